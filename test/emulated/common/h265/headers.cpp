#include "common/h265/headers.h"

#include "common/error.h"

namespace emulated::h265 {
namespace {

enum NalType { kVps = 32, kSps = 33, kPps = 34 };

BitWriter StartNal(NalType type) {
  BitWriter out;
  out.Bits(type << 9 | 1, 16);
  return out;
}

void FinishNal(BitWriter& out, Bytes& stream) {
  out.TrailingBits();
  AppendNal(stream, out.bytes());
}

// The range extensions at level 6.2, which admit every stream that the drivers do.
void WriteProfileTierLevel(BitWriter& out) {
  out.Bits(STD_VIDEO_H265_PROFILE_IDC_FORMAT_RANGE_EXTENSIONS, 8);
  out.Bits(0x80000000 >> STD_VIDEO_H265_PROFILE_IDC_FORMAT_RANGE_EXTENSIONS, 32);
  out.Bits(0, 24);
  out.Bits(0, 24);
  out.Bits(186, 8);
}

// The largest buffer and no reordering: only references keep a picture in the decoder.
void WriteBuffering(BitWriter& out) {
  out.Flag(true);
  for (const int value : {15, 0, 0}) out.Unsigned(value);
}

void WriteScalingList(BitWriter& out, ByteSpan list, const uint8_t* dc) {
  out.Flag(true);  // scaling_list_pred_mode_flag
  int last = dc ? *dc : 8;
  if (dc) out.Signed(*dc - 8);
  for (const uint8_t value : list) {
    out.Signed(static_cast<int8_t>(value - last));
    last = value;
  }
}

void WriteScalingLists(BitWriter& out, const StdVideoH265ScalingLists* lists) {
  Require(lists, "scaling lists are announced but missing");
  for (const auto& list : lists->ScalingList4x4) WriteScalingList(out, list, nullptr);
  for (const auto& list : lists->ScalingList8x8) WriteScalingList(out, list, nullptr);
  for (int i = 0; i < 6; i++) WriteScalingList(out, lists->ScalingList16x16[i], &lists->ScalingListDCCoef16x16[i]);
  for (int i = 0; i < 2; i++) WriteScalingList(out, lists->ScalingList32x32[i], &lists->ScalingListDCCoef32x32[i]);
}

void AppendVps(Bytes& stream) {
  BitWriter out = StartNal(kVps);
  out.Bits(0x0c01ffff, 32);  // Id 0, one layer and one sub-layer.
  WriteProfileTierLevel(out);
  WriteBuffering(out);
  out.Bits(0, 6);   // vps_max_layer_id
  out.Unsigned(0);  // vps_num_layer_sets_minus1
  out.Bits(0, 2);   // No timing and no extension.
  FinishNal(out, stream);
}

// The flag that extensions are present, then that of the range extension alone.
constexpr uint32_t kRangeExtensionOnly = 0b1'1000'0000;

void WriteRangeExtension(BitWriter& out, const StdVideoH265SpsFlags& flags) {
  out.Bits(kRangeExtensionOnly, 9);
  out.Flag(flags.transform_skip_rotation_enabled_flag);
  out.Flag(flags.transform_skip_context_enabled_flag);
  out.Flag(flags.implicit_rdpcm_enabled_flag);
  out.Flag(flags.explicit_rdpcm_enabled_flag);
  out.Flag(flags.extended_precision_processing_flag);
  out.Flag(flags.intra_smoothing_disabled_flag);
  out.Flag(flags.high_precision_offsets_enabled_flag);
  out.Flag(flags.persistent_rice_adaptation_enabled_flag);
  out.Flag(flags.cabac_bypass_alignment_enabled_flag);
}

void WriteRangeExtension(BitWriter& out, const Pps& pps) {
  out.Bits(kRangeExtensionOnly, 9);
  if (pps.flags.transform_skip_enabled_flag) out.Unsigned(pps.log2_max_transform_skip_block_size_minus2);
  out.Flag(pps.flags.cross_component_prediction_enabled_flag);
  if (out.Flag(pps.flags.chroma_qp_offset_list_enabled_flag)) {
    Require(pps.chroma_qp_offset_list_len_minus1 < std::size(pps.cb_qp_offset_list), "too many chroma QP offsets");
    out.Unsigned(pps.diff_cu_chroma_qp_offset_depth);
    out.Unsigned(pps.chroma_qp_offset_list_len_minus1);
    for (int i = 0; i <= pps.chroma_qp_offset_list_len_minus1; i++) {
      out.Signed(pps.cb_qp_offset_list[i]);
      out.Signed(pps.cr_qp_offset_list[i]);
    }
  }
  out.Unsigned(pps.log2_sao_offset_scale_luma);
  out.Unsigned(pps.log2_sao_offset_scale_chroma);
}

void AppendSps(Bytes& stream, const Sps& sps) {
  BitWriter out = StartNal(kSps);
  out.Bits(1, 8);  // VPS 0 and one sub-layer.
  WriteProfileTierLevel(out);
  out.Unsigned(0);  // sps_seq_parameter_set_id
  out.Unsigned(sps.chroma_format_idc);
  if (sps.chroma_format_idc == STD_VIDEO_H265_CHROMA_FORMAT_IDC_444) out.Flag(false);  // separate_colour_plane_flag
  out.Unsigned(sps.pic_width_in_luma_samples);
  out.Unsigned(sps.pic_height_in_luma_samples);
  out.Flag(false);  // conformance_window_flag
  out.Unsigned(sps.bit_depth_luma_minus8);
  out.Unsigned(sps.bit_depth_chroma_minus8);
  out.Unsigned(sps.log2_max_pic_order_cnt_lsb_minus4);
  WriteBuffering(out);
  out.Unsigned(sps.log2_min_luma_coding_block_size_minus3);
  out.Unsigned(sps.log2_diff_max_min_luma_coding_block_size);
  out.Unsigned(sps.log2_min_luma_transform_block_size_minus2);
  out.Unsigned(sps.log2_diff_max_min_luma_transform_block_size);
  out.Unsigned(sps.max_transform_hierarchy_depth_inter);
  out.Unsigned(sps.max_transform_hierarchy_depth_intra);
  if (out.Flag(sps.flags.scaling_list_enabled_flag) && out.Flag(sps.flags.sps_scaling_list_data_present_flag)) {
    WriteScalingLists(out, sps.pScalingLists);
  }
  out.Flag(sps.flags.amp_enabled_flag);
  out.Flag(sps.flags.sample_adaptive_offset_enabled_flag);
  if (out.Flag(sps.flags.pcm_enabled_flag)) {
    out.Bits(sps.pcm_sample_bit_depth_luma_minus1, 4);
    out.Bits(sps.pcm_sample_bit_depth_chroma_minus1, 4);
    out.Unsigned(sps.log2_min_pcm_luma_coding_block_size_minus3);
    out.Unsigned(sps.log2_diff_max_min_pcm_luma_coding_block_size);
    out.Flag(sps.flags.pcm_loop_filter_disabled_flag);
  }
  out.Unsigned(0);                                                           // num_short_term_ref_pic_sets
  if (out.Flag(sps.flags.long_term_ref_pics_present_flag)) out.Unsigned(0);  // num_long_term_ref_pics_sps
  out.Flag(sps.flags.sps_temporal_mvp_enabled_flag);
  out.Flag(sps.flags.strong_intra_smoothing_enabled_flag);
  out.Flag(false);  // vui_parameters_present_flag
  WriteRangeExtension(out, sps.flags);
  FinishNal(out, stream);
}

void WriteTiles(BitWriter& out, const Pps& pps) {
  Require(pps.num_tile_columns_minus1 <= std::size(pps.column_width_minus1) &&
              pps.num_tile_rows_minus1 <= std::size(pps.row_height_minus1),
          "too many tiles");
  out.Unsigned(pps.num_tile_columns_minus1);
  out.Unsigned(pps.num_tile_rows_minus1);
  if (!out.Flag(pps.flags.uniform_spacing_flag)) {
    for (int i = 0; i < pps.num_tile_columns_minus1; i++) out.Unsigned(pps.column_width_minus1[i]);
    for (int i = 0; i < pps.num_tile_rows_minus1; i++) out.Unsigned(pps.row_height_minus1[i]);
  }
  out.Flag(pps.flags.loop_filter_across_tiles_enabled_flag);
}

void AppendPps(Bytes& stream, const Pps& pps) {
  const StdVideoH265PpsFlags& flags = pps.flags;
  BitWriter out = StartNal(kPps);
  out.Unsigned(pps.pps_pic_parameter_set_id);
  out.Unsigned(0);  // pps_seq_parameter_set_id
  out.Flag(flags.dependent_slice_segments_enabled_flag);
  out.Flag(flags.output_flag_present_flag);
  out.Bits(pps.num_extra_slice_header_bits, 3);
  out.Flag(flags.sign_data_hiding_enabled_flag);
  out.Flag(flags.cabac_init_present_flag);
  out.Unsigned(pps.num_ref_idx_l0_default_active_minus1);
  out.Unsigned(pps.num_ref_idx_l1_default_active_minus1);
  out.Signed(pps.init_qp_minus26);
  out.Flag(flags.constrained_intra_pred_flag);
  out.Flag(flags.transform_skip_enabled_flag);
  if (out.Flag(flags.cu_qp_delta_enabled_flag)) out.Unsigned(pps.diff_cu_qp_delta_depth);
  out.Signed(pps.pps_cb_qp_offset);
  out.Signed(pps.pps_cr_qp_offset);
  out.Flag(flags.pps_slice_chroma_qp_offsets_present_flag);
  out.Flag(flags.weighted_pred_flag);
  out.Flag(flags.weighted_bipred_flag);
  out.Flag(flags.transquant_bypass_enabled_flag);
  out.Flag(flags.tiles_enabled_flag);
  out.Flag(flags.entropy_coding_sync_enabled_flag);
  if (flags.tiles_enabled_flag) WriteTiles(out, pps);
  out.Flag(flags.pps_loop_filter_across_slices_enabled_flag);
  if (out.Flag(flags.deblocking_filter_control_present_flag)) {
    out.Flag(flags.deblocking_filter_override_enabled_flag);
    if (!out.Flag(flags.pps_deblocking_filter_disabled_flag)) {
      out.Signed(pps.pps_beta_offset_div2);
      out.Signed(pps.pps_tc_offset_div2);
    }
  }
  if (out.Flag(flags.pps_scaling_list_data_present_flag)) WriteScalingLists(out, pps.pScalingLists);
  out.Flag(flags.lists_modification_present_flag);
  out.Unsigned(pps.log2_parallel_merge_level_minus2);
  out.Flag(flags.slice_segment_header_extension_present_flag);
  WriteRangeExtension(out, pps);
  FinishNal(out, stream);
}

}  // namespace

void AppendParameterSets(Bytes& stream, const Sps& sps, const Pps& pps) {
  AppendVps(stream);
  AppendSps(stream, sps);
  AppendPps(stream, pps);
}

}  // namespace emulated::h265
