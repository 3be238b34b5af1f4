import { PNG } from 'pngjs';
import { describe, expect, it } from 'vitest';
import { explainFrames } from '../../../src/checks/explain/frames.ts';
import { attachPictures } from '../../../src/checks/explain/images.ts';
import { diagnosePictures } from '../../../src/checks/explain/pictures.ts';
import { hasLikeGrain } from '../../../src/checks/explain/pixels/grain.ts';
import { alignFrames, sequenceFindings } from '../../../src/checks/sequence.ts';
import type { Picture } from '../../../src/model/picture.ts';
import { diceOf, footageOf, paint, reader } from './content.ts';

const SHAPE = { width: 96, height: 64, format: 'yuv420p' };

function noise(seed: number, shape = SHAPE): Picture {
  const dice = diceOf(seed);
  return paint(shape, () => dice(60, 190));
}

function edit(picture: Picture, change: (value: number, x: number, y: number, plane: number) => number): Picture {
  const read = reader(picture);
  return paint(picture, (x, y, { index }) => change(read(x, y, index), x, y, index));
}

function collect(): {
  attach: (name: string, type: string, content: string | Uint8Array) => void;
  files: Map<string, Buffer>;
} {
  const files = new Map<string, Buffer>();
  return { attach: (name, _, content) => void files.set(name, Buffer.from(content)), files };
}

/** The pixels of a PNG that are plainly red, and those that are plainly blue. */
function marks(file: Buffer | undefined): { red: number; blue: number } {
  const { data } = PNG.sync.read(file as Buffer);
  const leads = Array.from({ length: data.length / 4 }, (_, at) => (data[4 * at] ?? 0) - (data[4 * at + 2] ?? 0));
  return { red: leads.filter((lead) => lead > 150).length, blue: leads.filter((lead) => lead < -150).length };
}

describe('one picture', () => {
  it('is located by plane, box, largest error and PSNR', () => {
    const actual = edit(noise(1), (value, x, y, plane) =>
      plane === 1 && x >= 8 && x < 24 && y >= 4 && y < 12 ? value + 41 : value,
    );
    expect(diagnosePictures(noise(1), actual, { frame: 17 })).toEqual([
      {
        kind: 'region-corrupt',
        frame: 17,
        plane: 'u',
        maxError: 41,
        // 128 of 9216 samples are off by 41.
        message:
          'frame 17, plane u: one region is damaged and the rest is right; the 32x16 region at (16,8) differs by up to 41 (PSNR 34.4 dB)',
      },
    ]);
  });

  it('with two distant regions, or from another scene, only differs', () => {
    const twice = edit(noise(1), (value, x, y) =>
      (x < 8 && y < 8) || (x > 44 && x < 48 && y > 28 && y < 32) ? 255 : value,
    );
    expect(diagnosePictures(noise(1), twice)[0]?.kind).toBe('pixels-differ');
    expect(diagnosePictures(noise(1), noise(2))[0]?.kind).toBe('pixels-differ');
  });

  it('brightened on a gradient is not taken for shifted', () => {
    const gradient = paint(SHAPE, (x, y) => 20 + x + y);
    expect(
      diagnosePictures(
        gradient,
        edit(gradient, (value) => value + 6),
      )[0]?.kind,
    ).toBe('pixels-differ');
  });

  it('is judged within a tolerance', () => {
    const [dice, read] = [diceOf(5), reader(noise(1))];
    const kindOf = (sample: (x: number, y: number, plane: number) => number): string | undefined =>
      diagnosePictures(
        noise(1),
        paint(SHAPE, (x, y, { index }) => sample(x, y, index) + dice(-2, 2)),
        { tolerance: 2 },
      )[0]?.kind;
    expect(kindOf(read)).toBeUndefined();
    expect(kindOf((x, y, plane) => read(x, y, (3 - plane) % 3))).toBe('chroma-swapped');
    expect(kindOf((x, y, plane) => read(x - (plane ? 2 : 4), y, plane))).toBe('picture-shifted');
  });

  it('in another format is a depth fault only where the samples say so', () => {
    const read = reader(noise(1));
    const deep = { ...SHAPE, format: 'yuv420p10le' };
    expect(
      diagnosePictures(
        noise(1),
        paint(deep, (x, y, { index }) => read(x, y, index) << 2),
      )[0]?.kind,
    ).toBe('bit-depth-shift');
    expect(diagnosePictures(noise(1), noise(2, deep))[0]?.kind).toBe('format-mismatch');
    expect(diagnosePictures(noise(1), noise(1, { ...SHAPE, format: 'yuv444p' }))[0]?.kind).toBe('format-mismatch');
  });

  it('cut from raw output with padding rows shows the crop', () => {
    const read = reader(noise(1));
    const padded = paint({ ...SHAPE, height: 72 }, (x, y, { index }) =>
      y < (index ? 32 : 64) ? read(x, y, index) : 0,
    );
    const [finding] = diagnosePictures(noise(1), { ...SHAPE, data: padded.data.subarray(0, noise(1).data.length) });
    expect(finding).toMatchObject({ kind: 'crop-not-applied', message: expect.stringContaining('8 rows of padding') });
  });

  it('that is black is settled by a later one', () => {
    const black = paint(SHAPE, (_x, _y, { index }) => (index ? 128 : 16));
    const stretch = (picture: Picture): Picture =>
      edit(picture, (v, _x, _y, plane) => (plane ? v : Math.round(((v - 16) * 255) / 219)));
    expect(diagnosePictures(black, stretch(black))[0]?.kind).toBe('surface-unwritten');
    const witnesses = [{ expected: noise(1), actual: stretch(noise(1)) }];
    expect(diagnosePictures(black, stretch(black), { witnesses })[0]?.kind).toBe('range-mismatch');
  });

  it('tells absent grain from other grain, and both from other noise', () => {
    const grainFree = noise(1);
    const grained = (picture: Picture, seed: number, strength: number): Picture => {
      const dice = diceOf(seed);
      return edit(picture, (value) => value + dice(-strength, strength));
    };
    const expected = grained(grainFree, 7, 6);
    const kinds = [grainFree, grained(grainFree, 8, 6), grained(grainFree, 8, 30), grained(expected, 8, 2)].map(
      (actual) => diagnosePictures(expected, actual, { grainFree })[0]?.kind,
    );
    expect(kinds).toEqual(['film-grain-missing', 'film-grain-differs', 'pixels-differ', 'pixels-differ']);
  });

  it('takes other grain for as good only if it is as strong everywhere, and hides nothing', () => {
    const grainFree = noise(1, { ...SHAPE, width: 256, height: 128 });
    const grained = (seed, strength) => {
      const dice = diceOf(seed);
      return edit(grainFree, (value) => value + dice(-strength, strength));
    };
    const other = grained(8, 6);
    const clean = reader(grainFree);
    const candidates = {
      other,
      missing: grainFree,
      weak: grained(8, 3),
      strong: grained(8, 10),
      'missing in a corner': edit(other, (value, x, y, plane) => (x < 64 && y < 64 ? clean(x, y, plane) : value)),
      brighter: edit(other, (value) => value + 3),
      'one wrong sample': edit(other, (value, x, y) => (x === 9 && y === 9 ? value + 30 : value)),
    };
    const accepted = Object.keys(candidates).filter((name) => hasLikeGrain(grained(7, 6), candidates[name], grainFree));
    expect(accepted).toEqual(['other']);
  });
});

describe('a sequence', () => {
  const kindsOf = (expected: string, actual: string): string[] =>
    sequenceFindings(alignFrames([...expected], [...actual]), [...expected], [...actual]).map(
      ({ kind, frame }) => `${kind} ${frame}`,
    );

  it.each([
    ['abcde', 'abcd', ['frames-dropped 4']],
    ['abcde', '', ['frames-dropped 0']],
    ['aaabbb', 'aabbb', ['frames-dropped 2']],
    ['aaaa', 'aaaaa', ['frames-duplicated 4']],
    ['ababab', 'abbbab', ['frames-duplicated 2']],
    ['abcde', 'bacde', ['frames-reordered 0']],
    ['abcde', 'abcdex', ['frames-extra 5']],
    ['abcdefgh', 'acdffghh', ['frames-dropped 1', 'frames-duplicated 3']],
    ['abcdefg', 'abxyfg', ['frames-dropped 2']],
  ])('%s as %s', (expected, actual, kinds) => expect(kindsOf(expected, actual)).toEqual(kinds));

  it('of 300,000 frames, many of them equal, is aligned', () => {
    const expected = Array.from({ length: 300_000 }, (_, index) => String(index % 1000 < 900 ? 0 : index));
    const stretches = alignFrames(expected, expected.toSpliced(200_950, 1));
    expect(stretches.map(({ fate, expectedAt }) => `${fate} ${expectedAt}`)).toEqual([
      'right 0',
      'dropped 200950',
      'right 200951',
    ]);
  });

  const clip = Array.from({ length: 12 }, (_, index) => noise(index));
  const spoilt = (strength: (frame: number) => number): Picture[] =>
    clip.map((picture, frame) =>
      frame >= 2 && frame < 9 ? edit(picture, (v, x) => v + (x % 2 ? 1 : -1) * strength(frame)) : picture,
    );

  it('says whether the error grows until the keyframe', async () => {
    const messageOf = async (actual: Picture[], keyframes: number[]): Promise<string | undefined> =>
      (await explainFrames(footageOf(clip, keyframes), footageOf(actual)))[0]?.message;
    expect(
      await messageOf(
        spoilt((frame) => frame),
        [0, 9],
      ),
    ).toMatch(/frames 0-1 match; 7 of 12 frames are wrong \(2-8\); the error grows .* until the keyframe at frame 9/);
    expect(
      await messageOf(
        spoilt(() => 5),
        [0, 9],
      ),
    ).toMatch(/; the error lasts until the keyframe at frame 9$/);
    expect(
      await messageOf(
        spoilt(() => 5),
        [0, 11],
      ),
    ).not.toMatch(/grows|keyframe/);
  });

  it('keeps the frame and planes where the pictures cannot be had', async () => {
    const expected = { ...footageOf(clip), pictures: () => Promise.reject(new Error('no reference')) };
    const [finding] = await explainFrames(expected, footageOf(spoilt(() => 5)));
    expect(finding).toMatchObject({
      kind: 'pixels-differ',
      frame: 2,
      plane: 'y',
      message: expect.stringContaining('no reference'),
    });
  });

  it('is drawn with its wrong frames in their place', async () => {
    const { attach, files } = collect();
    await explainFrames(footageOf(clip), footageOf(spoilt(() => 5)), attach);
    expect([...files.keys()].sort()).toEqual(['actual.png', 'difference.png', 'expected.png', 'timeline.png']);
    const { data, width } = PNG.sync.read(files.get('timeline.png') as Buffer);
    const isRed = clip.map((_, frame) => (data[4 * Math.floor(((frame + 0.5) * width) / 12) + 1] ?? 0) < 100);
    expect(isRed.map(Number).join('')).toBe('001111111000');
  });
});

describe('the difference picture', () => {
  it('shows one level of one deep chroma sample in a large picture, within a bounded size', () => {
    const expected = noise(1, { width: 1920, height: 1080, format: 'yuv420p10le' });
    const actual = { ...expected, data: Buffer.from(expected.data) };
    actual.data.writeUInt16LE(actual.data.readUInt16LE(5_000_000) + 1, 5_000_000);
    const { attach, files } = collect();
    attachPictures(attach, expected, actual);
    const { red, blue } = marks(files.get('difference.png'));
    expect([red > 0 && red <= 4, blue]).toEqual([true, 0]);
    for (const file of files.values()) expect(PNG.sync.read(file)).toMatchObject({ width: 640, height: 360 });
  });

  it('shows samples that are too low in blue, and rows that should not be there', () => {
    const { attach, files } = collect();
    attachPictures(
      attach,
      noise(1),
      edit(noise(1), (value) => value - 1),
    );
    expect(marks(files.get('difference.png'))).toEqual({ red: 0, blue: 16 * 96 * 64 });
    const read = reader(noise(1));
    attachPictures(
      attach,
      noise(1),
      paint({ ...SHAPE, height: 72 }, (x, y, { index }) => read(x, y - (index ? 2 : 4), index)),
    );
    expect(marks(files.get('difference.png'))).toEqual({ red: 16 * 96 * 8, blue: 0 });
  });
});
