// H.264 in which every field is a picture of its own, as broadcast encoders make it and no software encoder here does.
// The macroblocks are uncompressed (I_PCM), so the decoded pixels are the source's.
import { type Picture, planeLayouts } from '../model/picture.ts';
import type { Rational } from '../model/time.ts';
import { BitWriter } from './bits.ts';
import { joinUnits, unitOf } from './nal.ts';
import { pictureTimingUnit } from './timecode/h264.ts';

const MAIN_PROFILE = 77;
const LEVEL_4_1 = 41;
const HEADERS = { idr: 0x65, slice: 0x61, sps: 0x67, pps: 0x68 };
const ALL_INTRA_SLICE = 7;
const I_PCM = 25;
const FRAME_NUMBER_BITS = 8;
const ORDER_BITS = 8;

/** Clauses 7.3.2.1.1 and E.1.1. */
function sequenceSet({ width, height }: Picture, rate: Rational): Buffer {
  const sps = new BitWriter()
    .bits(8, MAIN_PROFILE) // profile_idc
    .bits(8, 0) // the constraint flags
    .bits(8, LEVEL_4_1) // level_idc
    .unsigned(0) // seq_parameter_set_id
    .unsigned(FRAME_NUMBER_BITS - 4) // log2_max_frame_num_minus4
    .unsigned(0) // pic_order_cnt_type
    .unsigned(ORDER_BITS - 4) // log2_max_pic_order_cnt_lsb_minus4
    .unsigned(1) // max_num_ref_frames
    .flag(false) // gaps_in_frame_num_value_allowed_flag
    .unsigned(width / 16 - 1) // pic_width_in_mbs_minus1
    .unsigned(height / 32 - 1) // pic_height_in_map_units_minus1
    .flag(false) // frame_mbs_only_flag
    .flag(false) // mb_adaptive_frame_field_flag
    .flag(true) // direct_8x8_inference_flag
    .flag(false) // frame_cropping_flag
    .flag(true) // vui_parameters_present_flag
    .bits(4, 0) // no aspect ratio, overscan, signal type or chroma location
    .flag(true) // timing_info_present_flag
    .bits(32, rate.den) // num_units_in_tick
    .bits(32, 2 * rate.num) // time_scale
    .flag(true) // fixed_frame_rate_flag
    .bits(2, 0) // no NAL or VCL HRD parameters
    .flag(true) // pic_struct_present_flag
    .flag(true) // bitstream_restriction_flag
    .flag(true) // motion_vectors_over_pic_boundaries_flag
    .unsigned(0) // max_bytes_per_pic_denom
    .unsigned(0) // max_bits_per_mb_denom
    .unsigned(15) // log2_max_mv_length_horizontal
    .unsigned(15) // log2_max_mv_length_vertical
    .unsigned(0) // max_num_reorder_frames
    .unsigned(1); // max_dec_frame_buffering
  return unitOf([HEADERS.sps], sps);
}

/** Clause 7.3.2.2, with every field 0. A signed zero is spelt as an unsigned one is. */
function pictureSet(): Buffer {
  const pps = new BitWriter()
    .unsigned(0) // pic_parameter_set_id
    .unsigned(0) // seq_parameter_set_id
    .flag(false) // entropy_coding_mode_flag
    .flag(false) // bottom_field_pic_order_in_frame_present_flag
    .unsigned(0) // num_slice_groups_minus1
    .unsigned(0) // num_ref_idx_l0_default_active_minus1
    .unsigned(0) // num_ref_idx_l1_default_active_minus1
    .flag(false) // weighted_pred_flag
    .bits(2, 0) // weighted_bipred_idc
    .unsigned(0) // pic_init_qp_minus26
    .unsigned(0) // pic_init_qs_minus26
    .unsigned(0) // chroma_qp_index_offset
    .flag(false) // deblocking_filter_control_present_flag
    .flag(false) // constrained_intra_pred_flag
    .flag(false); // redundant_pic_cnt_present_flag
  return unitOf([HEADERS.pps], pps);
}

/** Clauses 7.3.3 and 7.3.5. */
function fieldSlice(picture: Picture, position: number, parity: 0 | 1, keyId: number): Buffer {
  const isIdr = position === 0 && parity === 0;
  const slice = new BitWriter()
    .unsigned(0) // first_mb_in_slice
    .unsigned(ALL_INTRA_SLICE) // slice_type
    .unsigned(0) // pic_parameter_set_id
    .bits(FRAME_NUMBER_BITS, position) // frame_num
    .flag(true) // field_pic_flag
    .bits(1, parity); // bottom_field_flag
  if (isIdr) slice.unsigned(keyId); // idr_pic_id
  slice
    .bits(ORDER_BITS, 2 * position + parity) // pic_order_cnt_lsb
    .bits(isIdr ? 2 : 1, 0) // dec_ref_pic_marking(): the default
    .unsigned(0); // slice_qp_delta
  const planes = planeLayouts(picture);
  for (let row = 0; row < picture.height / 32; row++) {
    for (let column = 0; column < picture.width / 16; column++) {
      slice.unsigned(I_PCM);
      for (const { plane, offsetBytes, width } of planes) {
        const side = plane === 'y' ? 16 : 8;
        for (let line = 0; line < side; line++) {
          const start = offsetBytes + (2 * (row * side + line) + parity) * width + column * side;
          slice.bytes(picture.data.subarray(start, start + side));
        }
      }
    }
  }
  return unitOf([isIdr ? HEADERS.idr : HEADERS.slice], slice);
}

/** Both fields of an 8-bit 4:2:0 picture, top first, as a byte stream. Its height is a multiple of 32. */
export function codeAsFields(picture: Picture, index: number, keyInterval: number, rate: Rational): Buffer {
  const position = index % keyInterval;
  const fields = ([0, 1] as const).flatMap((parity) => [
    pictureTimingUnit(parity + 1, [], rate),
    fieldSlice(picture, position, parity, Math.floor(index / keyInterval)),
  ]);
  return joinUnits([...(position === 0 ? [sequenceSet(picture, rate), pictureSet()] : []), ...fields]);
}
