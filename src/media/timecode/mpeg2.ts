// Timecodes in MPEG-1 and MPEG-2 GOP headers. One labels the first picture that its group shows.
import { BitReader, BitWriter } from '../bits.ts';
import { MPEG2_CODES, splitAtStartCodes } from '../nal.ts';
import type { LabelReader } from './clock-timestamp.ts';
import type { Timecode } from './timecode.ts';

function readGroupHeader(unit: Buffer): Timecode {
  const reader = new BitReader(unit.subarray(1));
  const dropFrame = reader.flag();
  const hours = reader.bits(5);
  const minutes = reader.bits(6);
  reader.flag(); // marker_bit
  return { hours, minutes, seconds: reader.bits(6), frames: reader.bits(6), dropFrame };
}

export function mpeg2LabelReader(): LabelReader {
  let group: Timecode | undefined;
  return (packet) => {
    for (const unit of splitAtStartCodes(packet)) {
      if (unit[0] === MPEG2_CODES.group) group = readGroupHeader(unit);
      if (unit[0] === MPEG2_CODES.picture && group)
        return [{ ...group, framesAfter: new BitReader(unit.subarray(1)).bits(10) }];
    }
    return [];
  };
}

/** A copy of a coded picture. If a GOP header precedes it, that holds the label which `labelOf` gives. */
export function withGroupTimecode(packet: Uint8Array, labelOf: (temporalReference: number) => Timecode): Buffer {
  const copy = Buffer.from(packet);
  const units = splitAtStartCodes(copy);
  const [group, picture] = [MPEG2_CODES.group, MPEG2_CODES.picture].map((code) =>
    units.find((unit) => unit[0] === code),
  );
  if (!group || !picture) return copy;
  const { hours, minutes, seconds, frames, dropFrame } = labelOf(new BitReader(picture.subarray(1)).bits(10));
  const closedAndBroken = ((group[4] ?? 0) >> 5) & 3;
  const header = new BitWriter().flag(dropFrame).bits(5, hours).bits(6, minutes).flag(true);
  header.bits(6, seconds).bits(6, frames).bits(2, closedAndBroken).finish().copy(group, 1);
  return copy;
}
