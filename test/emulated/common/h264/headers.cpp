#include "common/h264/headers.h"

#include <span>

#include "common/error.h"

namespace emulated::h264 {
namespace {

void WriteScalingList(BitWriter& out, std::span<const uint8_t> list, bool use_default) {
  if (use_default) return out.Signed(-8);
  int last = 8;
  for (const uint8_t value : list) {
    out.Signed(static_cast<int8_t>(value - last));
    last = value;
  }
}

// GStreamer fills in every list but passes a flag in place of the mask of those present, so the contents decide too.
void WriteScalingLists(BitWriter& out, const StdVideoH264ScalingLists* lists, int count) {
  Require(lists, "scaling lists are announced but missing");
  for (int i = 0; i < count; i++) {
    const auto list = i < 6 ? ByteSpan(lists->ScalingList4x4[i]) : ByteSpan(lists->ScalingList8x8[i - 6]);
    const bool use_default = lists->use_default_scaling_matrix_mask >> i & 1;
    if (out.Flag((lists->scaling_list_present_mask >> i & 1) || list[0] != 0)) WriteScalingList(out, list, use_default);
  }
}

void WriteOrderCount(BitWriter& out, const Sps& sps) {
  out.Unsigned(sps.pic_order_cnt_type);
  if (sps.pic_order_cnt_type == STD_VIDEO_H264_POC_TYPE_0) out.Unsigned(sps.log2_max_pic_order_cnt_lsb_minus4);
  if (sps.pic_order_cnt_type != STD_VIDEO_H264_POC_TYPE_1) return;
  out.Flag(sps.flags.delta_pic_order_always_zero_flag);
  out.Signed(sps.offset_for_non_ref_pic);
  out.Signed(sps.offset_for_top_to_bottom_field);
  out.Unsigned(sps.num_ref_frames_in_pic_order_cnt_cycle);
  for (int i = 0; i < sps.num_ref_frames_in_pic_order_cnt_cycle; i++) out.Signed(sps.pOffsetForRefFrame[i]);
}

void WriteHrd(BitWriter& out, const StdVideoH264HrdParameters& hrd) {
  out.Unsigned(hrd.cpb_cnt_minus1);
  out.Bits(hrd.bit_rate_scale, 4);
  out.Bits(hrd.cpb_size_scale, 4);
  for (int i = 0; i <= hrd.cpb_cnt_minus1; i++) {
    out.Unsigned(hrd.bit_rate_value_minus1[i]);
    out.Unsigned(hrd.cpb_size_value_minus1[i]);
    out.Flag(hrd.cbr_flag[i]);
  }
  for (const uint32_t length : {hrd.initial_cpb_removal_delay_length_minus1, hrd.cpb_removal_delay_length_minus1,
                                hrd.dpb_output_delay_length_minus1, hrd.time_offset_length}) {
    out.Bits(length, 5);
  }
}

void WriteVui(BitWriter& out, const Vui& vui) {
  if (out.Flag(vui.flags.aspect_ratio_info_present_flag)) {
    out.Bits(vui.aspect_ratio_idc, 8);
    if (vui.aspect_ratio_idc == STD_VIDEO_H264_ASPECT_RATIO_IDC_EXTENDED_SAR) {
      out.Bits(vui.sar_width, 16);
      out.Bits(vui.sar_height, 16);
    }
  }
  out.Flag(false);  // overscan_info_present_flag
  if (out.Flag(vui.flags.video_signal_type_present_flag)) {
    out.Bits(vui.video_format, 3);
    out.Flag(vui.flags.video_full_range_flag);
    if (out.Flag(vui.flags.color_description_present_flag)) {
      for (const int code : {vui.colour_primaries, vui.transfer_characteristics, vui.matrix_coefficients}) {
        out.Bits(code, 8);
      }
    }
  }
  if (out.Flag(vui.flags.chroma_loc_info_present_flag)) {
    out.Unsigned(vui.chroma_sample_loc_type_top_field);
    out.Unsigned(vui.chroma_sample_loc_type_bottom_field);
  }
  if (out.Flag(vui.flags.timing_info_present_flag)) {
    out.Bits(vui.num_units_in_tick, 32);
    out.Bits(vui.time_scale, 32);
    out.Flag(vui.flags.fixed_frame_rate_flag);
  }
  if (out.Flag(vui.flags.nal_hrd_parameters_present_flag)) WriteHrd(out, *vui.pHrdParameters);
  out.Flag(false);                                                 // vcl_hrd_parameters_present_flag
  if (vui.flags.nal_hrd_parameters_present_flag) out.Flag(false);  // low_delay_hrd_flag
  out.Flag(false);                                                 // pic_struct_present_flag
  if (out.Flag(vui.flags.bitstream_restriction_flag)) {
    out.Flag(true);                                              // motion_vectors_over_pic_boundaries_flag
    for (const int limit : {0, 0, 15, 15}) out.Unsigned(limit);  // No limits on sizes or motion vectors.
    out.Unsigned(vui.max_num_reorder_frames);
    out.Unsigned(vui.max_dec_frame_buffering);
  }
}

}  // namespace

Size CodedSize(const Sps& sps) {
  return {static_cast<int>(16 * (sps.pic_width_in_mbs_minus1 + 1)),
          static_cast<int>((sps.flags.frame_mbs_only_flag ? 16 : 32) * (sps.pic_height_in_map_units_minus1 + 1))};
}

void AppendSps(Bytes& stream, const Sps& sps, int level_idc) {
  const StdVideoH264SpsFlags& flags = sps.flags;
  BitWriter out;
  out.Bits(0x60 | kSps, 8);
  out.Bits(sps.profile_idc, 8);
  out.Flag(flags.constraint_set0_flag);
  out.Flag(flags.constraint_set1_flag);
  out.Flag(flags.constraint_set2_flag);
  out.Flag(flags.constraint_set3_flag);
  out.Flag(flags.constraint_set4_flag);
  out.Flag(flags.constraint_set5_flag);
  out.Bits(0, 2);
  out.Bits(level_idc, 8);
  out.Unsigned(sps.seq_parameter_set_id);
  if (sps.profile_idc >= STD_VIDEO_H264_PROFILE_IDC_HIGH) {
    Require(sps.chroma_format_idc != STD_VIDEO_H264_CHROMA_FORMAT_IDC_444, "H.264 4:4:4 is not emulated");
    out.Unsigned(sps.chroma_format_idc);
    out.Unsigned(sps.bit_depth_luma_minus8);
    out.Unsigned(sps.bit_depth_chroma_minus8);
    out.Flag(flags.qpprime_y_zero_transform_bypass_flag);
    if (out.Flag(flags.seq_scaling_matrix_present_flag)) WriteScalingLists(out, sps.pScalingLists, 8);
  }
  out.Unsigned(sps.log2_max_frame_num_minus4);
  WriteOrderCount(out, sps);
  out.Unsigned(sps.max_num_ref_frames);
  out.Flag(flags.gaps_in_frame_num_value_allowed_flag);
  out.Unsigned(sps.pic_width_in_mbs_minus1);
  out.Unsigned(sps.pic_height_in_map_units_minus1);
  if (!out.Flag(flags.frame_mbs_only_flag)) out.Flag(flags.mb_adaptive_frame_field_flag);
  out.Flag(flags.direct_8x8_inference_flag);
  if (out.Flag(flags.frame_cropping_flag)) {
    out.Unsigned(sps.frame_crop_left_offset);
    out.Unsigned(sps.frame_crop_right_offset);
    out.Unsigned(sps.frame_crop_top_offset);
    out.Unsigned(sps.frame_crop_bottom_offset);
  }
  if (out.Flag(flags.vui_parameters_present_flag)) WriteVui(out, *sps.pSequenceParameterSetVui);
  out.TrailingBits();
  AppendNal(stream, out.bytes());
}

void AppendPps(Bytes& stream, const Pps& pps) {
  const StdVideoH264PpsFlags& flags = pps.flags;
  BitWriter out;
  out.Bits(0x60 | kPps, 8);
  out.Unsigned(pps.pic_parameter_set_id);
  out.Unsigned(pps.seq_parameter_set_id);
  out.Flag(flags.entropy_coding_mode_flag);
  out.Flag(flags.bottom_field_pic_order_in_frame_present_flag);
  out.Unsigned(0);  // num_slice_groups_minus1
  out.Unsigned(pps.num_ref_idx_l0_default_active_minus1);
  out.Unsigned(pps.num_ref_idx_l1_default_active_minus1);
  out.Flag(flags.weighted_pred_flag);
  out.Bits(pps.weighted_bipred_idc, 2);
  out.Signed(pps.pic_init_qp_minus26);
  out.Signed(pps.pic_init_qs_minus26);
  out.Signed(pps.chroma_qp_index_offset);
  out.Flag(flags.deblocking_filter_control_present_flag);
  out.Flag(flags.constrained_intra_pred_flag);
  out.Flag(flags.redundant_pic_cnt_present_flag);
  if (flags.transform_8x8_mode_flag || flags.pic_scaling_matrix_present_flag ||
      pps.second_chroma_qp_index_offset != pps.chroma_qp_index_offset) {
    out.Flag(flags.transform_8x8_mode_flag);
    if (out.Flag(flags.pic_scaling_matrix_present_flag)) {
      WriteScalingLists(out, pps.pScalingLists, flags.transform_8x8_mode_flag ? 8 : 6);
    }
    out.Signed(pps.second_chroma_qp_index_offset);
  }
  out.TrailingBits();
  AppendNal(stream, out.bytes());
}

SliceStart::SliceStart(ByteSpan nal, const Sps& sps) {
  BitReader in(nal);
  const bool idr = (in.Bits(8) & 0x1f) == kIdrSlice;
  in.Unsigned();  // first_mb_in_slice
  in.Unsigned();  // slice_type
  pps_id_begin = in.position();
  pps_id = in.Unsigned();
  pps_id_end = in.position();
  in.Skip(sps.log2_max_frame_num_minus4 + 4);
  field = !sps.flags.frame_mbs_only_flag && in.Flag();
  if (field) in.Skip(1);   // bottom_field_flag
  if (idr) in.Unsigned();  // idr_pic_id
  order_begin = in.position();
}

}  // namespace emulated::h264
