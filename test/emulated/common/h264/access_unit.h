#pragma once

#include "common/h264/headers.h"

// For the APIs that give a driver parsed headers: writes their slices back into a stream.
namespace emulated::h264 {

struct PictureOrder {
  int top = 0, bottom = 0;
  bool is_bottom_field = false;
  // The stream's delta_pic_order_always_zero_flag.
  bool deltas_are_zero = false;
};

StdVideoH264ScalingLists InScanOrder(const uint8_t (&small)[6][16], const uint8_t (&large)[2][64]);

// Appends the slice, after a PPS with the id that it names.
void AppendSlice(Bytes& stream, const Sps& sps, Pps pps, const PictureOrder& order, ByteSpan slice);

}  // namespace emulated::h264
