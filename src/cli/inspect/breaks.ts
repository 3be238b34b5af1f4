// Where a file's times and timecodes do not follow from those before. Nothing but the file says what they should be.

import { mismatch } from '../../checks/findings.ts';
import { formatTime } from '../../checks/timing/times.ts';
import type { CarriedLabel } from '../../media/timecode/clock-timestamp.ts';
import { addFrames, formatTimecode, framesBetween, whyInvalid } from '../../media/timecode/timecode.ts';
import type { Finding } from '../../model/finding.ts';
import type { FindingKind } from '../../model/finding-kinds.ts';
import { type Nanoseconds, type Rational, SECOND } from '../../model/time.ts';
import { median } from '../../system/collections.ts';

/** With fewer of its steps near the usual one, a stream's rate is variable and an uneven step is no break. */
const CONSTANT_RATE_SHARE = 0.75;
/** In frames. It allows for times that were rounded to milliseconds. */
const ROUNDING = 0.15;

/** `times` are in display order. A stream may leave some out, as MPEG-2 systems do. */
export function timeBreaks(times: readonly (Nanoseconds | undefined)[]): Finding[] {
  const timed = times.flatMap((time, frame) => (time === undefined ? [] : [{ time, frame }]));
  const steps = timed.slice(1).map(({ time, frame }, index) => {
    const before = timed[index] ?? { time, frame };
    return { time, frame, before, each: Number(time - before.time) / (frame - before.frame) };
  });
  const usual =
    median(
      steps.map(({ each }) => each).filter((each) => each > 0),
      'upper',
    ) || 0;
  // Wide enough for the alternating steps of 3:2 pulldown.
  const isUsual = (each: number): boolean => each > usual * 0.6 && each < usual * 1.6;
  const isConstant = steps.filter(({ each }) => isUsual(each)).length >= CONSTANT_RATE_SHARE * steps.length;
  return steps.flatMap(({ time, frame, before, each }) => {
    if (each > 0 && (!isConstant || isUsual(each))) return [];
    const kind = each < 0 ? 'time-backwards' : each === 0 ? 'time-repeated' : each > usual ? 'time-gap' : 'time-early';
    const expected = formatTime(before.time + BigInt(Math.round(usual * (frame - before.frame))));
    return [mismatch(kind, frame, 'the time', { expected, actual: formatTime(time) })];
  });
}

export interface LabelAt {
  frame: number;
  /** Absent unless the file itself gives it. */
  time?: Nanoseconds;
  label: CarriedLabel;
  /** The frame to name in a finding, where `frame` only counts along the container's timeline. */
  shownAt?: number;
}

/**
 * A label may advance by the frames or by the time since the last. Where `framesPerLabel` is 2, a label stays for a
 * pair of frames.
 */
export function timecodeBreaks(labels: readonly LabelAt[], rate: Rational, framesPerLabel = 1): Finding[] {
  let previous: LabelAt | undefined;
  let repeats = 0;
  return labels.flatMap((current) => {
    const { frame, time, label, shownAt = frame } = current;
    const say = (kind: FindingKind, expected: string, remark?: string): Finding[] => [
      mismatch(kind, shownAt, 'the timecode', { expected, actual: formatTimecode(label) }, remark),
    ];
    const before = previous;
    const problem = whyInvalid(label, rate);
    if (!problem) previous = current;
    if (!before) return problem ? say('timecode-invalid', 'a valid label', problem) : [];
    const counted = (frame - before.frame) / framesPerLabel;
    const expected = formatTimecode(addFrames(before.label, Math.ceil(counted), rate));
    if (problem) return say('timecode-invalid', expected, problem);
    if (label.dropFrame !== before.label.dropFrame) return say('drop-frame-changed', expected);
    const step = framesBetween(before.label, label, rate);
    repeats = step === 0 ? repeats + 1 : 0;
    const seconds = time === undefined || before.time === undefined ? NaN : Number(time - before.time) / Number(SECOND);
    const fits = (frames: number): boolean => Math.abs(step - frames) < 1 - ROUNDING;
    if (repeats < framesPerLabel && (fits(counted) || fits((seconds * rate.num) / rate.den))) return [];
    const kind = step === 0 ? 'timecode-repeated' : step < 0 ? 'timecode-backwards' : 'timecode-jump';
    return say(kind, expected, label.isDiscontinuity ? 'the stream marks it as a discontinuity' : undefined);
  });
}
