// The parts of a coded picture that matter to a cut: headers that later pictures rely on, and marks of an end.
import { BitReader, readLeb128, Truncated } from '../../media/bits.ts';
import {
  H264_NAL,
  H265_NAL,
  H266_NAL,
  joinUnits,
  MPEG2_CODES,
  MPEG2_SEQUENCE_END,
  type NalTypes,
  START_CODE,
  splitAtStartCodes,
  splitUnits,
  unescaped,
} from '../../media/nal.ts';
import type { Codec } from '../../model/codec.ts';

export interface HeaderPart {
  role: 'header';
  bytes: Buffer;
  /** A later header with the same key replaces it. */
  key: string;
  /** A header may refer only to those of a lower rank. */
  rank: number;
}

/** Its bytes have their own framing, so parts are simply joined. A `delimiter` must stay first in its picture. */
export type Part = HeaderPart | { role: 'delimiter' | 'slice' | 'end' | 'other'; bytes: Buffer };

interface NalSyntax extends NalTypes {
  headerBytes: number;
  layerOf(unit: Uint8Array): number;
  /** The end of a sequence, and of the stream. */
  ends: readonly number[];
  /** The kinds of parameter set, in order of rank, each with the reader of its id. */
  sets: readonly { type: number; idOf(body: BitReader): number }[];
}

/** Clause 7.3.2.1.1 of H.264. */
function h264SequenceId(sps: BitReader): number {
  sps.bits(8); // profile_idc
  sps.bits(8); // the constraint flags
  sps.bits(8); // level_idc
  return sps.unsigned();
}

const H265_PROFILE_BITS = 88;
const H265_LEVEL_BITS = 8;
const H265_MOST_SUB_LAYERS = 8;

/** Clauses 7.3.2.2.1 and 7.3.3 of H.265. */
function h265SequenceId(sps: BitReader): number {
  sps.bits(4); // sps_video_parameter_set_id
  const subLayers = sps.bits(3); // sps_max_sub_layers_minus1
  sps.flag(); // sps_temporal_id_nesting_flag
  sps.bits(H265_PROFILE_BITS + H265_LEVEL_BITS);
  let subLayerBits = subLayers > 0 ? 2 * (H265_MOST_SUB_LAYERS - subLayers) : 0; // reserved_zero_2bits
  for (let layer = 0; layer < subLayers; layer++) {
    if (sps.flag()) subLayerBits += H265_PROFILE_BITS; // sub_layer_profile_present_flag
    if (sps.flag()) subLayerBits += H265_LEVEL_BITS; // sub_layer_level_present_flag
  }
  sps.bits(subLayerBits);
  return sps.unsigned();
}

const H264_UNITS: NalSyntax = {
  ...H264_NAL,
  headerBytes: 1,
  layerOf: () => 0,
  ends: [10, 11],
  sets: [
    { type: 7, idOf: h264SequenceId },
    // A subset SPS, of SVC and MVC.
    { type: 15, idOf: h264SequenceId },
    { type: 8, idOf: (pps) => pps.unsigned() },
  ],
};

const H265_UNITS: NalSyntax = {
  ...H265_NAL,
  headerBytes: 2,
  layerOf: ([first = 0, second = 0]) => ((first & 1) << 5) | (second >> 3),
  ends: [36, 37],
  sets: [
    { type: 32, idOf: (vps) => vps.bits(4) },
    { type: 33, idOf: h265SequenceId },
    { type: 34, idOf: (pps) => pps.unsigned() },
  ],
};

const H266_UNITS: NalSyntax = {
  ...H266_NAL,
  headerBytes: 2,
  // All layers share one space of ids.
  layerOf: () => 0,
  ends: [21, 22],
  sets: [
    { type: 14, idOf: (vps) => vps.bits(4) },
    { type: 15, idOf: (sps) => sps.bits(4) },
    { type: 16, idOf: (pps) => pps.bits(6) },
    // aps_params_type and aps_adaptation_parameter_set_id.
    { type: 17, idOf: (aps) => aps.bits(8) },
  ],
};

function nalPart(syntax: NalSyntax, unit: Buffer): Part {
  const bytes = joinUnits([unit]);
  const type = syntax.typeOf(unit);
  if (syntax.isSlice(type)) return { role: 'slice', bytes };
  if (type === syntax.delimiter) return { role: 'delimiter', bytes };
  if (syntax.ends.includes(type)) return { role: 'end', bytes };
  const rank = syntax.sets.findIndex((set) => set.type === type);
  const set = syntax.sets[rank];
  if (!set) return { role: 'other', bytes };
  try {
    const id = set.idOf(new BitReader(unescaped(unit.subarray(syntax.headerBytes))));
    return { role: 'header', bytes, rank, key: `${rank} ${syntax.layerOf(unit)} ${id}` };
  } catch (error) {
    if (error instanceof Truncated) return { role: 'other', bytes };
    throw error;
  }
}

function nalParts(syntax: NalSyntax): (data: Buffer) => Part[] {
  return (data) => splitUnits(data).flatMap((unit) => (unit.length > 0 ? nalPart(syntax, unit) : []));
}

/** A sequence header is one part with its extensions. */
function mpeg2Parts(data: Buffer): Part[] {
  const parts: Part[] = [];
  for (const unit of splitAtStartCodes(data)) {
    const bytes = Buffer.concat([START_CODE, unit]);
    const [code] = unit;
    const last = parts.at(-1);
    if (last?.role === 'header' && (code === MPEG2_CODES.extension || code === MPEG2_CODES.userData))
      last.bytes = Buffer.concat([last.bytes, bytes]);
    else if (code === MPEG2_CODES.sequence) parts.push({ role: 'header', bytes, key: 'sequence', rank: 0 });
    else parts.push({ role: code === MPEG2_SEQUENCE_END[3] ? 'end' : 'slice', bytes });
  }
  return parts;
}

export const OBU_TYPES = { sequenceHeader: 1, temporalDelimiter: 2, frameHeader: 3, frame: 6 };

export interface Obu {
  type: number;
  bytes: Buffer;
  payload: Buffer;
}

/** Clause 5.3 of AV1. An OBU without a size takes the rest. */
export function obusOf(data: Buffer): Obu[] {
  const obus: Obu[] = [];
  for (let start = 0; start < data.length; ) {
    const header = data[start] ?? 0;
    const afterHeader = start + (header & 4 ? 2 : 1); // obu_extension_flag
    const size = header & 2 ? readLeb128(data, afterHeader) : undefined; // obu_has_size_field
    const end = size ? size.end + size.value : data.length;
    const payload = data.subarray(size?.end ?? afterHeader, end);
    obus.push({ type: (header >> 3) & 15, bytes: data.subarray(start, end), payload });
    start = end;
  }
  return obus;
}

function av1Parts(data: Buffer): Part[] {
  return obusOf(data).map(({ type, bytes }): Part => {
    if (type === OBU_TYPES.sequenceHeader) return { role: 'header', bytes, key: 'sequence', rank: 0 };
    if (type === OBU_TYPES.temporalDelimiter) return { role: 'delimiter', bytes };
    return { role: type === OBU_TYPES.frame || type === OBU_TYPES.frameHeader ? 'slice' : 'other', bytes };
  });
}

/** For pictures that carry all their own headers. */
export function asOnePart(bytes: Buffer): Part[] {
  return [{ role: 'slice', bytes }];
}

const SPLITTERS = {
  h264: nalParts(H264_UNITS),
  h265: nalParts(H265_UNITS),
  h266: nalParts(H266_UNITS),
  vp8: asOnePart,
  vp9: asOnePart,
  av1: av1Parts,
  mpeg2: mpeg2Parts,
  jpeg: asOnePart,
};

export function splitterOf(codec: Codec): (data: Buffer) => Part[] {
  return SPLITTERS[codec];
}
