// Repacking and hashing 1080p frames on one core, beside MD5 and memcpy.
import { createHash, randomBytes } from 'node:crypto';
import { configure } from '../../src/engine/host/addons.ts';
import { pixels } from '../../src/engine/host/pixels.ts';
import { samplingOf } from '../../src/model/picture.ts';
import { SYSTEM_STACK } from '../../src/model/stack.ts';
import { addonsOf } from '../../src/system/setup/addons.ts';
import { type Row, sideBySide } from './measure.ts';

const WIDTH = 1920;
const HEIGHT = 1080;
const PADDED_WIDTH = 2048;
const PADDED_HEIGHT = 1088;
/** As many as a decoder's pool has, so that they do not all lie in a core's own cache. */
const SURFACES = 16;
const LAYOUTS = [
  { name: 'NV12', format: 'yuv420p', bytes: 1, shift: 0 },
  { name: 'P010', format: 'yuv420p10le', bytes: 2, shift: 6 },
];

export async function verifying(): Promise<Row[]> {
  configure({ addons: await addonsOf(SYSTEM_STACK), supervisor: process.pid, scratch: '' });
  const rows: Row[] = [];
  for (const { name, format, bytes, shift } of LAYOUTS) {
    const stride = PADDED_WIDTH * bytes;
    const chroma = (first: number): { offset: number; step: number } => ({
      offset: stride * PADDED_HEIGHT + first,
      step: 2 * bytes,
    });
    const components = [{ offset: 0, step: bytes }, chroma(0), chroma(bytes)].map((place) => ({
      ...place,
      stride,
      shift,
    }));
    const surfaces = Array.from({ length: SURFACES }, () => randomBytes(stride * PADDED_HEIGHT * 1.5));
    const frames = surfaces.map((data) =>
      pixels().frameFrom(data, { width: WIDTH, height: HEIGHT, ...samplingOf(format) }, components),
    );
    const manifest = frames.map((frame) => String(pixels().hash(frame)));
    const copy = Buffer.alloc(WIDTH * HEIGHT * 1.5 * bytes);
    const [ours, md5, memcpy] = await sideBySide(21, [
      () => {
        if (!frames.every((frame, index) => String(pixels().hash(frame)) === manifest[index]))
          throw new Error('a hash changed');
      },
      () => surfaces.map((data) => createHash('md5').update(data.subarray(0, copy.length)).digest()),
      () => surfaces.map((data) => data.copy(copy)),
    ]);
    const rate = (seconds: number): string => `${Math.round(SURFACES / seconds)} fps`;
    const work = `Verifying 1080p ${name} (${pixels().kernelNames().at(-1)})`;
    rows.push(
      { work, ours: rate(ours), beside: `MD5 ${rate(md5)}`, figure: md5 / ours, target: { atLeast: 15 } },
      { work, ours: rate(ours), beside: `memcpy ${rate(memcpy)}`, figure: memcpy / ours, target: { atLeast: 0.75 } },
    );
    for (const frame of frames) pixels().release(frame);
  }
  return rows;
}
