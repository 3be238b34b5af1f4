#pragma once

#include <vk_video/vulkan_video_codec_h264std.h>

#include "common/bits.h"
#include "common/picture.h"

// Both drivers hold parameter sets in Khronos's structures, which follow the standard's syntax.
namespace emulated::h264 {

using Sps = StdVideoH264SequenceParameterSet;
using Pps = StdVideoH264PictureParameterSet;
using Vui = StdVideoH264SequenceParameterSetVui;

enum NalType { kSlice = 1, kIdrSlice = 5, kSps = 7, kPps = 8, kFiller = 12 };

// The level_idc of each StdVideoH264LevelIdc.
inline constexpr int kLevels[] = {10, 11, 12, 13, 20, 21, 22, 30, 31, 32, 40, 41, 42, 50, 51, 52, 60, 61, 62};

// The raster position of each coefficient in scan order.
inline constexpr uint8_t kZigzag4x4[16] = {0, 1, 4, 8, 5, 2, 3, 6, 9, 12, 13, 10, 7, 11, 14, 15};
inline constexpr uint8_t kZigzag8x8[64] = {0,  1,  8,  16, 9,  2,  3,  10, 17, 24, 32, 25, 18, 11, 4,  5,
                                           12, 19, 26, 33, 40, 48, 41, 34, 27, 20, 13, 6,  7,  14, 21, 28,
                                           35, 42, 49, 56, 57, 50, 43, 36, 29, 22, 15, 23, 30, 37, 44, 51,
                                           58, 59, 52, 45, 38, 31, 39, 46, 53, 60, 61, 54, 47, 55, 62, 63};

Size CodedSize(const Sps& sps);

void AppendSps(Bytes& stream, const Sps& sps, int level_idc);
void AppendPps(Bytes& stream, const Pps& pps);

// Where things lie in a slice header, in bits from the start of its unescaped NAL unit.
struct SliceStart {
  SliceStart(ByteSpan nal, const Sps& sps);

  int pps_id = 0;
  bool field = false;
  size_t pps_id_begin = 0, pps_id_end = 0;
  // Where the picture order count is or would be.
  size_t order_begin = 0;
};

}  // namespace emulated::h264
