#include "common/h264/access_unit.h"

#include "common/error.h"

namespace emulated::h264 {
namespace {

// VA and NVDEC omit the offsets of order count type 1. The rebuilt SPS has none, and the slice's deltas become the
// whole counts. The rest of the slice must keep its byte alignment: a redundant_pic_cnt of 0 can add one bit, and a
// longer PPS id two, four or six. `pps` is changed to match.
Bytes WithWholeOrderCounts(const Bytes& nal, const SliceStart& start, const PictureOrder& order, Pps& pps) {
  BitReader in(nal);
  in.Skip(start.order_begin);
  if (!order.deltas_are_zero) {
    in.Signed();
    if (pps.flags.bottom_field_pic_order_in_frame_present_flag && !start.field) in.Signed();
  }
  if (pps.flags.redundant_pic_cnt_present_flag) Require(in.Unsigned() == 0, "redundant slices are not emulated");

  BitWriter counts;
  counts.Signed(start.field && order.is_bottom_field ? order.bottom : order.top);
  if (!start.field) counts.Signed(order.bottom - order.top);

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

StdVideoH264ScalingLists InScanOrder(const uint8_t (&small)[6][16], const uint8_t (&large)[2][64]) {
  StdVideoH264ScalingLists lists{};
  lists.scaling_list_present_mask = 0xff;
  for (int list = 0; list < 6; list++) {
    for (int i = 0; i < 16; i++) lists.ScalingList4x4[list][i] = small[list][kZigzag4x4[i]];
  }
  for (int list = 0; list < 2; list++) {
    for (int i = 0; i < 64; i++) lists.ScalingList8x8[list][i] = large[list][kZigzag8x8[i]];
  }
  return lists;
}

void AppendSlice(Bytes& stream, const Sps& sps, Pps pps, const PictureOrder& order, ByteSpan slice) {
  Bytes nal = UnescapeNal(slice);
  const SliceStart start(nal, sps);
  pps.pic_parameter_set_id = start.pps_id;
  if (sps.pic_order_cnt_type == STD_VIDEO_H264_POC_TYPE_1) nal = WithWholeOrderCounts(nal, start, order, pps);
  AppendPps(stream, pps);
  AppendNal(stream, nal);
}

}  // namespace emulated::h264
