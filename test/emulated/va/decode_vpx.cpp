#include "va/decode.h"

namespace emulated::va {

// The slice data starts after the frame tag.
CodedPicture RebuildVp8(const Submission& submission) {
  const auto& picture = submission.Last<VAPictureParameterBufferVP8>(VAPictureParameterBufferType);
  const auto slice = submission.Slices<VASliceParameterBufferVP8>().front();
  const bool inter = picture.pic_fields.bits.key_frame;
  const uint32_t first_partition = slice.parameters.partition_size[0] + (slice.parameters.macroblock_offset + 7) / 8;
  constexpr uint32_t kShown = 1 << 4, kStartCode = 0x2a019d;

  Bytes frame;
  const auto put = [&](uint32_t value, int bytes) {
    for (int i = 0; i < bytes; i++) frame.push_back(value >> 8 * i);
  };
  put(inter | picture.pic_fields.bits.version << 1 | kShown | first_partition << 5, 3);
  if (!inter) {
    put(kStartCode, 3);
    put(picture.frame_width, 2);
    put(picture.frame_height, 2);
  }
  Append(frame, slice.data);
  return {frame, {static_cast<int>(picture.frame_width), static_cast<int>(picture.frame_height)}};
}

// The slice data is the whole frame.
CodedPicture RebuildVp9(const Submission& submission) {
  const auto& picture = submission.Last<VADecPictureParameterBufferVP9>(VAPictureParameterBufferType);
  const ByteSpan frame = submission.Slices<VASliceParameterBufferVP9>().front().data;
  return {Bytes(frame.begin(), frame.end()), {picture.frame_width, picture.frame_height}};
}

}  // namespace emulated::va
