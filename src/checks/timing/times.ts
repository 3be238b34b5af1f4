// src/checks/timing: checks of timestamps and timecodes.
import { reorderDepthOf } from '../../media/reorder.ts';
import type { Finding } from '../../model/finding.ts';
import type { FindingKind } from '../../model/finding-kinds.ts';
import { NANOSECOND_BASE, type Nanoseconds, type Rational, rescale, SECOND } from '../../model/time.ts';
import type { Timing, Track } from '../../model/trace.ts';
import { firstOf, firstOfEachKind, mismatch } from '../findings.ts';
import type { Stamped } from './pictures.ts';

export interface Times {
  time?: Nanoseconds;
  decodeTime?: Nanoseconds;
  duration?: Nanoseconds;
  /** It has a PTS, and its segment does not cover that. */
  isOutsideSegment?: boolean;
}

export interface ExpectedTime {
  stamp: number;
  time: Nanoseconds;
  /** Any one of them will do. Absent where nothing on the way stores a duration. */
  durations?: Nanoseconds[];
}

export interface TimeRules {
  /** Every time base that the times were rounded to on their way. Each may cost a tick, once. */
  crossed: readonly Rational[];
  /** Only distances from the first picture count, as where a format leaves the origin to its reader. */
  isRelative?: boolean;
  /** The clock wraps after this long. Times a whole turn apart are the same, and so may be negative. */
  wrapsAfter?: Nanoseconds;
}

/** GStreamer has three clocks for a buffer; FFmpeg has only the PTS, which then stands for all of them. */
export type Clock = 'pts' | 'running' | 'stream';

const abs = (value: bigint): bigint => (value < 0n ? -value : value);

/** Seconds, with every digit. */
export function formatTime(time: Nanoseconds): string {
  return `${time < 0n ? '-' : ''}${abs(time) / SECOND}.${String(abs(time) % SECOND).padStart(9, '0')}`;
}

/** The times of a track's frame or packet, in nanoseconds. */
export function timesOf(
  record: Partial<Timing>,
  { timeBase }: Pick<Track, 'timeBase'>,
  clock: Clock = 'running',
): Times {
  const scaled = (ticks: bigint | undefined): Nanoseconds | undefined =>
    ticks === undefined ? undefined : rescale(ticks, timeBase, NANOSECOND_BASE);
  const plain = { time: scaled(record.pts), decodeTime: scaled(record.dts), duration: scaled(record.duration) };
  if (record.segment === undefined) return plain;
  const isOutsideSegment = record.pts !== undefined && record.runningTime === undefined;
  if (clock === 'pts') return { ...plain, isOutsideSegment };
  if (clock === 'stream') return { time: record.streamTime, duration: plain.duration, isOutsideSegment };
  return { time: record.runningTime, decodeTime: record.runningDts, duration: plain.duration, isOutsideSegment };
}

/** A tick of each base, since frameworks round down as well as to the nearest, and with any, 1 ns for our own rounding. */
function toleranceOf(crossed: readonly Rational[]): Nanoseconds {
  return crossed.reduce(
    (sum, { num, den }) => sum + (BigInt(num) * SECOND + BigInt(den) - 1n) / BigInt(den),
    crossed.length > 0 ? 1n : 0n,
  );
}

interface ComparedTime {
  frame: number;
  stamp: number;
  expected: Nanoseconds;
  actual: Nanoseconds;
}

function isEvenlySpaced(times: readonly Nanoseconds[], tolerance: Nanoseconds): boolean {
  const [first = 0n, last = 0n] = [times[0], times.at(-1)];
  const steps = BigInt(Math.max(times.length - 1, 1));
  return times.every(
    (time, index) => abs(first + ((last - first) * BigInt(index)) / steps - time) <= 2n * tolerance + 2n,
  );
}

/** Names what went wrong with the times as a whole. `wrong` is not empty. */
function diagnose(
  pairs: readonly ComparedTime[],
  wrong: readonly ComparedTime[],
  tolerance: Nanoseconds,
): [FindingKind, string?] {
  const errors = pairs.map(({ actual, expected }) => actual - expected);
  const [firstError = 0n, lastError = 0n] = [errors[0], errors.at(-1)];
  if (pairs.length > 1 && errors.every((error) => abs(error - firstError) <= tolerance))
    return ['times-shifted', `all are off by ${formatTime(firstError)} s`];
  const evenly = (side: 'actual' | 'expected'): boolean =>
    isEvenlySpaced(
      pairs.map((pair) => pair[side]).sort((a, b) => Number(a - b)),
      tolerance,
    );
  if (evenly('actual') && !evenly('expected'))
    return ['times-rebuilt', 'the times are evenly spaced, as from a frame counter, and those put in were not'];
  const owners = wrong.map(({ actual }) => pairs.find(({ expected }) => abs(expected - actual) <= tolerance));
  if (owners.every(Boolean)) return ['time-on-wrong-picture', `that is the time of picture ${owners[0]?.stamp}`];
  if (evenly('actual') && pairs.length > 2 && abs(lastError) > abs(firstError))
    return ['times-drift', `the error grows to ${formatTime(lastError)} s`];
  return ['time-wrong'];
}

function pairUp(
  seen: readonly (Stamped & Times)[],
  expected: readonly ExpectedTime[],
  rules: TimeRules,
): ComparedTime[] {
  const byStamp = new Map(expected.map(({ stamp, time }) => [stamp, time]));
  const pairs = seen.flatMap(({ stamp, time }, frame): ComparedTime[] => {
    const wanted = stamp === null ? undefined : byStamp.get(stamp);
    return stamp === null || wanted === undefined || time === undefined
      ? []
      : [{ frame, stamp, expected: wanted, actual: time }];
  });
  const offset = pairs[0] ? pairs[0].actual - pairs[0].expected : 0n;
  const { isRelative, wrapsAfter } = rules;
  // One shift for all, so that a jump at the wrap still shows.
  const turns = wrapsAfter ? BigInt(Math.round(Number(offset) / Number(wrapsAfter))) * wrapsAfter : 0n;
  return pairs.map((pair) => ({ ...pair, expected: pair.expected + (isRelative ? offset : turns) }));
}

function presenceFindings(
  seen: readonly (Stamped & Times)[],
  expected: readonly ExpectedTime[],
  rules: TimeRules,
): Finding[] {
  const byStamp = new Map<number | null, Nanoseconds>(expected.map(({ stamp, time }) => [stamp, time]));
  const used = new Set<Nanoseconds>();
  return seen.flatMap(({ stamp, time, isOutsideSegment }, frame) => {
    const wanted = byStamp.get(stamp);
    const say = (kind: FindingKind, actual: string, remark?: string): Finding[] => {
      const values = { expected: wanted === undefined ? 'none' : formatTime(wanted), actual };
      return [mismatch(kind, frame, `the time of picture ${stamp}`, values, remark)];
    };
    if (isOutsideSegment) return say('time-outside-segment', 'outside its segment');
    if (time === undefined) return say('time-missing', 'missing');
    if (used.has(time)) return say('time-repeated', formatTime(time), 'an earlier frame has it too');
    used.add(time);
    return time < 0n && !rules.wrapsAfter ? say('time-negative', formatTime(time)) : [];
  });
}

function durationFindings(
  seen: readonly (Stamped & Times)[],
  expected: readonly ExpectedTime[],
  tolerance: Nanoseconds,
): Finding[] {
  const byStamp = new Map<number | null, Nanoseconds[] | undefined>(expected.map((one) => [one.stamp, one.durations]));
  return seen.flatMap(({ stamp, duration }, frame) => {
    const allowed = byStamp.get(stamp);
    // A duration is optional in both frameworks. It is the difference of two times, each of them rounded.
    if (!allowed || duration === undefined || allowed.some((one) => abs(one - duration) <= 2n * tolerance + 2n))
      return [];
    const values = { expected: formatTime(allowed[0] ?? 0n), actual: formatTime(duration) };
    return [mismatch('duration-wrong', frame, `the duration of picture ${stamp}`, values)];
  });
}

/** Each picture, known by its stamp, carries its own time and duration. `seen` is in display order. */
export function checkTimes(
  seen: readonly (Stamped & Times)[],
  expected: readonly ExpectedTime[],
  rules: TimeRules,
): Finding[] {
  const tolerance = toleranceOf(rules.crossed);
  const pairs = pairUp(seen, expected, rules);
  const limit = rules.isRelative ? 2n * tolerance : tolerance;
  const wrong = pairs.filter((pair) => abs(pair.actual - pair.expected) > limit);
  const [kind = 'time-wrong', remark] = wrong.length > 0 ? diagnose(pairs, wrong, limit) : [];
  const misplaced = wrong.map(({ frame, stamp, expected: wanted, actual }) => {
    const values = { expected: formatTime(wanted), actual: formatTime(actual) };
    return mismatch(kind, frame, `the time of picture ${stamp}`, values, remark);
  });
  return [
    ...firstOf(misplaced),
    ...firstOfEachKind(presenceFindings(seen, expected, rules)),
    ...firstOf(durationFindings(seen, expected, tolerance)),
  ];
}

/** Encoders allow for the depth that they might use, such as that of a pyramid, and not only for what they do use. */
const SPARE_REORDER_FRAMES = 4;

/** By packet. A stream that reorders by N frames decodes each at the time of the Nth picture before. */
function earliestDecodeTimes(shown: readonly Nanoseconds[]): Nanoseconds[] {
  const sorted = shown.toSorted((a, b) => Number(a - b));
  const [first] = sorted;
  if (first === undefined || sorted.length < 2) return [];
  const depth = SPARE_REORDER_FRAMES + reorderDepthOf(shown);
  const gaps = sorted.slice(1).map((time, at) => Number(time - (sorted[at] ?? time)));
  const step = BigInt(gaps.reduce((most, gap) => Math.max(most, gap)));
  // Before the first picture, there is only the longest step to go by.
  return sorted.map((_, packet) => sorted[packet - depth] ?? first - BigInt(depth - packet) * step);
}

/**
 * DTS rises, never passes PTS, and is not far before it. `packets` are in coding order. Where pictures are reordered, a muxer cannot do
 * without it, so with `isRequired` each packet of such a stream must have one.
 */
export function checkDecodeTimes(packets: readonly Times[], isRequired = false): Finding[] {
  const shown = packets.flatMap(({ time }) => time ?? []);
  const isReordered = shown.some((time, index) => time < (shown[index - 1] ?? time));
  const earliest = earliestDecodeTimes(shown);
  let previous: Nanoseconds | undefined;
  const findings = packets.flatMap(({ time, decodeTime }, packet) => {
    const say = (kind: FindingKind, expected: string): Finding => {
      const frame = time === undefined ? packet : shown.filter((other) => other < time).length;
      const actual = decodeTime === undefined ? 'missing' : formatTime(decodeTime);
      return mismatch(kind, frame, `the DTS of packet ${packet}`, { expected, actual });
    };
    if (decodeTime === undefined) return isRequired && isReordered ? [say('dts-missing', 'given')] : [];
    const before = previous;
    previous = decodeTime;
    const isRising = before === undefined || decodeTime > before;
    const floor = isRising && shown.length === packets.length ? earliest[packet] : undefined;
    return [
      ...(time !== undefined && decodeTime > time ? [say('dts-after-pts', `at most ${formatTime(time)}`)] : []),
      ...(floor !== undefined && decodeTime < floor ? [say('dts-too-early', `at least ${formatTime(floor)}`)] : []),
      ...(!isRising ? [say('dts-not-rising', `above ${formatTime(before)}`)] : []),
    ];
  });
  return firstOfEachKind(findings);
}
