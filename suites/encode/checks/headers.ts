// What a stream says of itself, as libavcodec reads it.

import { checkDescriptions } from '../../../src/checks/description.ts';
import type { AvDecoderInfo } from '../../../src/engine/host/av/addon.ts';
import type { Codec } from '../../../src/model/codec.ts';
import { CODECS } from '../../../src/model/codec.ts';
import type { HdrMetadata } from '../../../src/model/description.ts';
import type { Finding } from '../../../src/model/finding.ts';
import type { FindingKind } from '../../../src/model/finding-kinds.ts';
import type { FrameRecord } from '../../../src/model/trace.ts';
import { COLOUR_STANDARDS, type Colour } from '../../../src/plans/encode/request.ts';

export interface Headers {
  codec: Codec;
  profile?: string;
  level?: string;
  colour?: Colour;
}

function differs(kind: FindingKind, what: string, expected: string | undefined, actual: string): Finding[] {
  if (expected === undefined || expected === actual) return [];
  return [{ kind, message: `the stream's ${what} is ${actual}, and ${expected} was asked for`, expected, actual }];
}

function colourFindings(found: AvDecoderInfo, codec: Codec, { standard, range }: Colour): Finding[] {
  const { matrix, primaries, transfer } = COLOUR_STANDARDS[standard].av;
  // The two names are one matrix.
  const foundMatrix = found.matrix === 'bt470bg' ? 'smpte170m' : found.matrix;
  // A stream that gives no range is limited by every codec's own default.
  const rangeFindings = differs('range-mismatch', 'range', range, found.range === 'pc' ? 'full' : 'limited');
  // VP9 has a field for the matrix alone.
  const [expected, actual] = [
    [matrix, primaries, transfer],
    [foundMatrix, found.primaries, found.transfer],
  ].map((parts) => parts.slice(0, codec === 'vp9' ? 1 : 3).join('/'));
  return [...rangeFindings, ...differs('colour-description-wrong', 'colour description', expected, actual ?? '')];
}

export function checkHeaders(found: AvDecoderInfo, { codec, profile, level, colour }: Headers): Finding[] {
  const foundLevel = (found.level !== undefined && CODECS[codec].levelName(found.level)) || 'unknown';
  return [
    ...differs('profile-wrong', 'profile', profile, found.profile ?? 'unknown'),
    ...differs('level-wrong', 'level', level && Number(level).toFixed(1), foundLevel),
    ...(colour ? colourFindings(found, codec, colour) : []),
  ];
}

/** The metadata need only come with a keyframe. */
export function checkHdr(frames: readonly FrameRecord[], hdr: HdrMetadata): Finding[] {
  return checkDescriptions(frames.slice(0, 1), hdr);
}
