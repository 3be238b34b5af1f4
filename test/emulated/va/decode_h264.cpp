#include "common/h264/access_unit.h"
#include "va/decode.h"

namespace emulated::va {
namespace {

h264::Sps ToSps(const VAPictureParameterBufferH264& picture) {
  const auto& fields = picture.seq_fields.bits;
  h264::Sps sps{};
  sps.profile_idc = STD_VIDEO_H264_PROFILE_IDC_HIGH;
  sps.chroma_format_idc = static_cast<StdVideoH264ChromaFormatIdc>(fields.chroma_format_idc);
  sps.bit_depth_luma_minus8 = picture.bit_depth_luma_minus8;
  sps.bit_depth_chroma_minus8 = picture.bit_depth_chroma_minus8;
  sps.log2_max_frame_num_minus4 = fields.log2_max_frame_num_minus4;
  sps.pic_order_cnt_type = static_cast<StdVideoH264PocType>(fields.pic_order_cnt_type);
  sps.log2_max_pic_order_cnt_lsb_minus4 = fields.log2_max_pic_order_cnt_lsb_minus4;
  sps.max_num_ref_frames = picture.num_ref_frames;
  sps.pic_width_in_mbs_minus1 = picture.picture_width_in_mbs_minus1;
  sps.pic_height_in_map_units_minus1 = picture.picture_height_in_mbs_minus1 >> !fields.frame_mbs_only_flag;
  sps.flags.gaps_in_frame_num_value_allowed_flag = fields.gaps_in_frame_num_value_allowed_flag;
  sps.flags.frame_mbs_only_flag = fields.frame_mbs_only_flag;
  sps.flags.mb_adaptive_frame_field_flag = fields.mb_adaptive_frame_field_flag;
  sps.flags.direct_8x8_inference_flag = fields.direct_8x8_inference_flag;
  return sps;
}

// VA has no default reference counts, so each slice gets a PPS whose defaults are that slice's counts.
h264::Pps ToPps(const VAPictureParameterBufferH264& picture, const VASliceParameterBufferH264& slice) {
  const auto& fields = picture.pic_fields.bits;
  h264::Pps pps{};
  pps.num_ref_idx_l0_default_active_minus1 = slice.num_ref_idx_l0_active_minus1 & 31;
  pps.num_ref_idx_l1_default_active_minus1 = slice.num_ref_idx_l1_active_minus1 & 31;
  pps.weighted_bipred_idc = static_cast<StdVideoH264WeightedBipredIdc>(fields.weighted_bipred_idc);
  pps.pic_init_qp_minus26 = picture.pic_init_qp_minus26;
  pps.pic_init_qs_minus26 = picture.pic_init_qs_minus26;
  pps.chroma_qp_index_offset = picture.chroma_qp_index_offset;
  pps.second_chroma_qp_index_offset = picture.second_chroma_qp_index_offset;
  pps.flags.entropy_coding_mode_flag = fields.entropy_coding_mode_flag;
  pps.flags.bottom_field_pic_order_in_frame_present_flag = fields.pic_order_present_flag;
  pps.flags.weighted_pred_flag = fields.weighted_pred_flag;
  pps.flags.deblocking_filter_control_present_flag = fields.deblocking_filter_control_present_flag;
  pps.flags.constrained_intra_pred_flag = fields.constrained_intra_pred_flag;
  pps.flags.redundant_pic_cnt_present_flag = fields.redundant_pic_cnt_present_flag;
  pps.flags.transform_8x8_mode_flag = fields.transform_8x8_mode_flag;
  pps.flags.pic_scaling_matrix_present_flag = true;
  return pps;
}

}  // namespace

CodedPicture H264Rebuilder::operator()(const Submission& submission) {
  const auto& picture = submission.Last<VAPictureParameterBufferH264>(VAPictureParameterBufferType);
  const auto& matrices = submission.Last<VAIQMatrixBufferH264>(VAIQMatrixBufferType);
  const auto lists = h264::InScanOrder(matrices.ScalingList4x4, matrices.ScalingList8x8);
  const h264::PictureOrder order{picture.CurrPic.TopFieldOrderCnt, picture.CurrPic.BottomFieldOrderCnt,
                                 (picture.CurrPic.flags & VA_PICTURE_H264_BOTTOM_FIELD) != 0,
                                 picture.seq_fields.bits.delta_pic_order_always_zero_flag != 0};
  const h264::Sps sps = ToSps(picture);
  CodedPicture coded{{}, h264::CodedSize(sps)};
  h264::AppendSps(coded.stream, sps, 62);
  for (const auto& slice : submission.Slices<VASliceParameterBufferH264>()) {
    h264::Pps pps = ToPps(picture, slice.parameters);
    pps.pScalingLists = &lists;
    h264::AppendSlice(coded.stream, sps, pps, order, slice.data);
  }

  coded.second_field =
      fields_.Completes(picture.CurrPic.picture_id, picture.pic_fields.bits.field_pic_flag, order.is_bottom_field);
  return coded;
}

}  // namespace emulated::va
