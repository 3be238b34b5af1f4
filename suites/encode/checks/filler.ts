// How much of a coded frame is the picture, and not padding in one of the places that its codec has for it.
import type { CodedFrame } from '../../../src/media/coded-stream.ts';
import { splitUnits } from '../../../src/media/nal.ts';
import type { Codec } from '../../../src/model/codec.ts';
import { sum } from '../../../src/system/collections.ts';

const AV1_METADATA = 5;
const AV1_PADDING = 15;

function withoutTrailingZeros(bytes: Uint8Array): number {
  return bytes.findLastIndex(Boolean) + 1;
}

/** A slice may end in any number of cabac_zero_words, each stored as 00 00 03. */
function sliceBytes(packet: Uint8Array, isSlice: (unit: Uint8Array) => boolean): number {
  const lengths = splitUnits(packet).map((unit) => {
    let end = isSlice(unit) ? unit.length : 0;
    while (end > 3 && unit[end - 1] === 3 && unit[end - 2] === 0 && unit[end - 3] === 0) end -= 3;
    return end;
  });
  return sum(lengths);
}

/** An OBU is a header, perhaps an extension, perhaps its size in LEB128, and its payload (5.3). */
function obuBytes(packet: Uint8Array): number {
  let total = 0;
  for (let at = 0; at < packet.length; ) {
    const header = packet[at] ?? 0;
    at += header & 0x04 ? 2 : 1;
    let size = header & 0x02 ? 0 : packet.length - at;
    for (let shift = 0, isMore = (header & 0x02) !== 0; isMore; shift += 7) {
      const byte = packet[at++] ?? 0;
      size += (byte & 0x7f) * 2 ** shift;
      isMore = byte >= 0x80;
    }
    if (![AV1_METADATA, AV1_PADDING].includes((header >> 3) & 0x0f))
      total += withoutTrailingZeros(packet.subarray(at, at + size));
    at += size;
  }
  return total;
}

const PICTURE_BYTES: Readonly<Record<Codec, (packet: Uint8Array) => number>> = {
  h264: (packet) => sliceBytes(packet, ([header = 0]) => (header & 0x1f) <= 5),
  h265: (packet) => sliceBytes(packet, ([header = 0]) => header >> 1 < 32),
  h266: (packet) => sliceBytes(packet, ([, header = 0]) => header >> 3 < 12),
  av1: obuBytes,
  vp9: withoutTrailingZeros,
  vp8: withoutTrailingZeros,
  mpeg2: withoutTrailingZeros,
  jpeg: withoutTrailingZeros,
};

export function pictureBytesOf(codec: Codec, { packets }: CodedFrame): number {
  return sum(packets.map(PICTURE_BYTES[codec]));
}
