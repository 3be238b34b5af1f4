// When each picture of a case is due, by arithmetic.
import type { ExpectedTime } from '../../src/checks/timing/times.ts';
import { frameTime, type Nanoseconds, type Rational, SECOND } from '../../src/model/time.ts';

export const RATES = {
  '23.976': { num: 24000, den: 1001 },
  '24': { num: 24, den: 1 },
  '25': { num: 25, den: 1 },
  '29.97': { num: 30000, den: 1001 },
  '30': { num: 30, den: 1 },
  '50': { num: 50, den: 1 },
  '59.94': { num: 60000, den: 1001 },
  '60': { num: 60, den: 1 },
  '72': { num: 72, den: 1 },
  '96': { num: 96, den: 1 },
  '100': { num: 100, den: 1 },
  '119.88': { num: 120000, den: 1001 },
  '120': { num: 120, den: 1 },
} as const satisfies Record<string, Rational>;
export type RateName = keyof typeof RATES;

export const MPEG_CLOCK: Rational = { num: 1, den: 90_000 };
/** MPEG-TS counts 33 bits of that clock. */
export const MPEG_TURN: Nanoseconds = (2n ** 33n * SECOND) / 90_000n;

const STARTS = {
  '10-seconds': 10n * SECOND,
  '1000-hours': 1000n * 3600n * SECOND,
  // Odd, so that no double can hold it.
  'beyond-2-53': 2n ** 53n + 1n,
  'before-wrap': MPEG_TURN - SECOND / 2n,
} as const;

export const FRAME_COUNT = 36;
/** In half frames, over and over. */
const VARIABLE_STEPS = [2, 4, 2, 3, 1, 6, 2];
/** After the frame at each of these positions, so many frames' time passes with no picture. MPEG-TS allows 0.7 s. */
const GAPS: Readonly<Record<number, number>> = { 9: 1, 16: 7, 23: 12 };

export interface Pacing {
  rate: RateName;
  pattern?: 'variable' | 'gaps';
  start?: keyof typeof STARTS;
  /** `FRAME_COUNT` by default. */
  count?: number;
}

export interface DuePicture extends ExpectedTime {
  duration: Nanoseconds;
}

/** Picture N has the stamp N. Before a gap, its duration may also reach to the next picture. */
export function duePictures({ rate, pattern, start, count = FRAME_COUNT }: Pacing): DuePicture[] {
  const halfFrames = { num: 2 * RATES[rate].num, den: RATES[rate].den };
  const timeAt = (halves: number): Nanoseconds => (start ? STARTS[start] : 0n) + frameTime(halves, halfFrames);
  let position = 0;
  return Array.from({ length: count }, (_, stamp) => {
    const time = timeAt(position);
    position += pattern === 'variable' ? (VARIABLE_STEPS[stamp % VARIABLE_STEPS.length] ?? 2) : 2;
    const duration = timeAt(position) - time;
    position += pattern === 'gaps' ? 2 * (GAPS[stamp] ?? 0) : 0;
    return { stamp, time, duration, durations: [duration, timeAt(position) - time] };
  });
}

export function withoutDurations(pictures: readonly ExpectedTime[]): ExpectedTime[] {
  return pictures.map(({ stamp, time }) => ({ stamp, time }));
}
