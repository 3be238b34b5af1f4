import { checkTimecodes, type ExpectedTimecode } from '../../src/checks/timing/timecodes.ts';
import type { CaseContext } from '../../src/engine/case-context.ts';
import { demuxerOf } from '../../src/engine/streams/bitstream.ts';
import { parseTimecode } from '../../src/media/timecode/timecode.ts';
import { judged, type Outcome, unsupported } from '../../src/model/result.ts';
import { trackOf } from '../../src/model/trace.ts';
import { clipOf } from '../timing/clips.ts';
import { dueIn, planInput, requireDecodable, type TimedInput, WRAPPINGS, wrap } from '../timing/inputs.ts';
import { attachFile, checkClipPictures, runOnTarget, type Seen, seenFrames } from '../timing/judge.ts';
import { RATES } from '../timing/pacing.ts';
import { carrying } from './carry.ts';
import { type Carrier, dueTimecodes, hasNoTimecodes, onlyRequiredOf, type ReadCase } from './case.ts';
import { readBack } from './read-back.ts';

/** Such a case still runs, so that it counts as soon as a release does report something. */
const UNREAD_BY_GSTREAMER: Readonly<Partial<Record<Carrier, string>>> = {
  gop: "GStreamer does not read MPEG-2's GOP timecodes: mpegvideoparse adds no timecode meta",
  tmcd: 'GStreamer does not read QuickTime timecode tracks: qtdemux ignores them',
};

/** Throws unless our own readers, which the target does not share, find the labels that are due. Gives those that the carrier holds. */
async function confirmLabels(
  context: CaseContext,
  testCase: ReadCase,
  input: TimedInput,
  due: readonly ExpectedTimecode[],
): Promise<ExpectedTimecode[]> {
  const inFrames = ({ timecodes, ...rest }: Seen): Seen => ({
    ...rest,
    timecodes: timecodes?.map((one) => ({ ...one, frames: one.frames / 2 })),
  });
  const read = await readBack(context, input, testCase);
  const seen = testCase.spelling === 'ticks' ? read.map(inFrames) : read;
  const held =
    testCase.carrier === 'gop'
      ? onlyRequiredOf(due, (stamp) => stamp === 0 || !!seen[stamp]?.timecodes?.length)
      : [...due];
  const [fault] = [...checkClipPictures(seen, due, input.clip), ...checkTimecodes(seen, held, RATES[testCase.rate])];
  if (fault) throw new Error(`the case's own input is wrong: ${fault.message}`);
  return held;
}

/** libavformat gives a track's first label as a tag, and leaves the counting to its caller. */
async function withStartTag(context: CaseContext, { bitstream }: TimedInput, seen: readonly Seen[]): Promise<Seen[]> {
  const { metadata, video } = await context.engine.call('avDescribeFile', {
    file: bitstream.file,
    demuxer: demuxerOf(bitstream),
  });
  const start = parseTimecode(video?.metadata.timecode ?? metadata.timecode ?? '');
  return seen.map((one, frame) => ({ ...one, timecodes: frame === 0 && start ? [start] : [] }));
}

export async function runRead(testCase: ReadCase, context: CaseContext): Promise<Outcome> {
  const { carrier, wrapping } = testCase;
  const times = dueIn(wrapping, { rate: testCase.rate, count: testCase.count });
  const due = dueTimecodes(testCase);
  const clip = carrying(await clipOf(context, testCase), testCase, due);
  await requireDecodable(context, clip, times);
  const isTrack = carrier === 'tmcd' || carrier === 'mxf';
  const input = await wrap(context, clip, times, wrapping, isTrack ? { timecode: testCase.start } : undefined);
  const held = await confirmLabels(context, testCase, input, due);
  const { trace, faults } = await runOnTarget(context, planInput(context.target, input), 'decode');
  const frames = seenFrames(trackOf(trace), WRAPPINGS[wrapping].clock);
  const pictures = [...faults, ...checkClipPictures(frames, due, clip)];
  const isTagged = isTrack && context.target.framework === 'ffmpeg';
  const seen = isTagged ? await withStartTag(context, input, frames) : frames;
  const excuse = context.target.framework === 'gstreamer' ? UNREAD_BY_GSTREAMER[carrier] : undefined;
  if (excuse && pictures.length === 0 && hasNoTimecodes(seen)) return unsupported(excuse);
  const expected = isTagged ? onlyRequiredOf(due, (stamp) => stamp === 0) : held;
  const findings = [...pictures, ...checkTimecodes(seen, expected, RATES[testCase.rate])];
  if (findings.length > 0) attachFile(context, input.bitstream.file);
  return judged(findings);
}
