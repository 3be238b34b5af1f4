import {
  formatTimecode,
  framesBetween,
  nominalRate,
  type Timecode,
  whyInvalid,
} from '../../media/timecode/timecode.ts';
import type { Finding } from '../../model/finding.ts';
import type { FindingKind } from '../../model/finding-kinds.ts';
import { frameTime, type Rational } from '../../model/time.ts';
import type { ReportedTimecode } from '../../model/trace.ts';
import { firstOf, firstOfEachKind, mismatch } from '../findings.ts';
import type { Stamped } from './pictures.ts';
import { formatTime, type Times } from './times.ts';

export interface Labelled extends Stamped, Pick<Times, 'time'> {
  /** One for the frame, or one for each field. */
  timecodes?: readonly ReportedTimecode[];
}

export interface ExpectedTimecode {
  stamp: number;
  timecode: Timecode;
  /** The carrier does not label this picture, as between MPEG-2's GOP headers. A label that it has must be right. */
  isOptional?: boolean;
}

interface ComparedLabel {
  frame: number;
  stamp: number;
  expected: Timecode;
  actual: Timecode;
}

const digitsOf = (timecode: Timecode): string => formatTimecode({ ...timecode, dropFrame: false });
const isSame = (a: Timecode, b: Timecode): boolean => formatTimecode(a) === formatTimecode(b);

/** Whatever is reported is a label that exists. It says nothing of frames that have none. */
export function checkValidity(seen: readonly Pick<Labelled, 'timecodes'>[], rate: Rational): Finding[] {
  const findings = seen.flatMap(({ timecodes = [] }, frame) =>
    timecodes.flatMap((timecode) => {
      const problem = whyInvalid(timecode, rate);
      const values = { expected: 'a valid label', actual: formatTimecode(timecode) };
      return problem ? [mismatch('timecode-invalid', frame, 'the timecode', values, problem)] : [];
    }),
  );
  return firstOf(findings);
}

/** Names what went wrong with the labels as a whole. `wrong` is not empty. */
function diagnose(
  pairs: readonly ComparedLabel[],
  wrong: readonly ComparedLabel[],
  rate: Rational,
): [FindingKind, string?] {
  const framesAre = (change: (frames: number) => number): boolean =>
    pairs.every(({ expected, actual }) => isSame({ ...expected, frames: change(expected.frames) }, actual));
  if (wrong.every(({ expected, actual }) => expected.dropFrame && digitsOf(expected) === digitsOf(actual)))
    return ['drop-frame-lost', 'the drop-frame flag is gone'];
  if (wrong.length > 1 && framesAre((frames) => frames - (frames % 2)))
    return ['timecode-even-only', 'only even frame numbers appear'];
  if (wrong.length > 1 && framesAre((frames) => Math.floor(frames / 2)))
    return ['timecode-scaled', 'the frame numbers are halved'];
  if (wrong.length > 1 && framesAre((frames) => 2 * frames))
    return ['timecode-scaled', 'the frame numbers are doubled'];
  if (wrong.every(({ expected, actual }) => expected.dropFrame && !actual.dropFrame))
    return ['drop-frame-lost', 'the drop-frame flag is gone, and the count with it'];
  const shifts = new Set(pairs.map(({ expected, actual }) => framesBetween(expected, actual, rate)));
  if (shifts.size === 1 && pairs.length > 1 && !shifts.has(0))
    return ['timecodes-shifted', `all are off by ${[...shifts][0]} frames`];
  return ['timecode-wrong'];
}

function labelFindings(
  pairs: readonly ComparedLabel[],
  expected: readonly ExpectedTimecode[],
  rate: Rational,
): Finding[] {
  const wrong = pairs.filter((pair) => !isSame(pair.expected, pair.actual));
  if (wrong.length === 0) return [];
  const owners = wrong.map(({ actual }) => expected.find(({ timecode }) => isSame(timecode, actual)));
  const found = diagnose(pairs, wrong, rate);
  const [kind, remark]: [FindingKind, string?] =
    found[0] === 'timecode-wrong' && owners.every(Boolean)
      ? ['timecode-on-wrong-picture', `that is the timecode of picture ${owners[0]?.stamp}`]
      : found;
  const findings = wrong.map(({ frame, stamp, ...pair }) => {
    const values = { expected: formatTimecode(pair.expected), actual: formatTimecode(pair.actual) };
    return mismatch(kind, frame, `the timecode of picture ${stamp}`, values, remark);
  });
  return firstOf(findings);
}

/** What a label carries beside its digits: the rate by which others will count on from it, and its field. */
function detailFindings({ stamp, timecodes = [] }: Labelled, frame: number, rate: Rational): Finding[] {
  const stated = timecodes.find((one) => one.rate && nominalRate(one.rate) !== nominalRate(rate))?.rate;
  const fields = timecodes.flatMap(({ field }) => field ?? []);
  const findings: Finding[] = [];
  if (stated) {
    const values = { expected: `${rate.num}/${rate.den}`, actual: `${stated.num}/${stated.den}` };
    findings.push(mismatch('timecode-rate-wrong', frame, `the rate of picture ${stamp}'s timecode`, values));
  }
  if (fields.length === 2 && fields[0] === fields[1]) {
    const values = { expected: '1 and 2', actual: fields.join(' and ') };
    findings.push(mismatch('timecode-field-wrong', frame, `the pair of fields of picture ${stamp}`, values));
  }
  return findings;
}

/** From the first labelled frame, labels and times advance alike, to within half a frame. */
function stepFindings(seen: readonly Labelled[], rate: Rational): Finding[] {
  const timed = seen.flatMap(({ time, timecodes }, frame) =>
    time !== undefined && timecodes?.[0] ? [{ frame, time, timecode: timecodes[0] }] : [],
  );
  const [first] = timed;
  if (!first) return [];
  const slack = frameTime(1, rate) / 2n;
  return timed.flatMap(({ frame, time, timecode }) => {
    const wanted = first.time + frameTime(framesBetween(first.timecode, timecode, rate), rate);
    if (time - wanted < slack && wanted - time < slack) return [];
    const values = { expected: formatTime(wanted), actual: formatTime(time) };
    return [mismatch('timecode-out-of-step', frame, `the time of ${formatTimecode(timecode)}`, values)];
  });
}

/** Each picture, known by its stamp, carries its own valid label, in step with its time. */
export function checkTimecodes(
  seen: readonly Labelled[],
  expected: readonly ExpectedTimecode[],
  rate: Rational,
): Finding[] {
  const byStamp = new Map<number | null, ExpectedTimecode>(expected.map((one) => [one.stamp, one]));
  const pairs: ComparedLabel[] = [];
  const others: Finding[] = [];
  seen.forEach((one, frame) => {
    const wanted = byStamp.get(one.stamp);
    if (!wanted) return;
    const { stamp, timecode, isOptional } = wanted;
    for (const actual of one.timecodes ?? []) pairs.push({ frame, stamp, expected: timecode, actual });
    if (!one.timecodes?.length && !isOptional) {
      const values = { expected: formatTimecode(timecode), actual: 'missing' };
      others.push(mismatch('timecode-missing', frame, `the timecode of picture ${stamp}`, values));
    }
    others.push(...detailFindings(one, frame, rate));
  });
  const labels = [...labelFindings(pairs, expected, rate), ...checkValidity(seen, rate)];
  // Wrong labels are out of step as a matter of course.
  return [...labels, ...firstOfEachKind(others), ...(labels.length > 0 ? [] : firstOf(stepFindings(seen, rate)))];
}
