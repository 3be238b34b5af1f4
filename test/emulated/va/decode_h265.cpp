#include <algorithm>
#include <numeric>

#include "common/h265/access_unit.h"
#include "va/decode.h"

namespace emulated::va {
namespace {

h265::Sps ToSps(const VAPictureParameterBufferHEVC& picture) {
  const auto& fields = picture.pic_fields.bits;
  const auto& parsing = picture.slice_parsing_fields.bits;
  h265::Sps sps{};
  sps.chroma_format_idc = static_cast<StdVideoH265ChromaFormatIdc>(fields.chroma_format_idc);
  sps.pic_width_in_luma_samples = picture.pic_width_in_luma_samples;
  sps.pic_height_in_luma_samples = picture.pic_height_in_luma_samples;
  sps.bit_depth_luma_minus8 = picture.bit_depth_luma_minus8;
  sps.bit_depth_chroma_minus8 = picture.bit_depth_chroma_minus8;
  sps.log2_max_pic_order_cnt_lsb_minus4 = picture.log2_max_pic_order_cnt_lsb_minus4;
  sps.log2_min_luma_coding_block_size_minus3 = picture.log2_min_luma_coding_block_size_minus3;
  sps.log2_diff_max_min_luma_coding_block_size = picture.log2_diff_max_min_luma_coding_block_size;
  sps.log2_min_luma_transform_block_size_minus2 = picture.log2_min_transform_block_size_minus2;
  sps.log2_diff_max_min_luma_transform_block_size = picture.log2_diff_max_min_transform_block_size;
  sps.max_transform_hierarchy_depth_inter = picture.max_transform_hierarchy_depth_inter;
  sps.max_transform_hierarchy_depth_intra = picture.max_transform_hierarchy_depth_intra;
  sps.num_short_term_ref_pic_sets = picture.num_short_term_ref_pic_sets;
  sps.num_long_term_ref_pics_sps = picture.num_long_term_ref_pic_sps;
  sps.pcm_sample_bit_depth_luma_minus1 = picture.pcm_sample_bit_depth_luma_minus1;
  sps.pcm_sample_bit_depth_chroma_minus1 = picture.pcm_sample_bit_depth_chroma_minus1;
  sps.log2_min_pcm_luma_coding_block_size_minus3 = picture.log2_min_pcm_luma_coding_block_size_minus3;
  sps.log2_diff_max_min_pcm_luma_coding_block_size = picture.log2_diff_max_min_pcm_luma_coding_block_size;
  sps.flags.scaling_list_enabled_flag = fields.scaling_list_enabled_flag;
  sps.flags.amp_enabled_flag = fields.amp_enabled_flag;
  sps.flags.sample_adaptive_offset_enabled_flag = parsing.sample_adaptive_offset_enabled_flag;
  sps.flags.pcm_enabled_flag = fields.pcm_enabled_flag;
  sps.flags.pcm_loop_filter_disabled_flag = fields.pcm_loop_filter_disabled_flag;
  sps.flags.long_term_ref_pics_present_flag = parsing.long_term_ref_pics_present_flag;
  sps.flags.sps_temporal_mvp_enabled_flag = parsing.sps_temporal_mvp_enabled_flag;
  sps.flags.strong_intra_smoothing_enabled_flag = fields.strong_intra_smoothing_enabled_flag;
  return sps;
}

StdVideoH265PpsFlags ToPpsFlags(const VAPictureParameterBufferHEVC& picture) {
  const auto& fields = picture.pic_fields.bits;
  const auto& parsing = picture.slice_parsing_fields.bits;
  StdVideoH265PpsFlags flags{};
  flags.dependent_slice_segments_enabled_flag = parsing.dependent_slice_segments_enabled_flag;
  flags.output_flag_present_flag = parsing.output_flag_present_flag;
  flags.sign_data_hiding_enabled_flag = fields.sign_data_hiding_enabled_flag;
  flags.cabac_init_present_flag = parsing.cabac_init_present_flag;
  flags.constrained_intra_pred_flag = fields.constrained_intra_pred_flag;
  flags.transform_skip_enabled_flag = fields.transform_skip_enabled_flag;
  flags.cu_qp_delta_enabled_flag = fields.cu_qp_delta_enabled_flag;
  flags.pps_slice_chroma_qp_offsets_present_flag = parsing.pps_slice_chroma_qp_offsets_present_flag;
  flags.weighted_pred_flag = fields.weighted_pred_flag;
  flags.weighted_bipred_flag = fields.weighted_bipred_flag;
  flags.transquant_bypass_enabled_flag = fields.transquant_bypass_enabled_flag;
  flags.tiles_enabled_flag = fields.tiles_enabled_flag;
  flags.entropy_coding_sync_enabled_flag = fields.entropy_coding_sync_enabled_flag;
  flags.loop_filter_across_tiles_enabled_flag = fields.loop_filter_across_tiles_enabled_flag;
  flags.pps_loop_filter_across_slices_enabled_flag = fields.pps_loop_filter_across_slices_enabled_flag;
  flags.deblocking_filter_control_present_flag = true;
  flags.deblocking_filter_override_enabled_flag = parsing.deblocking_filter_override_enabled_flag;
  flags.pps_deblocking_filter_disabled_flag = parsing.pps_disable_deblocking_filter_flag;
  flags.lists_modification_present_flag = parsing.lists_modification_present_flag;
  flags.slice_segment_header_extension_present_flag = parsing.slice_segment_header_extension_present_flag;
  return flags;
}

h265::Pps ToPps(const VAPictureParameterBufferHEVC& picture) {
  h265::Pps pps{};
  pps.flags = ToPpsFlags(picture);
  pps.num_extra_slice_header_bits = picture.num_extra_slice_header_bits;
  pps.num_ref_idx_l0_default_active_minus1 = picture.num_ref_idx_l0_default_active_minus1;
  pps.num_ref_idx_l1_default_active_minus1 = picture.num_ref_idx_l1_default_active_minus1;
  pps.init_qp_minus26 = picture.init_qp_minus26;
  pps.diff_cu_qp_delta_depth = picture.diff_cu_qp_delta_depth;
  pps.pps_cb_qp_offset = picture.pps_cb_qp_offset;
  pps.pps_cr_qp_offset = picture.pps_cr_qp_offset;
  pps.pps_beta_offset_div2 = picture.pps_beta_offset_div2;
  pps.pps_tc_offset_div2 = picture.pps_tc_offset_div2;
  pps.log2_parallel_merge_level_minus2 = picture.log2_parallel_merge_level_minus2;
  pps.num_tile_columns_minus1 = picture.num_tile_columns_minus1;
  pps.num_tile_rows_minus1 = picture.num_tile_rows_minus1;
  std::ranges::copy(picture.column_width_minus1, pps.column_width_minus1);
  std::ranges::copy(picture.row_height_minus1, pps.row_height_minus1);
  return pps;
}

void AddRangeExtension(const VAPictureParameterBufferHEVCRext& range, h265::Sps& sps, h265::Pps& pps) {
  const auto& fields = range.range_extension_pic_fields.bits;
  sps.flags.transform_skip_rotation_enabled_flag = fields.transform_skip_rotation_enabled_flag;
  sps.flags.transform_skip_context_enabled_flag = fields.transform_skip_context_enabled_flag;
  sps.flags.implicit_rdpcm_enabled_flag = fields.implicit_rdpcm_enabled_flag;
  sps.flags.explicit_rdpcm_enabled_flag = fields.explicit_rdpcm_enabled_flag;
  sps.flags.extended_precision_processing_flag = fields.extended_precision_processing_flag;
  sps.flags.intra_smoothing_disabled_flag = fields.intra_smoothing_disabled_flag;
  sps.flags.high_precision_offsets_enabled_flag = fields.high_precision_offsets_enabled_flag;
  sps.flags.persistent_rice_adaptation_enabled_flag = fields.persistent_rice_adaptation_enabled_flag;
  sps.flags.cabac_bypass_alignment_enabled_flag = fields.cabac_bypass_alignment_enabled_flag;
  pps.flags.cross_component_prediction_enabled_flag = fields.cross_component_prediction_enabled_flag;
  pps.flags.chroma_qp_offset_list_enabled_flag = fields.chroma_qp_offset_list_enabled_flag;
  pps.diff_cu_chroma_qp_offset_depth = range.diff_cu_chroma_qp_offset_depth;
  pps.chroma_qp_offset_list_len_minus1 = range.chroma_qp_offset_list_len_minus1;
  pps.log2_sao_offset_scale_luma = range.log2_sao_offset_scale_luma;
  pps.log2_sao_offset_scale_chroma = range.log2_sao_offset_scale_chroma;
  pps.log2_max_transform_skip_block_size_minus2 = range.log2_max_transform_skip_block_size_minus2;
  std::ranges::copy(range.cb_qp_offset_list, pps.cb_qp_offset_list);
  std::ranges::copy(range.cr_qp_offset_list, pps.cr_qp_offset_list);
}

template <size_t kLists, size_t kLength>
void ToDiagonalOrder(const uint8_t (&raster)[kLists][kLength], uint8_t (&diagonal)[kLists][kLength]) {
  constexpr int kSide = kLength == 16 ? 4 : 8;
  int next = 0;
  for (int sum = 0; sum < 2 * kSide - 1; sum++) {
    for (int x = std::max(0, sum - kSide + 1); x <= std::min(sum, kSide - 1); x++, next++) {
      for (size_t list = 0; list < kLists; list++) diagonal[list][next] = raster[list][(sum - x) * kSide + x];
    }
  }
}

StdVideoH265ScalingLists InScanOrder(const VAIQMatrixBufferHEVC& matrices) {
  StdVideoH265ScalingLists lists{};
  ToDiagonalOrder(matrices.ScalingList4x4, lists.ScalingList4x4);
  ToDiagonalOrder(matrices.ScalingList8x8, lists.ScalingList8x8);
  ToDiagonalOrder(matrices.ScalingList16x16, lists.ScalingList16x16);
  ToDiagonalOrder(matrices.ScalingList32x32, lists.ScalingList32x32);
  std::ranges::copy(matrices.ScalingListDC16x16, lists.ScalingListDCCoef16x16);
  std::ranges::copy(matrices.ScalingListDC32x32, lists.ScalingListDCCoef32x32);
  return lists;
}

// Only a slice's list shows the order of the long-term references.
std::vector<h265::Reference> References(const VAPictureParameterBufferHEVC& picture,
                                        const VASliceParameterBufferHEVC& slice) {
  constexpr uint32_t kUsed =
      VA_PICTURE_HEVC_RPS_ST_CURR_BEFORE | VA_PICTURE_HEVC_RPS_ST_CURR_AFTER | VA_PICTURE_HEVC_RPS_LT_CURR;
  std::vector<int> order(std::size(picture.ReferenceFrames));
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](int index) { return std::ranges::find(slice.RefPicList[0], index); });
  std::vector<h265::Reference> references;
  for (const int index : order) {
    const VAPictureHEVC& frame = picture.ReferenceFrames[index];
    if (frame.picture_id == VA_INVALID_SURFACE || (frame.flags & VA_PICTURE_HEVC_INVALID)) continue;
    references.push_back(
        {frame.pic_order_cnt, (frame.flags & VA_PICTURE_HEVC_LONG_TERM_REFERENCE) != 0, (frame.flags & kUsed) != 0});
  }
  return references;
}

}  // namespace

CodedPicture RebuildH265(const Submission& submission, VAProfile profile) {
  const auto& picture = submission.Last<VAPictureParameterBufferHEVC>(VAPictureParameterBufferType);
  const auto slices = submission.Slices<VASliceParameterBufferHEVC>();
  const auto matrices = submission.All<VAIQMatrixBufferHEVC>(VAIQMatrixBufferType);
  h265::Sps sps = ToSps(picture);
  h265::Pps pps = ToPps(picture);
  if (profile != VAProfileHEVCMain && profile != VAProfileHEVCMain10) {
    const auto& extended = submission.Last<VAPictureParameterBufferHEVCExtension>(VAPictureParameterBufferType);
    Require(extended.scc.screen_content_pic_fields.value == 0, "screen content coding is not emulated");
    AddRangeExtension(extended.rext, sps, pps);
  }
  StdVideoH265ScalingLists lists{};
  if (picture.pic_fields.bits.scaling_list_enabled_flag && !matrices.empty()) {
    lists = InScanOrder(*matrices.back());
    pps.flags.pps_scaling_list_data_present_flag = true;
    pps.pScalingLists = &lists;
  }
  std::vector<ByteSpan> data;
  for (const auto& slice : slices) data.push_back(slice.data);
  const h265::PictureInfo info{picture.CurrPic.pic_order_cnt, References(picture, slices.front().parameters),
                               static_cast<int>(picture.st_rps_bits)};
  return {h265::RebuildAccessUnit(sps, pps, info, data),
          {picture.pic_width_in_luma_samples, picture.pic_height_in_luma_samples}};
}

}  // namespace emulated::va
