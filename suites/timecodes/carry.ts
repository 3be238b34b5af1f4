// Puts labels into a clip's bitstream, with our own writers.
import type { ExpectedTimecode } from '../../src/checks/timing/timecodes.ts';
import type { ClockTimestamp } from '../../src/media/timecode/clock-timestamp.ts';
import { pictureTimingUnit, withPictureTiming } from '../../src/media/timecode/h264.ts';
import { withTimeCode } from '../../src/media/timecode/h265.ts';
import { withGroupTimecode } from '../../src/media/timecode/mpeg2.ts';
import type { Timecode } from '../../src/media/timecode/timecode.ts';
import type { Clip, ClipPacket } from '../timing/clips.ts';
import { RATES } from '../timing/pacing.ts';
import type { ReadCase } from './case.ts';

const FRAME = 0;
const TOP_THEN_BOTTOM = 3;

function changedParts(timecode: Timecode, before: Timecode | undefined): ClockTimestamp['parts'] {
  if (!before) return undefined;
  if (timecode.hours !== before.hours) return 3;
  return timecode.minutes !== before.minutes ? 2 : timecode.seconds !== before.seconds ? 1 : 0;
}

/** The tick is a field in H.264 and a frame in H.265. Either way, the standard's sum gives the picture's own time. */
function clockOf(
  { codec, spelling, rate }: ReadCase,
  timecode: Timecode,
  before: Timecode | undefined,
): ClockTimestamp {
  switch (spelling) {
    case 'ticks':
      return { timecode: { ...timecode, frames: 2 * timecode.frames }, isFieldBased: false };
    case 'offset':
      return { timecode, isFieldBased: false, offset: timecode.frames * RATES[rate].den };
    default:
      return { timecode, isFieldBased: codec === 'h264', parts: spelling && changedParts(timecode, before) };
  }
}

/** For a carrier outside the bitstream, the clip is left as it is. */
export function carrying(clip: Clip, testCase: ReadCase, due: readonly ExpectedTimecode[]): Clip {
  const rate = RATES[testCase.rate];
  const labelOf = (stamp: number): Timecode => {
    const label = due[stamp]?.timecode;
    if (!label) throw new Error(`the case has no timecode for picture ${stamp}`);
    return label;
  };
  const rewritten = ({ data, stamp, keyframe }: ClipPacket, position: number): Uint8Array => {
    if (testCase.carrier === 'gop') return withGroupTimecode(data, (reference) => labelOf(stamp - reference));
    if (testCase.carrier !== 'sei') return data;
    const before = keyframe ? undefined : clip.packets[position - 1];
    const clock = clockOf(testCase, labelOf(stamp), before && labelOf(before.stamp));
    if (clip.codec === 'h265') return withTimeCode(data, clock, rate);
    if (clip.structure !== 'interlaced') return withPictureTiming(data, pictureTimingUnit(FRAME, [clock], rate));
    return withPictureTiming(data, pictureTimingUnit(TOP_THEN_BOTTOM, [clock, { ...clock, offset: rate.den }], rate));
  };
  return {
    ...clip,
    packets: clip.packets.map((packet, position) => ({ ...packet, data: rewritten(packet, position) })),
  };
}
