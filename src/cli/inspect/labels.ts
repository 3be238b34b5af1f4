// From what a carrier holds to a label for every frame.

import type { CarriedLabel } from '../../media/timecode/clock-timestamp.ts';
import type { TimecodeRun } from '../../media/timecode/file-window.ts';
import {
  addFrames,
  canDropFrames,
  formatTimecode,
  nominalRate,
  type Timecode,
  whyInvalid,
} from '../../media/timecode/timecode.ts';
import type { Finding } from '../../model/finding.ts';
import type { Nanoseconds, Rational } from '../../model/time.ts';
import { median } from '../../system/collections.ts';
import { type LabelAt, timecodeBreaks } from './breaks.ts';
import { type InspectedTimecode, rateText, type TimecodeSource } from './inspection.ts';

const NOMINAL_RATES = [24, 25, 30, 48, 50, 60, 100, 120];
/** Above this, ST 12 may count pairs of frames. */
const MAX_PLAIN_RATE = 30;
/** Times rounded to milliseconds must not fall into the frame before. */
const ROUNDING: Nanoseconds = 1_000_000n;

export interface InspectedLabels {
  summary: InspectedTimecode;
  /** One for each frame. */
  labels: (Timecode | undefined)[];
  breaks: Finding[];
}

function summaryOf(carrier: TimecodeSource, start: Timecode, end: Timecode, rate: Rational): InspectedTimecode {
  return { carrier, start: formatTimecode(start), end: formatTimecode(end), rate: rateText(rate) };
}

function neighbours(labels: readonly LabelAt[]): [CarriedLabel, CarriedLabel][] {
  return labels.flatMap(({ frame, label }, index) => {
    const before = labels[index - 1];
    return before?.frame === frame - 1 ? [[before.label, label] as [CarriedLabel, CarriedLabel]] : [];
  });
}

/** The last frame number of a second says how many it has. That settles which of the stated rates the labels count. */
export function labelRateOf(labels: readonly LabelAt[], stated: readonly Rational[]): Rational {
  const wraps = neighbours(labels).filter(([a, b]) => (a.seconds + 1) % 60 === b.seconds && b.frames < a.frames);
  const seen =
    wraps.length > 0
      ? median(
          wraps.map(([last]) => last.frames + 1),
          'upper',
        )
      : undefined;
  const plausible = stated.filter((rate) => nominalRate(rate) <= 255);
  const halves = plausible
    .filter((rate) => nominalRate(rate) > MAX_PLAIN_RATE)
    .map(({ num, den }) => ({ num, den: 2 * den }));
  const chosen = [...plausible, ...halves].find((rate) => nominalRate(rate) === seen) ?? plausible[0];
  if (chosen) return chosen;
  const isDropping = labels.some(({ label }) => label.dropFrame);
  const least = seen ?? labels.reduce((most, { label }) => Math.max(most, label.frames + 1), isDropping ? 30 : 25);
  const nominal = NOMINAL_RATES.find((rate) => rate >= least) ?? least;
  return isDropping ? { num: 1000 * nominal, den: 1001 } : { num: nominal, den: 1 };
}

/** Whether the count advances by `step` from nearly every frame to the next, or by 0 and 1 in turn if that is 0.5. */
function advancesBy(labels: readonly LabelAt[], step: number): boolean {
  const steps = neighbours(labels).flatMap(([a, b]) => (a.seconds === b.seconds ? [b.frames - a.frames] : []));
  const fitting = steps.filter(
    (one, index) => one + (steps[index - 1] ?? 2 * step - one) === 2 * step && one <= Math.ceil(step),
  );
  return steps.length > 1 && fitting.length > 0.75 * steps.length;
}

/** Labels in the bitstream, or in LTC. Frames that have none are counted from the last that has. */
export function labelByStream(
  carrier: TimecodeSource,
  carried: readonly LabelAt[],
  frameCount: number,
  statedRates: readonly Rational[],
): InspectedLabels | undefined {
  const countsFields = carried.every(({ label }) => label.countsTicks) && advancesBy(carried, 2);
  const inFrames = carried.map((one) =>
    countsFields ? { ...one, label: { ...one.label, frames: one.label.frames >> 1 } } : one,
  );
  const framesPerLabel =
    statedRates.some((rate) => nominalRate(rate) > MAX_PLAIN_RATE) && advancesBy(inFrames, 0.5) ? 2 : 1;
  const rate = labelRateOf(
    inFrames,
    statedRates.map(({ num, den }) => ({ num, den: den * framesPerLabel })),
  );
  const isDropping = canDropFrames(rate) && inFrames.some(({ label }) => label.mayDrop);
  const resolved = inFrames.map((one) => (isDropping ? { ...one, label: { ...one.label, dropFrame: true } } : one));
  const counted = (label: Timecode, frames: number): Timecode | undefined =>
    frames === 0
      ? label
      : whyInvalid(label, rate)
        ? undefined
        : addFrames(label, Math.floor(frames / framesPerLabel), rate);

  const byFrame = new Map(resolved.map((one) => [one.frame, one]));
  let [anchor] = resolved;
  const labels = Array.from({ length: frameCount }, (_, frame) => {
    anchor = byFrame.get(frame) ?? anchor;
    return anchor && counted(anchor.label, frame - anchor.frame + (anchor.label.framesAfter ?? 0));
  });
  const start = labels.find(Boolean) ?? resolved[0]?.label;
  const end = labels.findLast(Boolean) ?? resolved.at(-1)?.label;
  if (!start || !end) return undefined;
  const own = resolved.filter(({ label }) => !label.framesAfter);
  return { summary: summaryOf(carrier, start, end, rate), labels, breaks: timecodeBreaks(own, rate, framesPerLabel) };
}

function framesIn(span: Nanoseconds, { num, den }: Rational): number {
  return Math.floor((Number(span + ROUNDING) * num) / (den * 1e9));
}

/** Labels in the container, which go by time. `times` are on the runs' timeline; there are none without video. */
export function labelByRuns(
  carrier: TimecodeSource,
  runs: readonly TimecodeRun[],
  times: readonly (Nanoseconds | undefined)[],
): InspectedLabels | undefined {
  const first = runs[0];
  const last = runs.at(-1);
  if (!first || !last) return undefined;
  const problem = whyInvalid(first.start, first.rate);
  const firstFrames = new Map<TimecodeRun, number>();
  let position = 0;
  const labels = times.map((time, frame) => {
    if (time === undefined || problem) return undefined;
    if ((runs[position]?.at ?? 0n) > time) position = 0;
    while ((runs[position + 1]?.at ?? time + 2n * ROUNDING) <= time + ROUNDING) position++;
    const run = runs[position] ?? first;
    if (!firstFrames.has(run)) firstFrames.set(run, frame);
    return addFrames(run.start, framesIn(time - run.at, run.rate), run.rate);
  });
  const anchors = runs.map(
    (run): LabelAt => ({
      frame: framesIn(run.at - first.at, run.rate),
      label: run.start,
      shownAt: firstFrames.get(run),
    }),
  );
  const breaks = timecodeBreaks(anchors, first.rate);
  const end = problem ? first.start : addFrames(last.start, Math.max(last.frameCount - 1, 0), last.rate);
  return {
    summary: summaryOf(carrier, labels[0] ?? first.start, labels.findLast(Boolean) ?? end, first.rate),
    labels,
    breaks,
  };
}
