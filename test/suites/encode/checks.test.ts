// The edges of the pure checks, which real encoders cannot be steered to.

import { describe, expect, test } from 'vitest';
import type { FrameRecord } from '../../../src/model/trace.ts';
import { rungsOf } from '../../../suites/encode/checks/flat.ts';
import { checkLadder, checkLevels, checkQuality } from '../../../suites/encode/checks/quality.ts';
import { checkBitrate, checkBucket } from '../../../suites/encode/checks/rate.ts';
import { checkPattern } from '../../../suites/encode/checks/structure.ts';

const RATE = { num: 10, den: 1 };
const SHAPE = { width: 16, height: 16, format: 'yuv420p' };

function frame(rest: Partial<FrameRecord>): FrameRecord {
  const flags = { keyframe: false, corrupt: false, interlaced: false };
  return { ...SHAPE, ...flags, nativeFormat: 'yuv420p', hashes: [], epoch: 0, arrivedMs: 0, ...rest };
}

/** Plane v has that PSNR, and the others are exact. */
function measured(db: number, ssim = 1): FrameRecord {
  const exact = { samples: 64, squaredError: 0, maxError: 0, ssim };
  const planes = [exact, exact, { ...exact, squaredError: (64 * 255 ** 2) / 10 ** (db / 10) }];
  return frame({ against: { ...SHAPE, planes } });
}

describe('the quality floors', () => {
  const floors = { meanPsnr: 33, worstPsnr: 31, meanSsim: 0.9, worstSsim: 0.88 };

  test.for([
    [[measured(40), measured(31.1, 0.89)], undefined],
    [[measured(40), measured(30.9)], 'the PSNR of frame 1, plane v, is 30.90 dB; the floor is 31 dB'],
    [[measured(32), measured(32)], 'the mean PSNR of plane v is 32.00 dB; the floor is 33 dB'],
    [[measured(40, 0.87), measured(40)], 'the SSIM of frame 0 is 0.8700; the floor is 0.88'],
    [[measured(40, 0.89), measured(40, 0.89)], 'the mean SSIM is 0.8900; the floor is 0.9'],
  ] as const)('each hold by themselves (%#)', ([frames, message]) => {
    expect(checkQuality(frames, floors)[0]?.message).toBe(message);
  });

  test('never pass frames that were not measured', () => {
    expect(() => checkQuality([frame({})], floors)).toThrow('not measured');
    expect(() => checkQuality([], floors)).toThrow('no frame');
  });
});

describe('rates', () => {
  test('are held to the tolerance on both sides', () => {
    const misses = (bytes: number): number => checkBitrate([bytes], RATE, { kbps: 80, percent: 10 }).length;
    expect([899, 900, 1100, 1101].map(misses)).toEqual([1, 0, 0, 1]);
  });

  test('underflow in a burst even where the mean is right, since a full buffer saves nothing up', () => {
    const quiet = Array<number>(20).fill(100);
    expect(checkBucket([...quiet, 10_000, 1000], RATE, 80)).toEqual([]);
    expect(checkBucket([...quiet, 10_000, 1001], RATE, 80)).toMatchObject([{ kind: 'buffer-underflow', frame: 21 }]);
  });
});

describe('comparisons', () => {
  const step = { percent: 5, db: 0.3 };
  const fine = { qp: 20, kbps: 100, psnr: 40 };

  test('want a coarser QP to lower both size and quality', () => {
    const faults = (kbps: number, psnr: number): number => checkLadder([fine, { qp: 26, kbps, psnr }], step).length;
    expect([faults(60, 37), faults(99, 37), faults(60, 40)]).toEqual([0, 1, 1]);
  });

  test('let a higher quality level lose on one count only', () => {
    const kindOf = (kbps: number, psnr: number): unknown => checkLevels(fine, { kbps, psnr }, step)[0]?.kind;
    expect([kindOf(120, 41), kindOf(80, 39), kindOf(120, 39)]).toEqual([
      undefined,
      undefined,
      'quality-level-reversed',
    ]);
  });
});

test('H.265 B slices in display order count as P frames, and not as B frames', () => {
  const frames = [...'IBBBBBB'].map((pictureType) => frame({ pictureType }));
  expect(checkPattern(frames, { codec: 'h265', bFrames: 0, codedSecond: 1 })).toEqual([]);
  expect(checkPattern(frames, { codec: 'h265', bFrames: 2, codedSecond: 3 })).toEqual([]);
  expect(checkPattern(frames, { codec: 'h265', bFrames: 2, codedSecond: 1 })[0]?.kind).toBe('b-frames-ignored');
  expect(checkPattern(frames, { codec: 'h264', bFrames: 0, codedSecond: 1 })[0]?.kind).toBe('frame-types-wrong');
});

test.for([
  ['one colour', [24, 27, 23, 23], [100, 67.7, 65.1, 49.9], 0],
  ['colour bars', [14, 13, 21, 17], [63.6, 55.2, 41.2, 35.9], 0],
  ['faint grain', [201, 17, 10, 11], [43.5, 42.3, 42.1, 41.5], 0],
  ['strong grain', [907, 374, 44, 8], [40, 34.8, 31, 31.7], 3],
  ['detail', [424, 281, 175, 100], [46.5, 41.6, 37, 32.6], 4],
  ['detail, with the QP reversed', [100, 175, 281, 424], [41, 46, 51, 56], 4],
  ['detail, with a coarse QP that wraps to lossless', [900, 100, 50, 2000], [46, 41, 37, 100], 4],
] as const)('the rungs of a ladder on %s', ([, rates, psnrs, count]) => {
  expect(rungsOf(rates.map((kbps, at) => ({ kbps, psnr: psnrs[at] })))).toHaveLength(count);
});
