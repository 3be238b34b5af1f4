import { H264_IDR } from '../../../../src/media/nal.ts';
import { CODECS } from '../../../../src/model/codec.ts';
import type { Header } from '../../../../src/model/stream.ts';
import { numberingFindings } from './h264-numbering.ts';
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

/** Table A-1, by level_idc: MaxMBPS, MaxFS, MaxDpbMbs, MaxBR and MaxCPB. */
const LEVELS: Readonly<Record<number, readonly [number, number, number, number, number]>> = {
  9: [1485, 99, 396, 128, 350],
  10: [1485, 99, 396, 64, 175],
  11: [3000, 396, 900, 192, 500],
  12: [6000, 396, 2376, 384, 1000],
  13: [11880, 396, 2376, 768, 2000],
  20: [11880, 396, 2376, 2000, 2000],
  21: [19800, 792, 4752, 4000, 4000],
  22: [20250, 1620, 8100, 4000, 4000],
  30: [40500, 1620, 8100, 10000, 10000],
  31: [108000, 3600, 18000, 14000, 14000],
  32: [216000, 5120, 20480, 20000, 20000],
  40: [245760, 8192, 32768, 20000, 25000],
  41: [245760, 8192, 32768, 50000, 62500],
  42: [522240, 8704, 34816, 50000, 62500],
  50: [589824, 22080, 110400, 135000, 135000],
  51: [983040, 36864, 184320, 240000, 240000],
  52: [2073600, 36864, 184320, 240000, 240000],
  60: [4177920, 139264, 696320, 240000, 240000],
  61: [8355840, 139264, 696320, 480000, 480000],
  62: [16711680, 139264, 696320, 800000, 800000],
};

const SLICE_TYPES = ['P', 'B', 'I', 'P', 'I'] as const;

const NO_B_SLICES: ToolRule = ['slice_type', (type) => type % 5 !== 1];
const FRAMES_ONLY: ToolRule = ['frame_mbs_only_flag', (flag) => flag === 1];
const NO_SWITCHING: ToolRule = ['slice_type', (type) => type % 5 < 3];
const NO_RESILIENCE = [off('num_slice_groups_minus1'), off('redundant_pic_cnt_present_flag'), NO_SWITCHING];

function format(chroma: number, depth: number): ToolRule[] {
  return [atMost('chroma_format_idc', chroma), ...depthAtMost(depth), off('qpprime_y_zero_transform_bypass_flag')];
}

const BELOW_HIGH = [...format(1, 8), off('transform_8x8_mode_flag'), off('pic_scaling_matrix_present_flag')];
const BASELINE = [
  ...BELOW_HIGH,
  ...['entropy_coding_mode_flag', 'weighted_pred_flag', 'weighted_bipred_idc'].map(off),
  NO_B_SLICES,
  NO_SWITCHING,
  FRAMES_ONLY,
];
const MAIN = [...BELOW_HIGH, ...NO_RESILIENCE];

/** Annex A.2, by profile_idc. The factor is cpbBrNalFactor of table A-2, in thousands. */
const PROFILES: Readonly<Record<number, { name: string; factor: number; rules: ToolRule[] }>> = {
  66: { name: 'Baseline', factor: 1.2, rules: BASELINE },
  77: { name: 'Main', factor: 1.2, rules: MAIN },
  100: { name: 'High', factor: 1.5, rules: [...format(1, 8), ...NO_RESILIENCE] },
  110: { name: 'High 10', factor: 3.6, rules: [...format(1, 10), ...NO_RESILIENCE] },
  122: { name: 'High 4:2:2', factor: 4.8, rules: [...format(2, 10), ...NO_RESILIENCE] },
  244: { name: 'High 4:4:4 Predictive', factor: 4.8, rules: NO_RESILIENCE },
};

/** The profile's own, and those that each constraint flag adds (7.4.2.1.1). */
function declaredRules(sps: Fields): [name: string, rules: ToolRule[]][] {
  const profile = PROFILES[sps.profile_idc ?? 0];
  const flagged = { 0: BASELINE, 1: MAIN, 4: [FRAMES_ONLY], 5: [NO_B_SLICES] };
  const added = Object.entries(flagged).map(([set, rules]): [string, ToolRule[]] => [
    `constraint_set${set}_flag`,
    rules,
  ]);
  return [[`the ${profile?.name} profile`, profile?.rules ?? []], ...added.filter(([flag]) => sps[flag])];
}

function levelOf(sps: Fields, macroblocks: number): Sequence['level'] {
  const { profile_idc: profile = 0, level_idc: coded = 0 } = sps;
  const idc = coded === 11 && sps.constraint_set3_flag && profile < 100 ? 9 : coded;
  const row = LEVELS[idc];
  if (!row) return idc;
  const [perSecond, perFrame, inBuffers, rate, buffer] = row;
  const factor = PROFILES[profile]?.factor ?? 1.2;
  const side = 16 * Math.floor(Math.sqrt(8 * perFrame));
  return {
    name: CODECS.h264.levelName(idc) ?? '',
    samples: 256 * perFrame,
    width: side,
    height: side,
    samplesPerSecond: 256 * perSecond,
    kbps: Math.round(factor * rate),
    bufferKbit: factor * buffer,
    pictureBuffers: Math.min(16, Math.floor(inBuffers / macroblocks)),
  };
}

function sequenceOf(sps: Fields): Sequence {
  const columns = (sps.pic_width_in_mbs_minus1 ?? 0) + 1;
  const rows = ((sps.pic_height_in_map_units_minus1 ?? 0) + 1) * (sps.frame_mbs_only_flag ? 1 : 2);
  return {
    width: 16 * columns,
    height: 16 * rows,
    level: levelOf(sps, columns * rows),
    pictureBuffers: Math.max(sps.max_num_ref_frames ?? 0, sps.max_dec_frame_buffering ?? 0),
    reorderDepth: sps.max_num_reorder_frames,
    fixedFrameRate: sps.fixed_frame_rate_flag ? (sps.time_scale ?? 0) / (2 * (sps.num_units_in_tick ?? 1)) : undefined,
  };
}

export function h264Syntax(headers: readonly Header[]): StreamSyntax {
  const syntax = emptySyntax();
  const initialQps = new Map<number | undefined, number>();
  let sps: Fields = {};
  for (const { packet, fields } of headers) {
    if (fields.profile_idc !== undefined) {
      sps = fields;
      syntax.sequences.push(sequenceOf(sps));
      const { max_dec_frame_buffering: buffers = Infinity } = sps;
      for (const need of ['max_num_ref_frames', 'max_num_reorder_frames'])
        syntax.findings.push(...dpbFindings('max_dec_frame_buffering', buffers, `${need} is`, sps[need] ?? 0));
    } else if (fields.pic_init_qp_minus26 !== undefined) {
      initialQps.set(fields.pic_parameter_set_id, 26 + fields.pic_init_qp_minus26);
    } else if (fields.slice_type !== undefined) {
      const qp = (initialQps.get(fields.pic_parameter_set_id) ?? 26) + (fields.slice_qp_delta ?? 0);
      syntax.slices.push({ packet, type: SLICE_TYPES[fields.slice_type % 5] ?? 'I', qp });
      const { pic_order_cnt_lsb: low, nal_unit_type: unit } = fields;
      // With order counts of type 2, nothing is reordered.
      if (fields.first_mb_in_slice === 0 && low !== undefined && !fields.bottom_field_flag)
        addPicture(syntax, unit === H264_IDR, low, (sps.log2_max_pic_order_cnt_lsb_minus4 ?? 0) + 4);
    }
    for (const [name, rules] of declaredRules(sps)) syntax.findings.push(...toolFindings(fields, name, rules));
  }
  syntax.findings.push(...numberingFindings(headers));
  return syntax;
}
