import { checkPictures } from '../../src/checks/timing/pictures.ts';
import {
  checkDecodeTimes,
  checkTimes,
  type ExpectedTime,
  type TimeRules,
  timesOf,
} from '../../src/checks/timing/times.ts';
import type { CaseContext } from '../../src/engine/case-context.ts';
import type { Timeline } from '../../src/engine/host/av/timeline.ts';
import type { Finding } from '../../src/model/finding.ts';
import { perFramework } from '../../src/model/framework.ts';
import type { Size } from '../../src/model/picture.ts';
import type { FeedItem, GeneratedSource, GstPlan } from '../../src/model/plan.ts';
import { judged, type Outcome } from '../../src/model/result.ts';
import type { Bitstream } from '../../src/model/stream.ts';
import { NANOSECOND_BASE, type Nanoseconds, type Rational, rescale, SECOND } from '../../src/model/time.ts';
import { type Trace, trackOf } from '../../src/model/trace.ts';
import { planDecode } from '../../src/plans/decode/decode.ts';
import { encodedTrack, planEncode } from '../../src/plans/encode/encode.ts';
import type { FedPictures } from '../../src/plans/encode/request.ts';
import { clipOf } from '../timing/clips.ts';
import { decodeEncoded, encodeSettings, outputOf, seenAtEncoder } from '../timing/encoding.ts';
import { dueIn, requireDecodable, rulesOf, type TimedInput, WRAPPINGS, wrap } from '../timing/inputs.ts';
import {
  attachFile,
  confirmInput,
  gstReference,
  located,
  runOnTarget,
  type Seen,
  seenFrames,
  seenInFile,
  timelineOf,
} from '../timing/judge.ts';
import { type DuePicture, MPEG_CLOCK, RATES, withoutDurations } from '../timing/pacing.ts';
import type { EncodeTimesCase } from './case.ts';

/** Inside a group of pictures, so that the encoder holds frames of both segments. */
const REBASED_FROM = 17;
const NEW_SEGMENT_START: Nanoseconds = 100n * SECOND;
const PAUSE: Nanoseconds = 5n * SECOND;

/** libavcodec's encoders do sums with their time base that overflow for nanoseconds. */
function fedPictures(
  { target }: CaseContext,
  testCase: EncodeTimesCase,
  due: readonly DuePicture[],
  source: GeneratedSource,
): FedPictures {
  const timeBase = perFramework(target, { gstreamer: NANOSECOND_BASE, ffmpeg: MPEG_CLOCK });
  const ticks = (time: Nanoseconds): bigint => rescale(time, NANOSECOND_BASE, timeBase);
  const frames = due.map(({ time, duration }) => ({
    pts: ticks(time),
    duration: ticks(time + duration) - ticks(time),
  }));
  return { kind: 'pictures', source, rate: RATES[testCase.rate], timeBase, frames };
}

/** Changes the plan, and gives the running times that are then due. */
function rebase(plan: GstPlan, due: readonly DuePicture[]): DuePicture[] {
  const at = due[REBASED_FROM]?.time ?? 0n;
  const items = plan.feeds?.source?.flatMap((item): FeedItem[] => {
    if (item.kind !== 'frame' || item.index < REBASED_FROM) return [item];
    const moved = { ...item, pts: (item.pts ?? 0n) - at + NEW_SEGMENT_START };
    return item.index > REBASED_FROM
      ? [moved]
      : [{ kind: 'segment', start: NEW_SEGMENT_START, base: at + PAUSE }, moved];
  });
  plan.feeds = { source: items ?? [] };
  return due.map((one) => (one.stamp < REBASED_FROM ? one : { ...one, time: one.time + PAUSE }));
}

function encoderFindings(
  trace: Trace,
  frames: Timeline['frames'],
  due: readonly ExpectedTime[],
  rules: TimeRules,
): Finding[] {
  const seen = seenAtEncoder(trace, frames);
  const inCodingOrder = seen.toSorted((a, b) => a.packet - b.packet);
  return located('at the encoder', [...checkTimes(seen, due, rules), ...checkDecodeTimes(inCodingOrder, true)]);
}

/** By the framework that did not write the file, where the reference stack has it. */
async function readBack(
  context: CaseContext,
  testCase: EncodeTimesCase,
  bitstream: Bitstream,
  timeline: Timeline,
): Promise<Seen[]> {
  const other = context.target.framework === 'ffmpeg' ? gstReference(context, testCase.codec) : undefined;
  const trace = await other?.engine.run(planDecode(other.target, bitstream, { stamps: true }));
  return trace ? seenFrames(trackOf(trace), WRAPPINGS[testCase.wrapping].clock) : seenInFile(timeline);
}

async function fileFindings(
  context: CaseContext,
  testCase: EncodeTimesCase,
  bitstream: Bitstream,
  trace: Trace,
  due: readonly ExpectedTime[],
  rules: TimeRules,
): Promise<Finding[]> {
  const { wrapping, pattern } = testCase;
  const timeline = await timelineOf(context, { wrapping, bitstream });
  const timeBase = timeline.file?.video?.timeBase ?? NANOSECOND_BASE;
  // A muxer chooses its own time base, but one too coarse for the frames would excuse any error.
  const isFine = timeBase.num / timeBase.den <= 0.001;
  const crossed: Rational[] = [...rules.crossed, isFine ? timeBase : { num: 1, den: 1000 }];
  const inFile = { crossed, isRelative: true, wrapsAfter: WRAPPINGS[wrapping].wrapsAfter };
  const stored = WRAPPINGS[wrapping].storesDts ? timeline.packets.map((packet) => timesOf(packet, { timeBase })) : [];
  // MPEG-TS stores no durations, and the others only steps between times.
  const hasDurations = !pattern && wrapping !== 'mpegts';
  const arePaired = timeline.packets.length === encodedTrack(trace).packets.length;
  return [
    ...checkPictures(timeline.frames, due),
    ...(arePaired ? encoderFindings(trace, timeline.frames, due, rules) : []),
    ...located('in the file', [
      ...checkTimes(
        await readBack(context, testCase, bitstream, timeline),
        hasDurations ? due : withoutDurations(due),
        inFile,
      ),
      ...checkDecodeTimes(stored),
    ]),
  ];
}

async function transcodedInput(
  context: CaseContext,
  testCase: EncodeTimesCase,
  due: readonly DuePicture[],
  { width, height }: Size,
): Promise<TimedInput | undefined> {
  if (!testCase.from) return undefined;
  const clip = await clipOf(context, {
    codec: 'h264',
    structure: 'b-pyramid',
    rate: testCase.rate,
    size: { width, height },
  });
  await requireDecodable(context, clip, due);
  return wrap(context, clip, due, testCase.from);
}

function rulesAtEncoder({ target }: CaseContext, { from }: EncodeTimesCase): TimeRules {
  if (!from) return { crossed: perFramework(target, { gstreamer: [], ffmpeg: [MPEG_CLOCK] }) };
  const rules = rulesOf(from, target);
  // A demuxer's segment starts where its file does, so the running time starts at 0.
  return perFramework(target, { gstreamer: { ...rules, isRelative: true }, ffmpeg: rules });
}

export async function runEncode(testCase: EncodeTimesCase, context: CaseContext): Promise<Outcome> {
  const { codec, wrapping } = testCase;
  const settings = await encodeSettings(context, codec, testCase.structure);
  const fed = dueIn(testCase.from, testCase);
  const source = await transcodedInput(context, testCase, fed, settings.shape);
  const input = source
    ? ({ kind: 'file', bitstream: source.bitstream } as const)
    : fedPictures(context, testCase, fed, settings.shape);
  const written = wrapping === 'packets' ? undefined : outputOf(context, codec, wrapping);
  const plan = planEncode(context.target, { ...settings, input, output: written?.output });
  const timed = testCase.rebases && plan.framework === 'gstreamer' ? rebase(plan, fed) : fed;
  const due = source && testCase.pattern ? withoutDurations(timed) : timed;
  const rules = rulesAtEncoder(context, testCase);
  const { trace, faults: findings } = await runOnTarget(context, plan, 'other');
  if (findings.length === 0 && written) {
    findings.push(...(await fileFindings(context, testCase, written.bitstream, trace, due, rules)));
  } else if (findings.length === 0) {
    const frames = await decodeEncoded(context, settings, trace);
    findings.push(...checkPictures(frames, due), ...encoderFindings(trace, frames, due, rules));
  }
  if (findings.length > 0 && written) attachFile(context, written.bitstream.file);
  if (findings.length > 0 && source) await confirmInput(context, source, fed);
  return judged(findings);
}
