import { suiteOf } from '../../model/case.ts';
import type { Result } from '../../model/result.ts';
import { median } from '../../system/collections.ts';

export type BeforeAndAfter = readonly [before: Result, after: Result];
type Curve = NonNullable<Result['ratePoints']>;

export interface SpeedShift {
  target: string;
  /** A suite and codec, or one long case. */
  subject: string;
  cases: number;
  /** The median change in frames a second; negative is slower. */
  percent: number;
}

export interface RateShift {
  case: string;
  target: string;
  /** The change in bits at equal PSNR; positive is worse. Null where the two curves share no PSNR. */
  percent: number | null;
}

const FEWEST_CASES = 5;
const LEAST_GROUP_SHIFT = Math.log(1.1);
const LEAST_CASE_SHIFT = Math.log(1.25);
const LONG_CASE_SECONDS = 1;
/** Three standard errors of a median, in median absolute deviations: 3 x 1.2533 x 1.4826. */
const NOISE_FACTOR = 5.57;
const LEAST_RATE_PERCENT = 2;

function percentOf(logRatio: number): number {
  return Math.round(Math.expm1(logRatio) * 1000) / 10;
}

function logSpeedRatio([before, after]: BeforeAndAfter): number {
  return Math.log((after.metrics?.fps ?? Number.NaN) / (before.metrics?.fps ?? Number.NaN));
}

function isLong({ metrics = {}, seconds }: Result): boolean {
  return (metrics.frames && metrics.fps ? metrics.frames / metrics.fps : seconds) >= LONG_CASE_SECONDS;
}

/** A short case is mostly start-up and scheduling, so it counts only as one of a group that moved together. */
export function speedShifts(pairs: readonly BeforeAndAfter[]): SpeedShift[] {
  const groups = new Map<string, { target: string; subject: string; members: BeforeAndAfter[] }>();
  for (const pair of pairs) {
    const [before, after] = pair;
    // MD5 is far slower than a manifest, which says nothing of the decoder.
    const isComparable =
      before.status === 'pass' && after.status === 'pass' && before.checkedWith === after.checkedWith;
    if (!isComparable || !Number.isFinite(logSpeedRatio(pair))) continue;
    const subject = [suiteOf(after.case), after.codec].filter(Boolean).join(' ');
    const key = `${after.target}\n${subject}`;
    const group = groups.get(key) ?? { target: after.target, subject, members: [] };
    group.members.push(pair);
    groups.set(key, group);
  }
  return [...groups.values()].flatMap(({ target, subject, members }) => {
    const ratios = members.map(logSpeedRatio);
    const middle = median(ratios);
    const noise = (NOISE_FACTOR * median(ratios.map((ratio) => Math.abs(ratio - middle)))) / Math.sqrt(ratios.length);
    const hasMoved = ratios.length >= FEWEST_CASES && Math.abs(middle) > Math.max(LEAST_GROUP_SHIFT, noise);
    const outliers = members
      .filter((pair) => pair.some(isLong) && Math.abs(logSpeedRatio(pair) - (hasMoved ? middle : 0)) > LEAST_CASE_SHIFT)
      .filter((pair) => Math.abs(logSpeedRatio(pair)) > LEAST_CASE_SHIFT)
      .map((pair) => ({ target, subject: pair[1].case, cases: 1, percent: percentOf(logSpeedRatio(pair)) }));
    return hasMoved ? [{ target, subject, cases: ratios.length, percent: percentOf(middle) }, ...outliers] : outliers;
  });
}

function usable(curve: Curve = []): Curve {
  const byQuality = new Map(curve.filter(({ kbps }) => kbps > 0).map((point) => [point.psnr, point]));
  return [...byQuality.values()].sort((a, b) => a.psnr - b.psnr);
}

/** The integral of log rate over PSNR. Straight segments cannot swing as the classic cubic does on few points. */
function areaUnder(curve: Curve, low: number, high: number): number {
  return curve.reduce((area, right, index) => {
    const left = curve[index - 1];
    if (!left) return area;
    const from = Math.max(low, left.psnr);
    const to = Math.min(high, right.psnr);
    const share = ((from + to) / 2 - left.psnr) / (right.psnr - left.psnr);
    return area + Math.max(0, to - from) * (Math.log(left.kbps) + share * Math.log(right.kbps / left.kbps));
  }, 0);
}

/** Bjøntegaard delta rate, over the PSNR that both curves span. */
function bdRatePercent(before: Curve, after: Curve): number | null {
  const low = Math.max(before[0]?.psnr ?? 0, after[0]?.psnr ?? 0);
  const high = Math.min(before.at(-1)?.psnr ?? 0, after.at(-1)?.psnr ?? 0);
  return high > low ? percentOf((areaUnder(after, low, high) - areaUnder(before, low, high)) / (high - low)) : null;
}

export function rateShifts(pairs: readonly BeforeAndAfter[]): RateShift[] {
  return pairs.flatMap(([before, after]) => {
    if (!before.ratePoints || !after.ratePoints) return [];
    const curves = [usable(before.ratePoints), usable(after.ratePoints)] as const;
    if (curves.some((curve) => curve.length < 2)) return [];
    const percent = bdRatePercent(...curves);
    const isNoise = percent !== null && Math.abs(percent) < LEAST_RATE_PERCENT;
    return isNoise ? [] : { case: after.case, target: after.target, percent };
  });
}
