// suites/encode/checks: checks of an encoded stream.

import { psnrOf } from '../../../src/checks/psnr.ts';
import type { Finding } from '../../../src/model/finding.ts';
import { PLANES, samplingOf } from '../../../src/model/picture.ts';
import type { FrameRecord, PlaneDifference } from '../../../src/model/trace.ts';
import { sum } from '../../../src/system/collections.ts';
import type { PatternLimits } from './patterns.ts';

/** Stands for infinity, which JSON lacks. */
const LOSSLESS_DB = 100;

function finitePsnr(planes: readonly PlaneDifference[], format: string): number {
  return Math.min(LOSSLESS_DB, psnrOf(planes, format));
}

export interface Quality {
  /** By plane, and over all samples. Of the mean squared error, as FFmpeg's filter gives them. */
  planePsnr: number[];
  psnr: number;
  /** The mean over frames, with planes weighted by their samples. */
  ssim: number;
}

/** For each plane. A floor that is absent is not applied. */
export interface Floors {
  meanPsnr?: number;
  worstPsnr: number;
  meanSsim?: number;
  worstSsim?: number;
  /** For footage that the limits were measured on. */
  patterns?: PatternLimits;
  driftDb?: number;
}

/** A plane under 8 samples a side has none. */
function ssimOf(planes: readonly PlaneDifference[]): number {
  const measured = planes.filter(({ ssim }) => ssim !== undefined);
  const weight = sum(measured.map(({ samples }) => samples));
  return weight > 0 ? sum(measured.map(({ ssim = 0, samples }) => ssim * samples)) / weight : Number.NaN;
}

function planesOf({ against }: FrameRecord, index: number): PlaneDifference[] {
  if (!against?.planes) throw new Error(`frame ${index} was not measured against its source`);
  return against.planes;
}

export function qualityOf(frames: readonly FrameRecord[]): Quality {
  const measured = frames.map(planesOf);
  const format = frames[0]?.format;
  if (!format) throw new Error('there is no frame to measure');
  const inPlane = (plane: number): PlaneDifference[] => measured.flatMap((planes) => planes[plane] ?? []);
  return {
    planePsnr: PLANES.slice(0, samplingOf(format).planes).map((_, plane) => finitePsnr(inPlane(plane), format)),
    psnr: finitePsnr(measured.flat(), format),
    ssim: sum(measured.map(ssimOf)) / measured.length,
  };
}

function lowest<Item extends { value: number }>(items: readonly Item[]): Item {
  return items.reduce((least, item) => (item.value < least.value ? item : least));
}

export function worstPsnrOf(frames: readonly FrameRecord[]): { value: number; frame: number; plane: number } {
  return lowest(
    frames.flatMap((record, frame) =>
      planesOf(record, frame).map((one, plane) => ({ value: finitePsnr([one], record.format), frame, plane })),
    ),
  );
}

interface Measure {
  metric: 'psnr' | 'ssim';
  what: string;
  floor?: number;
  value: number;
  frame?: number;
  plane?: number;
}

/** One finding at most, since the floors tend to give way together. */
export function checkQuality(frames: readonly FrameRecord[], floors: Floors): Finding[] {
  const { planePsnr, ssim } = qualityOf(frames);
  const worst = worstPsnrOf(frames);
  const mean = lowest(planePsnr.map((value, plane) => ({ value, plane })));
  const worstSsim = lowest(frames.map((record, frame) => ({ value: ssimOf(planesOf(record, frame)), frame })));
  const measures: Measure[] = [
    {
      metric: 'psnr',
      what: `the PSNR of frame ${worst.frame}, plane ${PLANES[worst.plane]},`,
      floor: floors.worstPsnr,
      ...worst,
    },
    { metric: 'psnr', what: `the mean PSNR of plane ${PLANES[mean.plane]}`, floor: floors.meanPsnr, ...mean },
    { metric: 'ssim', what: `the SSIM of frame ${worstSsim.frame}`, floor: floors.worstSsim, ...worstSsim },
    { metric: 'ssim', what: 'the mean SSIM', floor: floors.meanSsim, value: ssim },
  ];
  const low = measures.find(({ floor, value }) => floor !== undefined && !(value >= floor));
  if (!low) return [];
  const { metric, what, floor, value, frame, plane = -1 } = low;
  const actual = value.toFixed(metric === 'psnr' ? 2 : 4);
  const unit = metric === 'psnr' ? ' dB' : '';
  const message = `${what} is ${actual}${unit}; the floor is ${floor}${unit}`;
  return [{ kind: 'quality-low', message, frame, plane: PLANES[plane], expected: floor, actual: Number(actual) }];
}

export interface RatePoint {
  kbps: number;
  psnr: number;
}

const pointText = ({ kbps, psnr }: RatePoint): string => `${kbps.toFixed(0)} kbit/s at ${psnr.toFixed(2)} dB`;

type Step = { percent: number; db: number };

function falls(fine: RatePoint, coarse: RatePoint, least: Step): boolean {
  return coarse.kbps <= fine.kbps * (1 - least.percent / 100) && coarse.psnr <= fine.psnr - least.db;
}

/** By rising quality factor. libva says which end of the scale is best for ICQ, and leaves it open for QVBR. */
export function checkQualityFactor(
  mode: 'icq' | 'qvbr',
  [low, high]: readonly [RatePoint & { quality: number }, RatePoint & { quality: number }],
  least: Step,
): Finding[] {
  if (falls(low, high, least) || (mode === 'qvbr' && falls(high, low, least))) return [];
  const points = [low, high].map((point) => `${point.quality} gives ${pointText(point)}`).join(' and ');
  const message = `the quality factor ${points}; both should ${mode === 'icq' ? 'fall' : 'move the same way'}`;
  return [{ kind: 'quality-factor-ignored', message }];
}

/** By rising QP. Each step must take at least `least` off both; a negative one only forbids the wrong way. */
export function checkLadder(points: readonly (RatePoint & { qp: number })[], least: Step): Finding[] {
  for (const [index, coarse] of points.entries()) {
    const fine = points[index - 1];
    if (!fine || falls(fine, coarse, least)) continue;
    const message = `QP ${fine.qp} gives ${pointText(fine)} and QP ${coarse.qp} gives ${pointText(coarse)}; both should fall`;
    return [{ kind: 'qp-ignored', message }];
  }
  return [];
}

/** At one QP, a higher level may trade size against quality, but may not lose on both. */
export function checkLevels(low: RatePoint, high: RatePoint, slack: Step): Finding[] {
  if (low.psnr === high.psnr) {
    const message = `the low and the high quality level give the same pictures, ${pointText(low)}`;
    return [{ kind: 'quality-level-ignored', message }];
  }
  if (high.kbps <= low.kbps * (1 + slack.percent / 100) || high.psnr >= low.psnr - slack.db) return [];
  const message = `the high quality level gives ${pointText(high)}, and the low one ${pointText(low)}`;
  return [{ kind: 'quality-level-reversed', message }];
}

/** Fewer frames than this show no drift. */
const LEAST_DRIFT_FRAMES = 100;

/** How far the worst plane's PSNR falls, from the second tenth of the frames to the last. The first has the keyframe's. */
export function driftOf(frames: readonly FrameRecord[]): { db: number; plane: number } {
  const tenth = Math.floor(frames.length / 10);
  if (frames.length < LEAST_DRIFT_FRAMES) return { db: 0, plane: 0 };
  const early = qualityOf(frames.slice(tenth, 2 * tenth)).planePsnr;
  const late = qualityOf(frames.slice(-tenth)).planePsnr;
  const { value, plane } = lowest(late.map((psnr, index) => ({ value: psnr - (early[index] ?? psnr), plane: index })));
  return { db: -value, plane };
}

export function checkDrift(frames: readonly FrameRecord[], limitDb: number): Finding[] {
  const { db, plane } = driftOf(frames);
  if (db <= limitDb) return [];
  const frame = frames.length - 1;
  const message = `the PSNR of plane ${PLANES[plane]} falls by ${db.toFixed(1)} dB over ${frames.length} frames; the limit is ${limitDb}`;
  return [
    { kind: 'quality-drifts', message, frame, plane: PLANES[plane], expected: limitDb, actual: Number(db.toFixed(2)) },
  ];
}

/** The same footage at a lower and at a higher bitrate. */
export function checkBitsBuyQuality(lower: RatePoint, higher: RatePoint, leastDb: number): Finding[] {
  if (higher.psnr - lower.psnr >= leastDb) return [];
  const message = `the lower bitrate gives ${pointText(lower)} and the higher ${pointText(higher)}; the gain should be at least ${leastDb} dB`;
  return [{ kind: 'bitrate-wasted', message }];
}
