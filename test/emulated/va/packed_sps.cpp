#include "va/packed_sps.h"

#include "common/error.h"

namespace emulated::va {
namespace {

void SkipCodes(BitReader& in, int count) {
  for (int i = 0; i < count; i++) in.Unsigned();
}

void SkipToVui(BitReader& in, int profile_idc) {
  SkipCodes(in, 1);  // seq_parameter_set_id
  if (profile_idc >= STD_VIDEO_H264_PROFILE_IDC_HIGH) {
    SkipCodes(in, 3);  // Chroma format and depths.
    in.Skip(1);        // qpprime_y_zero_transform_bypass_flag
    Require(!in.Flag(), "the encoder has no scaling matrices");
  }
  SkipCodes(in, 1);  // log2_max_frame_num_minus4
  const uint32_t order_count_type = in.Unsigned();
  Require(order_count_type != 1, "the encoder has no order count type 1");
  SkipCodes(in, order_count_type == 0 ? 2 : 1);  // Up to max_num_ref_frames.
  in.Skip(1);                                    // gaps_in_frame_num_value_allowed_flag
  SkipCodes(in, 2);                              // The size.
  Require(in.Flag(), "the encoder has no interlacing");
  in.Skip(1);                       // direct_8x8_inference_flag
  if (in.Flag()) SkipCodes(in, 4);  // The cropping.
}

}  // namespace

void ReadPackedSps(ByteSpan nal, h264::EncodeSettings& settings) {
  BitReader in(nal);
  in.Skip(8);
  const int profile_idc = in.Bits(8);
  settings.sps.flags.constraint_set0_flag = in.Flag();
  settings.sps.flags.constraint_set1_flag = in.Flag();
  in.Skip(1);
  settings.sps.flags.constraint_set3_flag = in.Flag();
  in.Skip(4 + 8);
  SkipToVui(in, profile_idc);
  if (!in.Flag()) return;

  h264::Vui& vui = settings.vui;
  if (in.Flag() && in.Bits(8) == STD_VIDEO_H264_ASPECT_RATIO_IDC_EXTENDED_SAR) in.Skip(32);
  if (in.Flag()) in.Skip(1);  // overscan_appropriate_flag
  vui.flags.video_signal_type_present_flag = in.Flag();
  if (vui.flags.video_signal_type_present_flag) {
    vui.video_format = in.Bits(3);
    vui.flags.video_full_range_flag = in.Flag();
    vui.flags.color_description_present_flag = in.Flag();
    if (vui.flags.color_description_present_flag) {
      vui.colour_primaries = in.Bits(8);
      vui.transfer_characteristics = in.Bits(8);
      vui.matrix_coefficients = in.Bits(8);
    }
  }
  vui.flags.chroma_loc_info_present_flag = in.Flag();
  if (vui.flags.chroma_loc_info_present_flag) {
    vui.chroma_sample_loc_type_top_field = in.Unsigned();
    vui.chroma_sample_loc_type_bottom_field = in.Unsigned();
  }
}

}  // namespace emulated::va
