import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { afterEach, describe, expect, test } from 'vitest';
import { configure } from '../../src/engine/host/addons.ts';
import { blankPicture, native, pixels, shapeOf, takePicture } from '../../src/engine/host/pixels.ts';
import { generate } from '../../src/engine/host/sources.ts';
import { planeLayouts, samplingOf } from '../../src/model/picture.ts';
import { SYSTEM_STACK } from '../../src/model/stack.ts';
import { addonsOf } from '../../src/system/setup/addons.ts';

// The pixels addon has no driver code, so it can be loaded here.
configure({ addons: await addonsOf(SYSTEM_STACK), supervisor: 0, scratch: '' });
const KERNELS = pixels().kernelNames();
afterEach(() => pixels().useKernels(KERNELS.at(-1)));
const SEEDED = { seed: 20, numRuns: 150 };

/** For each plane: the memory plane that holds it, its offset and step in bytes, and its shift. */
const LAYOUTS = {
  I420: ['yuv420p', [0, 0, 1, 0], [1, 0, 1, 0], [2, 0, 1, 0]],
  NV12: ['yuv420p', [0, 0, 1, 0], [1, 0, 2, 0], [1, 1, 2, 0]],
  NV21: ['yuv420p', [0, 0, 1, 0], [1, 1, 2, 0], [1, 0, 2, 0]],
  NV16: ['yuv422p', [0, 0, 1, 0], [1, 0, 2, 0], [1, 1, 2, 0]],
  Y41B: ['yuv411p', [0, 0, 1, 0], [1, 0, 1, 0], [2, 0, 1, 0]],
  P010: ['yuv420p10le', [0, 0, 2, 6], [1, 0, 4, 6], [1, 2, 4, 6]],
  P012: ['yuv420p12le', [0, 0, 2, 4], [1, 0, 4, 4], [1, 2, 4, 4]],
  YUY2: ['yuv422p', [0, 0, 2, 0], [0, 1, 4, 0], [0, 3, 4, 0]],
  Y210: ['yuv422p10le', [0, 0, 4, 6], [0, 2, 8, 6], [0, 6, 8, 6]],
  Y410: ['yuv444p10le', [0, 1, 4, 2], [0, 0, 4, 0], [0, 2, 4, 4]],
  BGRA: ['gbrap', [0, 1, 4, 0], [0, 0, 4, 0], [0, 2, 4, 0], [0, 3, 4, 0]],
  GRAY12: ['gray12le', [0, 0, 2, 0]],
};

function random(seed) {
  let state = seed | 1;
  return () => {
    state = Math.imul(state, 1103515245) + 12345;
    return state >>> 16;
  };
}

function randomPicture(shape, seed) {
  const [picture, next, { depth }] = [blankPicture(shape), random(seed), samplingOf(shape.format)];
  const samples = depth > 8 ? new Uint16Array(picture.data.buffer) : picture.data;
  for (let index = 0; index < samples.length; index++) samples[index] = next() % 2 ** depth;
  return picture;
}

/** Lays a picture out inside a larger surface of noise, sample by sample. */
function onSurface(picture, layouts, { left, top, padding, seed }) {
  const { depth } = samplingOf(picture.format);
  const stride = 8 * (picture.width + left + 1) + padding;
  const planeBytes = stride * (picture.height + top + 1);
  const surface = Buffer.from(Uint8Array.from({ length: 3 * planeBytes }, random(seed)));
  const components = planeLayouts(picture).map((plane, index) => {
    const [memory, first, step, shift] = layouts[index];
    const offset = memory * planeBytes + top * stride + 8 * left + first;
    const bytes = depth > 8 ? 2 : 1;
    const kept = step > bytes ? ~((2 ** depth - 1) << shift) : 2 ** shift - 1;
    for (let at = 0; at < plane.width * plane.height; at++) {
      const sample = Buffer.from(picture.data.buffer).readUIntLE(plane.offsetBytes + at * bytes, bytes);
      const place = offset + Math.floor(at / plane.width) * stride + (at % plane.width) * step;
      surface.writeUIntLE((surface.readUIntLE(place, bytes) & kept) | (sample << shift), place, bytes);
    }
    return { offset, stride, step, shift };
  });
  return pixels().frameFrom(surface, native(picture), components);
}

const surfaces = fc.record({
  name: fc.constantFrom(...Object.keys(LAYOUTS)),
  width: fc.integer({ min: 1, max: 200 }),
  height: fc.integer({ min: 1, max: 70 }),
  left: fc.nat(5),
  top: fc.nat(3),
  padding: fc.nat(67),
  seed: fc.nat(),
});

describe.each(KERNELS)('the %s kernels', (kernels) => {
  test('repack and hash any size, stride and crop as the plain ones hash the canonical picture', () => {
    const holds = ({ name, width, height, ...placing }) => {
      const [format, ...layouts] = LAYOUTS[name];
      const picture = randomPicture({ width, height, format }, placing.seed);
      pixels().useKernels('plain');
      const hashes = pixels().hash(native(picture));
      pixels().useKernels(kernels);
      const frame = onSurface(picture, layouts, placing);
      expect(pixels().hash(frame)).toEqual(hashes);
      expect(Buffer.compare(takePicture(frame).data, picture.data)).toBe(0);
    };
    fc.assert(fc.property(surfaces, holds), SEEDED);
  });

  test('measure what arithmetic and the plain ones do', () => {
    const holds = ({ name, width, height, seed }) => {
      const shape = { width: 2 * width, height, format: LAYOUTS[name][0] };
      const [a, b] = [randomPicture(shape, seed), randomPicture(shape, seed + 2)];
      pixels().useKernels('plain');
      const plain = pixels().measure(native(a), native(b), true);
      pixels().useKernels(kernels);
      expect(pixels().measure(native(a), native(b), true)).toEqual(plain);
      const luma = ({ data }) =>
        (samplingOf(shape.format).depth > 8 ? new Uint16Array(data.buffer) : data).subarray(0, shape.width * height);
      const other = luma(b);
      const errors = Array.from(luma(a), (sample, index) => Math.abs(sample - other[index]));
      expect(plain[0].squaredError).toBe(errors.reduce((sum, error) => sum + error * error, 0));
      expect(plain[0].maxError).toBe(errors.reduce((most, error) => Math.max(most, error)));
    };
    fc.assert(fc.property(surfaces, holds), { ...SEEDED, numRuns: 40 });
  });
});

test('a change of any one sample changes the hash of its plane and no other', () => {
  const holds = ({ name, width, height, seed }) => {
    const picture = randomPicture({ width, height, format: LAYOUTS[name][0] }, seed);
    const before = pixels().hash(native(picture));
    const at = seed % picture.data.length;
    picture.data[at] ^= 1 << (seed % 8);
    const changed = pixels()
      .hash(native(picture))
      .map((hash, plane) => hash !== before[plane]);
    expect(changed).toEqual(
      planeLayouts(picture).map(({ offsetBytes, lengthBytes }) => at >= offsetBytes && at < offsetBytes + lengthBytes),
    );
  };
  fc.assert(fc.property(surfaces, holds), SEEDED);
});

test('long rows, which are hashed in place, give the same hash', () => {
  const picture = randomPicture({ width: 1921, height: 5, format: 'yuv420p' }, 3);
  const frame = onSurface(picture, LAYOUTS.NV12.slice(1), { left: 1, top: 1, padding: 7, seed: 1 });
  expect(pixels().hash(frame)).toEqual(pixels().hash(native(picture)));
});

test('the hash is XXH3-128', () => {
  // xxh128sum of the four bytes "abcd".
  const picture = { width: 2, height: 2, format: 'gray', data: Buffer.from('abcd') };
  expect(pixels().hash(native(picture))).toEqual(['8d6b60383dfa90c21be79eecd1b1353d']);
});

test('the hashing thread gives the hashes in order', () => {
  const pictures = Array.from({ length: 30 }, (_, seed) =>
    randomPicture({ width: 90 - seed, height: 9, format: 'yuv420p' }, 2 * seed),
  );
  const hasher = new (pixels().Hasher)();
  for (const picture of pictures)
    hasher.add(onSurface(picture, LAYOUTS.NV12.slice(1), { left: 0, top: 0, padding: 3, seed: 1 }));
  expect(hasher.finish()).toEqual(pictures.map((picture) => pixels().hash(native(picture))));
});

describe('conforming to a published format', () => {
  const placing = { left: 0, top: 0, padding: 0, seed: 1 };
  const conformed = (picture, layouts, format) => {
    const frame = onSurface(picture, layouts, placing);
    shapeOf(frame, format);
    return takePicture(frame);
  };

  test('gives monochrome neutral chroma', () => {
    const gray = randomPicture({ width: 3, height: 3, format: 'gray12le' }, 1);
    const { format, data } = conformed(gray, LAYOUTS.GRAY12.slice(1), 'yuv420p12le');
    expect(format).toBe('yuv420p12le');
    expect([...new Uint16Array(data.buffer)]).toEqual([...new Uint16Array(gray.data.buffer), ...Array(8).fill(2048)]);
  });

  test('takes 10 bits from the top of a 12-bit container', () => {
    const wide = randomPicture({ width: 4, height: 2, format: 'yuv420p12le' }, 1);
    const { data } = conformed(wide, LAYOUTS.P012.slice(1), 'yuv420p10le');
    expect(new Uint16Array(data.buffer)).toEqual(new Uint16Array(wide.data.buffer).map((sample) => sample >> 2));
  });

  test('converts nothing: a wrong depth or subsampling stays wrong', () => {
    const picture = randomPicture({ width: 4, height: 4, format: 'yuv420p10le' }, 1);
    for (const format of ['yuv420p', 'yuv422p10le', 'yuv420p12le'])
      expect(conformed(picture, LAYOUTS.P010.slice(1), format).format).toBe('yuv420p10le');
  });
});

describe('the stamp', () => {
  const read = (picture) => pixels().readStamp(native(picture), { x: 0, y: 0, ...picture });
  const stamped = (index, shape = { width: 256, height: 144, format: 'yuv420p' }) =>
    generate({ source: { kind: 'generated', ...shape }, index });

  test('reads back at any size and format, through noise', () => {
    const shapes = fc.record({
      width: fc.integer({ min: 64, max: 300 }),
      height: fc.integer({ min: 36, max: 170 }),
      format: fc.constantFrom('yuv420p', 'yuv444p10le', 'gray', 'gbrp'),
    });
    const holds = (shape, index) => {
      const [picture, next] = [stamped(index, shape), random(index)];
      const isDeep = samplingOf(shape.format).depth > 8;
      const samples = isDeep ? new Uint16Array(picture.data.buffer) : picture.data;
      for (let at = 0; at < samples.length; at++) samples[at] += ((next() % 31) - 15) * (isDeep ? 4 : 1);
      expect(read(picture)).toBe(index);
    };
    fc.assert(fc.property(shapes, fc.nat(2 ** 20 - 1), holds), { ...SEEDED, numRuns: 60 });
  });

  test('is not found in a flat picture, in noise or in a blend of two frames', () => {
    const [a, b] = [stamped(5), stamped(6)];
    for (const level of [0, 128, 255]) expect(read({ ...a, data: Buffer.alloc(a.data.length, level) })).toBeNull();
    expect(read(randomPicture(a, 1))).toBeNull();
    expect(read({ ...a, data: a.data.map((sample, at) => (sample + b.data[at]) / 2) })).toBeNull();
  });

  test('is refused when one cell is wrong', () => {
    for (let cell = 0; cell < 32; cell++) {
      const picture = stamped(77);
      for (let y = 0; y < 16; y++)
        for (let x = 0; x < 16; x++) picture.data[(16 * (cell >> 4) + y) * 256 + 16 * (cell % 16) + x] ^= 0xc0;
      expect(read(picture)).toBeNull();
    }
  });
});

test('what does not fit is refused, not read', () => {
  const picture = { width: 4, height: 4, format: 'gray', data: Buffer.alloc(16) };
  expect(() => pixels().hash(native({ ...picture, data: Buffer.alloc(15) }))).toThrow('does not fit');
  expect(() => pixels().hash(native({ ...picture, width: 70000 }))).toThrow('outside the limits');
  expect(() =>
    pixels().frameFrom(picture.data, native(picture), [{ offset: 1, stride: 4, step: 1, shift: 0 }]),
  ).toThrow('outside');
  const frame = pixels().frameFrom(picture.data, native(picture), [{ offset: 0, stride: 4, step: 1, shift: 0 }]);
  pixels().release(frame);
  expect(() => pixels().hash(frame)).toThrow('released');
});

test("a stream's MD5 is Node's, wherever its pieces end", () => {
  const bytes = Uint8Array.from({ length: 1000 }, random(1));
  const lengths = fc.oneof(fc.nat(130), fc.nat(bytes.length));
  fc.assert(
    fc.property(fc.array(lengths, { maxLength: 4 }), (pieces) => {
      const ours = new (pixels().StreamMd5)();
      const theirs = createHash('md5');
      for (const length of pieces) {
        ours.add(bytes.subarray(bytes.length - length));
        theirs.update(bytes.subarray(bytes.length - length));
      }
      expect(ours.finish()).toBe(theirs.digest('hex'));
    }),
    SEEDED,
  );
});
