#include "nvidia/rebuild.h"

#include <cstring>

#include "common/h264/access_unit.h"
#include "common/h265/access_unit.h"

namespace emulated::nvidia {
namespace {

std::vector<ByteSpan> SlicesOf(const CUVIDPICPARAMS& picture) {
  std::vector<ByteSpan> slices;
  for (unsigned i = 0; i < picture.nNumSlices; i++) {
    const unsigned begin = picture.pSliceDataOffsets[i];
    const unsigned end = i + 1 < picture.nNumSlices ? picture.pSliceDataOffsets[i + 1] : picture.nBitstreamDataLen;
    Require(begin < end && end <= picture.nBitstreamDataLen, "a slice lies outside the bitstream");
    slices.emplace_back(picture.pBitstreamData + begin, end - begin);
  }
  Require(!slices.empty(), "the picture has no slices");
  return slices;
}

h264::Sps ToSps(const CUVIDPICPARAMS& picture, const CUVIDH264PICPARAMS& given) {
  h264::Sps sps{};
  sps.profile_idc = STD_VIDEO_H264_PROFILE_IDC_HIGH;
  sps.chroma_format_idc = STD_VIDEO_H264_CHROMA_FORMAT_IDC_420;
  sps.pic_order_cnt_type = static_cast<StdVideoH264PocType>(given.pic_order_cnt_type);
  sps.log2_max_frame_num_minus4 = given.log2_max_frame_num_minus4;
  sps.log2_max_pic_order_cnt_lsb_minus4 = given.log2_max_pic_order_cnt_lsb_minus4;
  sps.max_num_ref_frames = given.num_ref_frames;
  sps.pic_width_in_mbs_minus1 = picture.PicWidthInMbs - 1;
  sps.pic_height_in_map_units_minus1 = (picture.FrameHeightInMbs - 1) >> !given.frame_mbs_only_flag;
  sps.flags.gaps_in_frame_num_value_allowed_flag = true;
  sps.flags.frame_mbs_only_flag = given.frame_mbs_only_flag;
  sps.flags.mb_adaptive_frame_field_flag = given.MbaffFrameFlag;
  sps.flags.direct_8x8_inference_flag = given.direct_8x8_inference_flag;
  return sps;
}

h264::Pps ToPps(const CUVIDH264PICPARAMS& given) {
  h264::Pps pps{};
  pps.weighted_bipred_idc = static_cast<StdVideoH264WeightedBipredIdc>(given.weighted_bipred_idc);
  pps.num_ref_idx_l0_default_active_minus1 = given.num_ref_idx_l0_active_minus1;
  pps.num_ref_idx_l1_default_active_minus1 = given.num_ref_idx_l1_active_minus1;
  pps.pic_init_qp_minus26 = given.pic_init_qp_minus26;
  pps.pic_init_qs_minus26 = given.pic_init_qs_minus26;
  pps.chroma_qp_index_offset = given.chroma_qp_index_offset;
  pps.second_chroma_qp_index_offset = given.second_chroma_qp_index_offset;
  pps.flags.entropy_coding_mode_flag = given.entropy_coding_mode_flag;
  pps.flags.bottom_field_pic_order_in_frame_present_flag = given.pic_order_present_flag;
  pps.flags.weighted_pred_flag = given.weighted_pred_flag;
  pps.flags.deblocking_filter_control_present_flag = given.deblocking_filter_control_present_flag;
  pps.flags.constrained_intra_pred_flag = given.constrained_intra_pred_flag;
  pps.flags.redundant_pic_cnt_present_flag = given.redundant_pic_cnt_present_flag;
  pps.flags.transform_8x8_mode_flag = given.transform_8x8_mode_flag;
  pps.flags.pic_scaling_matrix_present_flag = true;
  return pps;
}

h265::Sps ToSps(const CUVIDHEVCPICPARAMS& given) {
  h265::Sps sps{};
  sps.chroma_format_idc = STD_VIDEO_H265_CHROMA_FORMAT_IDC_420;
  sps.pic_width_in_luma_samples = given.pic_width_in_luma_samples;
  sps.pic_height_in_luma_samples = given.pic_height_in_luma_samples;
  sps.bit_depth_luma_minus8 = given.bit_depth_luma_minus8;
  sps.bit_depth_chroma_minus8 = given.bit_depth_chroma_minus8;
  sps.log2_max_pic_order_cnt_lsb_minus4 = given.log2_max_pic_order_cnt_lsb_minus4;
  sps.log2_min_luma_coding_block_size_minus3 = given.log2_min_luma_coding_block_size_minus3;
  sps.log2_diff_max_min_luma_coding_block_size = given.log2_diff_max_min_luma_coding_block_size;
  sps.log2_min_luma_transform_block_size_minus2 = given.log2_min_transform_block_size_minus2;
  sps.log2_diff_max_min_luma_transform_block_size = given.log2_diff_max_min_transform_block_size;
  sps.max_transform_hierarchy_depth_inter = given.max_transform_hierarchy_depth_inter;
  sps.max_transform_hierarchy_depth_intra = given.max_transform_hierarchy_depth_intra;
  sps.num_short_term_ref_pic_sets = given.num_short_term_ref_pic_sets;
  sps.num_long_term_ref_pics_sps = given.num_long_term_ref_pics_sps;
  sps.pcm_sample_bit_depth_luma_minus1 = given.pcm_sample_bit_depth_luma_minus1;
  sps.pcm_sample_bit_depth_chroma_minus1 = given.pcm_sample_bit_depth_chroma_minus1;
  sps.log2_min_pcm_luma_coding_block_size_minus3 = given.log2_min_pcm_luma_coding_block_size_minus3;
  sps.log2_diff_max_min_pcm_luma_coding_block_size = given.log2_diff_max_min_pcm_luma_coding_block_size;
  sps.flags.scaling_list_enabled_flag = given.scaling_list_enable_flag;
  sps.flags.amp_enabled_flag = given.amp_enabled_flag;
  sps.flags.sample_adaptive_offset_enabled_flag = given.sample_adaptive_offset_enabled_flag;
  sps.flags.pcm_enabled_flag = given.pcm_enabled_flag;
  sps.flags.pcm_loop_filter_disabled_flag = given.pcm_loop_filter_disabled_flag;
  sps.flags.long_term_ref_pics_present_flag = given.long_term_ref_pics_present_flag;
  sps.flags.sps_temporal_mvp_enabled_flag = given.sps_temporal_mvp_enabled_flag;
  sps.flags.strong_intra_smoothing_enabled_flag = given.strong_intra_smoothing_enabled_flag;
  return sps;
}

h265::Pps ToPps(const CUVIDHEVCPICPARAMS& given) {
  h265::Pps pps{};
  pps.num_extra_slice_header_bits = given.num_extra_slice_header_bits;
  pps.num_ref_idx_l0_default_active_minus1 = given.num_ref_idx_l0_default_active_minus1;
  pps.num_ref_idx_l1_default_active_minus1 = given.num_ref_idx_l1_default_active_minus1;
  pps.init_qp_minus26 = given.init_qp_minus26;
  pps.diff_cu_qp_delta_depth = given.diff_cu_qp_delta_depth;
  pps.pps_cb_qp_offset = given.pps_cb_qp_offset;
  pps.pps_cr_qp_offset = given.pps_cr_qp_offset;
  pps.pps_beta_offset_div2 = given.pps_beta_offset_div2;
  pps.pps_tc_offset_div2 = given.pps_tc_offset_div2;
  pps.log2_parallel_merge_level_minus2 = given.log2_parallel_merge_level_minus2;
  pps.num_tile_columns_minus1 = given.num_tile_columns_minus1;
  pps.num_tile_rows_minus1 = given.num_tile_rows_minus1;
  std::copy_n(given.column_width_minus1, std::size(pps.column_width_minus1), pps.column_width_minus1);
  std::copy_n(given.row_height_minus1, std::size(pps.row_height_minus1), pps.row_height_minus1);
  pps.flags.dependent_slice_segments_enabled_flag = given.dependent_slice_segments_enabled_flag;
  pps.flags.output_flag_present_flag = given.output_flag_present_flag;
  pps.flags.sign_data_hiding_enabled_flag = given.sign_data_hiding_enabled_flag;
  pps.flags.cabac_init_present_flag = given.cabac_init_present_flag;
  pps.flags.constrained_intra_pred_flag = given.constrained_intra_pred_flag;
  pps.flags.transform_skip_enabled_flag = given.transform_skip_enabled_flag;
  pps.flags.cu_qp_delta_enabled_flag = given.cu_qp_delta_enabled_flag;
  pps.flags.pps_slice_chroma_qp_offsets_present_flag = given.pps_slice_chroma_qp_offsets_present_flag;
  pps.flags.weighted_pred_flag = given.weighted_pred_flag;
  pps.flags.weighted_bipred_flag = given.weighted_bipred_flag;
  pps.flags.transquant_bypass_enabled_flag = given.transquant_bypass_enabled_flag;
  pps.flags.tiles_enabled_flag = given.tiles_enabled_flag;
  pps.flags.uniform_spacing_flag = given.uniform_spacing_flag;
  pps.flags.entropy_coding_sync_enabled_flag = given.entropy_coding_sync_enabled_flag;
  pps.flags.loop_filter_across_tiles_enabled_flag = given.loop_filter_across_tiles_enabled_flag;
  pps.flags.pps_loop_filter_across_slices_enabled_flag = given.loop_filter_across_slices_enabled_flag;
  pps.flags.deblocking_filter_override_enabled_flag = given.deblocking_filter_override_enabled_flag;
  pps.flags.pps_deblocking_filter_disabled_flag = given.pps_deblocking_filter_disabled_flag;
  pps.flags.lists_modification_present_flag = given.lists_modification_present_flag;
  pps.flags.slice_segment_header_extension_present_flag = given.slice_segment_header_extension_present_flag;
  pps.flags.pps_scaling_list_data_present_flag = given.scaling_list_enable_flag;
  pps.flags.deblocking_filter_control_present_flag = true;
  return pps;
}

// Unlike VA-API's, these are in scan order already.
StdVideoH265ScalingLists ScalingListsOf(const CUVIDHEVCPICPARAMS& given) {
  StdVideoH265ScalingLists lists{};
  const auto copy = [](auto& to, const auto& from) { std::memcpy(to, from, sizeof to); };
  copy(lists.ScalingList4x4, given.ScalingList4x4);
  copy(lists.ScalingList8x8, given.ScalingList8x8);
  copy(lists.ScalingList16x16, given.ScalingList16x16);
  copy(lists.ScalingList32x32, given.ScalingList32x32);
  copy(lists.ScalingListDCCoef16x16, given.ScalingListDCCoeff16x16);
  copy(lists.ScalingListDCCoef32x32, given.ScalingListDCCoeff32x32);
  return lists;
}

// Those that the picture uses come first, which keeps the long-term ones in the order of its lists.
std::vector<h265::Reference> ReferencesOf(const CUVIDHEVCPICPARAMS& given, const std::map<int, int>& order_counts) {
  std::vector<int> used(given.RefPicSetStCurrBefore, given.RefPicSetStCurrBefore + given.NumPocStCurrBefore);
  used.insert(used.end(), given.RefPicSetStCurrAfter, given.RefPicSetStCurrAfter + given.NumPocStCurrAfter);
  used.insert(used.end(), given.RefPicSetLtCurr, given.RefPicSetLtCurr + given.NumPocLtCurr);
  std::vector<h265::Reference> references;
  const auto add = [&](int slot, bool is_used) {
    Require(slot < std::ssize(given.RefPicIdx), "a reference is not in the picture buffer");
    references.push_back({given.PicOrderCntVal[slot], given.IsLongTerm[slot] != 0, is_used});
  };
  for (const int slot : used) add(slot, true);
  for (int slot = 0; slot < std::ssize(given.RefPicIdx); slot++) {
    // GStreamer does not clear the slots that it has no more use for.
    const int order_count = given.PicOrderCntVal[slot];
    const auto surface = order_counts.find(given.RefPicIdx[slot]);
    const bool is_held = surface != order_counts.end() && surface->second == order_count;
    if (is_held && std::ranges::count(references, order_count, &h265::Reference::order_count) == 0) add(slot, false);
  }
  return references;
}

}  // namespace

Bytes RebuildH264(const CUVIDPICPARAMS& picture) {
  const CUVIDH264PICPARAMS& given = picture.CodecSpecific.h264;
  const h264::Sps sps = ToSps(picture, given);
  const auto lists = h264::InScanOrder(given.WeightScale4x4, given.WeightScale8x8);
  h264::Pps pps = ToPps(given);
  pps.pScalingLists = &lists;
  const h264::PictureOrder order{given.CurrFieldOrderCnt[0], given.CurrFieldOrderCnt[1], picture.bottom_field_flag != 0,
                                 given.delta_pic_order_always_zero_flag != 0};
  Bytes stream;
  h264::AppendSps(stream, sps, 62);
  for (const ByteSpan slice : SlicesOf(picture)) h264::AppendSlice(stream, sps, pps, order, slice);
  return stream;
}

Bytes H265Rebuilder::operator()(const CUVIDPICPARAMS& picture) {
  const CUVIDHEVCPICPARAMS& given = picture.CodecSpecific.hevc;
  const StdVideoH265ScalingLists lists = ScalingListsOf(given);
  h265::Pps pps = ToPps(given);
  pps.pScalingLists = &lists;
  if (given.IdrPicFlag) order_counts_.clear();
  const h265::PictureInfo info{given.CurrPicOrderCntVal, ReferencesOf(given, order_counts_),
                               given.NumBitsForShortTermRPSInSlice};
  order_counts_[picture.CurrPicIdx] = given.CurrPicOrderCntVal;
  return h265::RebuildAccessUnit(ToSps(given), pps, info, SlicesOf(picture));
}

}  // namespace emulated::nvidia
