#include "common/h264/headers.h"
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

StdVideoH264ScalingLists InScanOrder(const VAIQMatrixBufferH264& matrices) {
  StdVideoH264ScalingLists lists{};
  lists.scaling_list_present_mask = 0xff;
  for (int list = 0; list < 6; list++) {
    for (int i = 0; i < 16; i++) lists.ScalingList4x4[list][i] = matrices.ScalingList4x4[list][h264::kZigzag4x4[i]];
  }
  for (int list = 0; list < 2; list++) {
    for (int i = 0; i < 64; i++) lists.ScalingList8x8[list][i] = matrices.ScalingList8x8[list][h264::kZigzag8x8[i]];
  }
  return lists;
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

// VA omits the offsets of order count type 1. The rebuilt SPS has none, and the slice's deltas become the whole counts.
// The rest of the slice must keep its byte alignment: a redundant_pic_cnt of 0 can add one bit, and a longer PPS id
// two, four or six. `pps` is changed to match.
Bytes WithWholeOrderCounts(const Bytes& nal, const h264::SliceStart& start, const VAPictureParameterBufferH264& picture,
                           h264::Pps& pps) {
  BitReader in(nal);
  in.Skip(start.order_begin);
  if (!picture.seq_fields.bits.delta_pic_order_always_zero_flag) {
    in.Signed();
    if (pps.flags.bottom_field_pic_order_in_frame_present_flag && !start.field) in.Signed();
  }
  if (pps.flags.redundant_pic_cnt_present_flag) Require(in.Unsigned() == 0, "redundant slices are not emulated");

  const VAPictureH264& current = picture.CurrPic;
  const bool bottom = start.field && (current.flags & VA_PICTURE_H264_BOTTOM_FIELD);
  BitWriter counts;
  counts.Signed(bottom ? current.BottomFieldOrderCnt : current.TopFieldOrderCnt);
  if (!start.field) counts.Signed(current.BottomFieldOrderCnt - current.TopFieldOrderCnt);

  const size_t removed = start.pps_id_end - start.pps_id_begin + in.position() - start.order_begin;
  const size_t padding = (removed - counts.position() - 1) % 8;
  pps.flags.bottom_field_pic_order_in_frame_present_flag = true;
  pps.flags.redundant_pic_cnt_present_flag = padding % 2;
  pps.pic_parameter_set_id = (1 << padding / 2) - 1;
  if (padding % 2) counts.Unsigned(0);

  BitWriter out;
  out.Copy(nal, 0, start.pps_id_begin);
  out.Unsigned(pps.pic_parameter_set_id);
  out.Copy(nal, start.pps_id_end, start.order_begin);
  out.Copy(counts.bytes(), 0, counts.position());
  out.CopyRest(nal, in.position());
  return out.bytes();
}

}  // namespace

CodedPicture H264Rebuilder::operator()(const Submission& submission) {
  const auto& picture = submission.Last<VAPictureParameterBufferH264>(VAPictureParameterBufferType);
  const auto lists = InScanOrder(submission.Last<VAIQMatrixBufferH264>(VAIQMatrixBufferType));
  const h264::Sps sps = ToSps(picture);
  CodedPicture coded{{}, h264::CodedSize(sps)};
  h264::AppendSps(coded.stream, sps, 62);
  for (const auto& slice : submission.Slices<VASliceParameterBufferH264>()) {
    Bytes nal = UnescapeNal(slice.data);
    const h264::SliceStart start(nal, sps);
    h264::Pps pps = ToPps(picture, slice.parameters);
    pps.pic_parameter_set_id = start.pps_id;
    pps.pScalingLists = &lists;
    if (sps.pic_order_cnt_type == STD_VIDEO_H264_POC_TYPE_1) nal = WithWholeOrderCounts(nal, start, picture, pps);
    h264::AppendPps(coded.stream, pps);
    AppendNal(coded.stream, nal);
  }

  coded.second_field = fields_.Completes(picture.CurrPic.picture_id, picture.pic_fields.bits.field_pic_flag,
                                         picture.CurrPic.flags & VA_PICTURE_H264_BOTTOM_FIELD);
  return coded;
}

}  // namespace emulated::va
