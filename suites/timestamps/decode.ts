import { checkDecodeTimes, checkTimes, type ExpectedTime, timesOf } from '../../src/checks/timing/times.ts';
import type { CaseContext } from '../../src/engine/case-context.ts';
import type { Finding } from '../../src/model/finding.ts';
import { judged, type Outcome, unsupported } from '../../src/model/result.ts';
import { frameTime } from '../../src/model/time.ts';
import { type Trace, trackOf } from '../../src/model/trace.ts';
import { type Clip, clipOf, delayOf, KEY_INTERVAL } from '../timing/clips.ts';
import { dueIn, planInput, requireDecodable, rulesOf, WRAPPINGS, wrap } from '../timing/inputs.ts';
import { checkClipPictures, confirmInput, located, runOnTarget, seenFrames } from '../timing/judge.ts';
import { type DuePicture, RATES, withoutDurations } from '../timing/pacing.ts';
import type { DecodeTimesCase } from './case.ts';

const LARGER = { width: 320, height: 192 };

async function resizingClip(context: CaseContext, testCase: DecodeTimesCase): Promise<Clip> {
  const first = 2 * KEY_INTERVAL;
  const before = await clipOf(context, testCase);
  const after = await clipOf(context, { ...testCase, first, count: KEY_INTERVAL, size: LARGER });
  const packets = [...before.packets.filter(({ stamp }) => stamp < first), ...after.packets];
  return { ...before, packets, hashes: new Map([...before.hashes, ...after.hashes]) };
}

/** At an uneven pace, a frame may only be held to a duration that its input states. */
function withStatedDurations(
  { target }: CaseContext,
  testCase: DecodeTimesCase,
  clip: Clip,
  due: DuePicture[],
): ExpectedTime[] {
  const { pattern, wrapping, codec } = testCase;
  if (!pattern) return due;
  // MP4 stores steps of the DTS, Matroska one duration for all, and MPEG-TS and NUT none.
  const isStored =
    wrapping === 'mp4' ? delayOf(clip.packets) === 0 : wrapping === 'packets' && target.framework === 'gstreamer';
  if (!isStored) return withoutDurations(due);
  // These bitstreams state a frame period too, which GStreamer's parsers prefer.
  const isParsed = target.framework === 'gstreamer' && (codec === 'h264' || codec === 'h265');
  const period = isParsed ? [frameTime(1, RATES[testCase.rate])] : [];
  return due.map((one) => ({ ...one, durations: [...(one.durations ?? []), ...period] }));
}

function demuxedFindings(trace: Trace): Finding[] {
  const track = trace.tracks['decoder.sink'] ?? trackOf(trace);
  return located('before the decoder', checkDecodeTimes(track.packets.map((packet) => timesOf(packet, track, 'pts'))));
}

export async function runDecode(testCase: DecodeTimesCase, context: CaseContext): Promise<Outcome> {
  const { wrapping } = testCase;
  const clip = await (testCase.resizes ? resizingClip(context, testCase) : clipOf(context, testCase));
  const due = dueIn(wrapping, testCase);
  await requireDecodable(context, clip, due);
  const input = await wrap(context, clip, due, wrapping);
  const { trace, faults } = await runOnTarget(context, planInput(context.target, input), 'decode');
  const rules = rulesOf(wrapping, context.target);
  const seen = seenFrames(trackOf(trace), rules.clock);
  const pictures = [...faults, ...checkClipPictures(seen, due, clip)];
  if (wrapping === 'bare' && pictures.length === 0 && seen.every(({ time }) => time === undefined))
    return unsupported('the framework gives the frames of a bare bitstream no times, and leaves that to its caller');
  const findings = [
    ...pictures,
    ...checkTimes(seen, withStatedDurations(context, testCase, clip, due), rules),
    ...(WRAPPINGS[wrapping].storesDts ? demuxedFindings(trace) : []),
  ];
  if (findings.length > 0) await confirmInput(context, input, due);
  return judged(findings);
}
