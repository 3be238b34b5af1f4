// VP8 and VP9 declare no level, so only their quantisers and tiles are read.
import type { CodedFrame } from '../../../../src/media/coded-stream.ts';
import type { Header } from '../../../../src/model/stream.ts';
import { emptySyntax, type Slice, type StreamSyntax } from './stream.ts';

export function vp9Syntax(headers: readonly Header[]): StreamSyntax {
  const slices = headers.flatMap(({ packet, fields: { base_q_idx: qp, frame_type, intra_only } }): Slice[] =>
    qp === undefined ? [] : [{ packet, type: frame_type === 0 || intra_only ? 'I' : 'P', qp }],
  );
  const tiles = headers.flatMap(({ packet, fields: { tile_cols_log2: columns, tile_rows_log2: rows = 0 } }) =>
    columns === undefined ? [] : [{ packet, columns: 2 ** columns, rows: 2 ** rows }],
  );
  return { ...emptySyntax(), slices, tiles };
}

/** Reads VP8's arithmetic code (RFC 6386, section 7) where both values are equally likely, as in a frame's header. */
function literalReader(bytes: Uint8Array): (bits: number) => number {
  let position = 0;
  const nextBit = (): number => ((bytes[position >> 3] ?? 0) >> (7 - (position++ & 7))) & 1;
  let range = 255;
  let value = 0;
  while (position < 8) value = 2 * value + nextBit();
  return (bits) => {
    let literal = 0;
    for (let left = bits; left > 0; left--) {
      const split = 1 + ((range - 1) >> 1);
      const isOne = value >= split;
      literal = 2 * literal + Number(isOne);
      range = isOne ? range - split : split;
      if (isOne) value -= split;
      for (; range < 128; range *= 2) value = 2 * value + nextBit();
    }
    return literal;
  };
}

/** Section 19.2, as far as y_ac_qi. libavcodec's header tracer has VP8 only in its newer releases. */
function vp8Slice(frame: Uint8Array, packet: number): Slice {
  const isKey = ((frame[0] ?? 0) & 1) === 0;
  const read = literalReader(frame.subarray(isKey ? 10 : 3));
  const skipOptional = (count: number, bits: number): void => {
    for (let left = count; left > 0; left--) if (read(1)) read(bits);
  };
  if (isKey) read(2); // color_space, clamping_type
  const hasSegments = read(1);
  if (hasSegments) {
    const updatesMap = read(1);
    const updatesFeatures = read(1);
    if (updatesFeatures) {
      read(1); // segment_feature_mode
      skipOptional(4, 8); // quantizer_update_value
      skipOptional(4, 7); // loop_filter_update_value
    }
    if (updatesMap) skipOptional(3, 8); // segment_prob
  }
  read(1 + 6 + 3); // filter_type, loop_filter_level, sharpness_level
  const adjustsFilter = read(1);
  if (adjustsFilter && read(1)) skipOptional(8, 7); // delta_magnitude
  read(2); // log2_nbr_of_dct_partitions
  return { packet, type: isKey ? 'I' : 'P', qp: read(7) };
}

export function vp8Syntax(coded: readonly CodedFrame[]): StreamSyntax {
  return { ...emptySyntax(), slices: coded.flatMap(({ packets }) => packets).map(vp8Slice) };
}
