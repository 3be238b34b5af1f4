// Frame types, as a software decoder reads them from the bitstream.

import type { Codec } from '../../../src/model/codec.ts';
import type { Finding } from '../../../src/model/finding.ts';
import type { FindingKind } from '../../../src/model/finding-kinds.ts';
import type { FrameRecord } from '../../../src/model/trace.ts';

export function keyframesOf(frames: readonly { keyframe: boolean }[]): number[] {
  return frames.flatMap(({ keyframe }, index) => (keyframe ? [index] : []));
}

const listOf = (indexes: readonly number[]): string => indexes.join(', ') || 'none';

export function checkKeyframes(
  frames: readonly FrameRecord[],
  wanted: readonly number[],
  kind: FindingKind,
): Finding[] {
  const frame = frames.findIndex(({ keyframe }, index) => keyframe !== wanted.includes(index));
  if (frame < 0) return [];
  const expected = listOf(wanted);
  const actual = listOf(keyframesOf(frames));
  return [
    { kind, message: `the keyframes are at ${actual}, and were asked for at ${expected}`, frame, expected, actual },
  ];
}

/** Muxers and payloaders go by the packets' flags. Without reordering, packet N is frame N. */
export function checkKeyframeFlags(
  frames: readonly FrameRecord[],
  packets: readonly { keyframe: boolean }[],
): Finding[] {
  const expected = listOf(keyframesOf(frames));
  const actual = listOf(keyframesOf(packets));
  if (expected === actual) return [];
  const message = `the encoder flags packets ${actual} as keyframes, and the bitstream has them at ${expected}`;
  return [{ kind: 'keyframe-flag-wrong', message, expected, actual }];
}

export interface Pattern {
  codec: Codec;
  bFrames: number;
  /** The display position of the picture that is coded second. */
  codedSecond: number | null | undefined;
}

/**
 * For one group that ends on a P frame. Intel's H.265 encoders code P frames as B slices that only look back, so there
 * the coding order is what tells the two apart.
 */
export function checkPattern(frames: readonly FrameRecord[], { codec, bFrames, codedSecond }: Pattern): Finding[] {
  const wanted = frames.map((_, index) => (index === 0 ? 'I' : index % (bFrames + 1) === 0 ? 'P' : 'B'));
  const found = frames.map(({ pictureType }) => pictureType ?? '?');
  const frame = found.findIndex(
    (type, index) => type !== wanted[index] && !(codec === 'h265' && type === 'B' && wanted[index] === 'P'),
  );
  const expected = wanted.join('');
  const actual = found.join('');
  if (frame >= 0) {
    const kind = bFrames > 0 && !found.includes('B') ? 'b-frames-ignored' : 'frame-types-wrong';
    return [{ kind, message: `the frame types are ${actual}, and ${expected} was asked for`, frame, expected, actual }];
  }
  if (codedSecond === bFrames + 1) return [];
  const message = `frame ${codedSecond} is coded second; with ${bFrames} B frames, that would be frame ${bFrames + 1}`;
  return [{ kind: codedSecond === 1 ? 'b-frames-ignored' : 'frame-types-wrong', message, frame: 1 }];
}
