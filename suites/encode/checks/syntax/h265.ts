import { CODECS } from '../../../../src/model/codec.ts';
import type { Header } from '../../../../src/model/stream.ts';
import {
  addPicture,
  atMost,
  depthAtMost,
  dpbFindings,
  emptySyntax,
  type Fields,
  off,
  type Sequence,
  type StreamSyntax,
  type ToolRule,
  toolFindings,
} from './stream.ts';

/** Tables A.8 and A.9, by general_level_idc: MaxLumaPs, MaxLumaSr, and MaxBR in the Main and the High tier. */
const LEVELS: Readonly<Record<number, readonly [number, number, number, number?]>> = {
  30: [36864, 552960, 128],
  60: [122880, 3686400, 1500],
  63: [245760, 7372800, 3000],
  90: [552960, 16588800, 6000],
  93: [983040, 33177600, 10000],
  120: [2228224, 66846720, 12000, 30000],
  123: [2228224, 133693440, 20000, 50000],
  150: [8912896, 267386880, 25000, 100000],
  153: [8912896, 534773760, 40000, 160000],
  156: [8912896, 1069547520, 60000, 240000],
  180: [35651584, 1069547520, 60000, 240000],
  183: [35651584, 2139095040, 120000, 480000],
  186: [35651584, 4278190080, 240000, 800000],
};
/** At every other level, MaxCPB equals MaxBR. */
const LEVEL_1_BUFFER = 350;

const SLICE_TYPES = ['B', 'P', 'I'] as const;
const IDR_UNITS = [19, 20];

const RANGE_EXTENSION_TOOLS = [
  'transform_skip_rotation_enabled_flag',
  'transform_skip_context_enabled_flag',
  'implicit_rdpcm_enabled_flag',
  'explicit_rdpcm_enabled_flag',
  'extended_precision_processing_flag',
  'intra_smoothing_disabled_flag',
  'high_precision_offsets_enabled_flag',
  'persistent_rice_adaptation_enabled_flag',
  'cabac_bypass_alignment_enabled_flag',
  'log2_max_transform_skip_block_size_minus2',
  'chroma_qp_offset_list_enabled_flag',
  'cross_component_prediction_enabled_flag',
  'sps_scc_extension_flag',
];

function main(depth: number): ToolRule[] {
  return [['chroma_format_idc', (chroma) => chroma === 1], ...depthAtMost(depth), ...RANGE_EXTENSION_TOOLS.map(off)];
}

/** Annex A.3, by general_profile_idc. */
const PROFILES: Readonly<Record<number, { name: string; rules: ToolRule[] }>> = {
  1: { name: 'Main', rules: main(8) },
  2: { name: 'Main 10', rules: main(10) },
  3: { name: 'Main Still Picture', rules: main(8) },
};

/** A.3.5: these flags tell the profiles of the range extensions apart. */
const FORMAT_CONSTRAINTS: Readonly<Record<string, ToolRule[]>> = {
  general_max_12bit_constraint_flag: depthAtMost(12),
  general_max_10bit_constraint_flag: depthAtMost(10),
  general_max_8bit_constraint_flag: depthAtMost(8),
  general_max_422chroma_constraint_flag: [atMost('chroma_format_idc', 2)],
  general_max_420chroma_constraint_flag: [atMost('chroma_format_idc', 1)],
  general_max_monochrome_constraint_flag: [off('chroma_format_idc')],
};

/** A.4.2: the smaller a picture is for its level, the more of them the buffer holds. */
function pictureBuffersAt(samples: number, most: number): number {
  if (samples <= most / 4) return 16;
  if (samples <= most / 2) return 12;
  return samples <= (3 * most) / 4 ? 8 : 6;
}

function levelOf(sps: Fields, samples: number): Sequence['level'] {
  const { general_level_idc: idc = 0, general_profile_idc: profile = 0 } = sps;
  const row = LEVELS[idc];
  if (!row) return idc === CODECS.h265.unboundedLevel ? undefined : idc;
  const [most, samplesPerSecond, mainRate, highRate = mainRate] = row;
  const rate = sps.general_tier_flag ? highRate : mainRate;
  // CpbNalFactor, in thousands. The range extensions' differ by profile, and this is their largest with inter pictures.
  const factor = profile in PROFILES ? 1.1 : 3.3;
  const side = Math.floor(Math.sqrt(8 * most));
  return {
    name: CODECS.h265.levelName(idc) ?? '',
    samples: most,
    width: side,
    height: side,
    samplesPerSecond,
    kbps: Math.round(factor * rate),
    bufferKbit: factor * Math.max(rate, LEVEL_1_BUFFER),
    pictureBuffers: pictureBuffersAt(samples, most),
  };
}

function ofHighestLayer(sps: Fields, name: string): number {
  return sps[`${name}[${sps.sps_max_sub_layers_minus1}]`] ?? 0;
}

function sequenceOf(sps: Fields): Sequence {
  const { pic_width_in_luma_samples: width = 0, pic_height_in_luma_samples: height = 0 } = sps;
  return {
    width,
    height,
    level: levelOf(sps, width * height),
    pictureBuffers: ofHighestLayer(sps, 'sps_max_dec_pic_buffering_minus1') + 1,
    reorderDepth: ofHighestLayer(sps, 'sps_max_num_reorder_pics'),
  };
}

export function h265Syntax(headers: readonly Header[]): StreamSyntax {
  const syntax = emptySyntax();
  const pictureSets = new Map<number | undefined, Fields>();
  let sps: Fields = {};
  for (const { packet, fields } of headers) {
    if (fields.pic_width_in_luma_samples !== undefined) {
      sps = fields;
      syntax.sequences.push(sequenceOf(sps));
    } else if (fields.init_qp_minus26 !== undefined) {
      pictureSets.set(fields.pps_pic_parameter_set_id, fields);
    } else if (fields.slice_type !== undefined) {
      const pps = pictureSets.get(fields.slice_pic_parameter_set_id) ?? {};
      const qp = 26 + (pps.init_qp_minus26 ?? 0) + (fields.slice_qp_delta ?? 0);
      syntax.slices.push({ packet, type: SLICE_TYPES[fields.slice_type] ?? 'I', qp });
      const { slice_pic_order_cnt_lsb: low = 0, nal_unit_type: unit = 0 } = fields;
      if (fields.first_slice_segment_in_pic_flag) {
        addPicture(syntax, IDR_UNITS.includes(unit), low, (sps.log2_max_pic_order_cnt_lsb_minus4 ?? 0) + 4);
        const { num_tile_columns_minus1: right = 0, num_tile_rows_minus1: bottom = 0 } = pps;
        syntax.tiles.push({ packet, columns: right + 1, rows: bottom + 1 });
      }
    }
    // A reference picture set may be in the SPS or in a slice.
    const references =
      (fields.num_negative_pics ?? 0) + (fields.num_positive_pics ?? 0) + (fields.num_long_term_pics ?? 0);
    const field = 'sps_max_dec_pic_buffering_minus1';
    syntax.findings.push(
      ...dpbFindings(field, ofHighestLayer(sps, field), 'a picture keeps references to', references),
    );
    const profile = PROFILES[sps.general_profile_idc ?? 0];
    if (profile) syntax.findings.push(...toolFindings(fields, `the ${profile.name} profile`, profile.rules));
    for (const [flag, rules] of Object.entries(FORMAT_CONSTRAINTS))
      if (sps[flag]) syntax.findings.push(...toolFindings(fields, flag, rules));
  }
  return syntax;
}
