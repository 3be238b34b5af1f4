// Which frame a unit of ancillary data belongs to.

import { frameTime, type Nanoseconds, type Rational } from '../../model/time.ts';
import { median, sum } from '../../system/collections.ts';

const MPEG_CLOCK: Rational = { num: 90_000, den: 1 };
/** A PTS has 33 bits. */
const MPEG_TURN = 2 ** 33;
/** In frames: how far before its picture a PTS may lie. The second field's is half a frame after it. */
const EARLY = 0.25;
const USUAL_RATES: readonly Rational[] = [24, 25, 30, 48, 50, 60, 72, 96, 100, 120].flatMap((count) => [
  { num: count, den: 1 },
  ...(count % 6 === 0 ? [{ num: 1000 * count, den: 1001 }] : []),
]);

/** The frames that ancillary data goes with. */
export interface Pictures {
  /** In display order. */
  times: readonly (Nanoseconds | undefined)[];
  rate: Rational;
  /** The time of MXF's first edit unit, whose picture may not have been decodable. */
  origin: Nanoseconds;
}

/** The rate at which frames do come. A stated one may be that of the fields, or a guess. */
export function shownRate(times: Pictures['times'], stated: readonly Rational[]): Rational {
  const steps = times.flatMap((time, frame) => {
    const before = times[frame - 1];
    return time !== undefined && before !== undefined && time > before ? [Number(time - before)] : [];
  });
  if (steps.length === 0) return stated[0] ?? { num: 30_000, den: 1001 };
  // Only their mean tells 119.88 fps from 120, since each step is rounded to the container's clock.
  const usual = median(steps, 'upper');
  const regular = steps.filter((step) => Math.abs(step / usual - 1) < 0.25);
  const measured = (1e9 * regular.length) / sum(regular);
  const errorOf = ({ num, den }: Rational): number => Math.abs(num / den / measured - 1);
  return [...stated, ...USUAL_RATES].reduce((best, rate) => (errorOf(rate) < errorOf(best) ? rate : best));
}

export function countedPictures(count: number, rate: Rational): Pictures {
  return { times: Array.from({ length: count }, (_, frame) => frameTime(frame, rate)), rate, origin: 0n };
}

/** A frame for each new PTS. */
export function picturesAtPts(positions: readonly number[]): Pictures {
  const times = [...new Set(positions)].map((pts) => frameTime(pts, MPEG_CLOCK));
  return { times, rate: shownRate(times, []), origin: 0n };
}

export function framesByEditUnit({ times, rate, origin }: Pictures): (editUnit: number) => number | undefined {
  const period = (1e9 * rate.den) / rate.num;
  const frames = new Map<number, number>();
  times.forEach((time, frame) => {
    if (time !== undefined) frames.set(Math.round(Number(time - origin) / period), frame);
  });
  return (editUnit) => frames.get(editUnit);
}

/** To be asked in the file's order: where a spliced file has a time twice, the frame nearest the last answer is meant. */
export function framesByPts({ times, rate }: Pictures): (pts: number) => number | undefined {
  const period = (MPEG_CLOCK.num * rate.den) / rate.num;
  const wrapped = (ticks: number): number => ((ticks % MPEG_TURN) + MPEG_TURN) % MPEG_TURN;
  const slotOf = (ticks: number): number => Math.floor(wrapped(ticks) / period);
  const slots = new Map<number, { frame: number; from: number }[]>();
  times.forEach((time, frame) => {
    if (time === undefined) return;
    const from = (Number(time) * MPEG_CLOCK.num) / 1e9 - EARLY * period;
    for (const slot of new Set([from, from + period / 2, from + period].map(slotOf)))
      slots.set(slot, [...(slots.get(slot) ?? []), { frame, from }]);
  });
  let last = 0;
  return (pts) => {
    const [nearest] = (slots.get(slotOf(pts)) ?? [])
      .filter(({ from }) => wrapped(pts - from) < period)
      .sort((a, b) => Math.abs(a.frame - last) - Math.abs(b.frame - last));
    last = nearest?.frame ?? last;
    return nearest?.frame;
  };
}
