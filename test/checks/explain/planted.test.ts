import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { explainFrames } from '../../../src/checks/explain/frames.ts';
import { type Picture, pictureBytes, samplingOf } from '../../../src/model/picture.ts';
import { type Dice, diceOf, footageOf, generatedClip, paint, pick, reader } from './content.ts';
import { pictureFaults, SEQUENCE_FAULTS } from './faults.ts';

const TRIALS = Number(process.env.FRAMEPROOF_TEST_TRIALS ?? 100);
const VECTORS = process.env.FRAMEPROOF_TEST_VECTORS;
const KINDS = [
  ...Object.keys(SEQUENCE_FAULTS),
  ...Object.keys(pictureFaults(diceOf(0), generatedClip(diceOf(0), 1)[0] as Picture)),
];

const REAL_STREAMS = [
  ['JVT-AVC_V1/BA1_Sony_D', 'yuv420p'],
  ['JVT-AVC_V1/BA_MW_D', 'yuv420p10le'],
  ['JVT-AVC_V1/SVA_BA2_D', 'yuv422p'],
  ['VP8-TEST-VECTORS/vp80-00-comprehensive-001', 'yuv420p'],
  ['VP8-TEST-VECTORS/vp80-00-comprehensive-017', 'yuv444p12le'],
  ['AV1-TEST-VECTORS/av1-1-b8-01-size-226x226', 'yuv420p'],
] as const;
let realClips: Picture[][] | undefined;

function decodeReal([vector, format]: (typeof REAL_STREAMS)[number]): Picture[] {
  const folder = path.join(VECTORS ?? '', 'resources', vector);
  const input = path.join(folder, fs.readdirSync(folder)[0] ?? '');
  const shape = { width: 176, height: 144, format };
  const options = ['-vf', 'crop=176:144', '-frames:v', '8', '-pix_fmt', format, '-f', 'rawvideo', '-'];
  const raw = execFileSync('ffmpeg', ['-v', 'error', '-i', input, ...options], { maxBuffer: 2 ** 24 });
  const bytes = pictureBytes(shape);
  return Array.from({ length: raw.length / bytes }, (_, at) => ({
    ...shape,
    data: raw.subarray(at * bytes, (at + 1) * bytes),
  }));
}

/** A window of random size and place onto a real stream. */
function realClip(dice: Dice): Picture[] {
  realClips ??= REAL_STREAMS.map(decodeReal);
  const [width, height] = [dice(48, 130), dice(40, 100)];
  const [left, top] = [dice(0, 176 - width), dice(0, 144 - height)];
  return pick(dice, realClips).map((picture) => {
    const [read, { shiftX, shiftY }] = [reader(picture), samplingOf(picture.format)];
    return paint({ ...picture, width, height }, (x, y, { index }) =>
      read(x + (left >> (index && shiftX)), y + (top >> (index && shiftY)), index),
    );
  });
}

/** Holds some frames still, so that the stream has equal frames. */
function withStills(dice: Dice, clip: Picture[]): Picture[] {
  return dice(0, 2) > 0 ? clip : clip.flatMap((picture) => Array(dice(1, 3)).fill(picture)).slice(0, 12);
}

function plant(kind: string, dice: Dice, clip: Picture[]): Picture[] {
  const inSequence = SEQUENCE_FAULTS[kind];
  if (inSequence) return inSequence(dice, clip);
  const damage = pictureFaults(dice, clip[0] as Picture)[kind]?.();
  const start = dice(0, clip.length - 1);
  const [from, to] = pick(dice, [
    [start, start],
    [start, start + 2],
    [0, clip.length],
  ]) as [number, number];
  return clip.map((picture, index) => (damage && index >= from && index <= to ? damage(picture) : picture));
}

function firstDeparture(expected: Picture[], actual: Picture[]): number {
  const isSame = (a?: Picture, b?: Picture): boolean =>
    !!a && !!b && a.width === b.width && Buffer.compare(a.data, b.data) === 0;
  return Array.from({ length: Math.max(expected.length, actual.length) }).findIndex(
    (_, at) => !isSame(expected[at], actual[at]),
  );
}

for (const [name, clipOf] of [
  ['generated', generatedClip],
  ['real', realClip],
] as const) {
  describe.skipIf(name === 'real' && !VECTORS)(`faults planted in ${name} pictures`, () => {
    it.each(KINDS)('%s is named, with its first frame, in at least 98 of 100, and never passes', async (kind) => {
      const misses: string[] = [];
      const trial = async (seed: number): Promise<void> => {
        const dice = diceOf(seed);
        const expected = withStills(dice, clipOf(dice));
        const actual = plant(kind, dice, expected);
        const frame = firstDeparture(expected, actual);
        fc.pre(frame >= 0);
        const [first] = await explainFrames(footageOf(expected), footageOf(actual));
        expect(first).toBeDefined();
        if (first?.kind !== kind || first.frame !== frame)
          misses.push(`seed ${seed}, frame ${frame}: ${first?.kind}: ${first?.message}`);
      };
      await fc.assert(fc.asyncProperty(fc.noBias(fc.nat()), trial), { seed: 4, numRuns: TRIALS, endOnFailure: true });
      if (process.env.FRAMEPROOF_TEST_TRIALS)
        console.log([`${name} ${kind}: ${TRIALS - misses.length} of ${TRIALS}`, ...misses.slice(0, 6)].join('\n'));
      expect(misses.length, misses.join('\n')).toBeLessThanOrEqual(0.02 * TRIALS);
    });

    it('identical input gives no finding', async () => {
      const trial = async (seed: number): Promise<void> => {
        const [one, other] = [diceOf(seed), diceOf(seed)].map((dice) => footageOf(withStills(dice, clipOf(dice))));
        expect(one && other && (await explainFrames(one, other))).toEqual([]);
      };
      await fc.assert(fc.asyncProperty(fc.nat(), trial), { seed: 4, numRuns: TRIALS });
    });
  });
}
