#include "common/pixel_format.h"

#include <algorithm>

#include "common/error.h"

namespace emulated {
namespace {

constexpr uint32_t kTenBits = 0x3ff;

template <typename Word>
void WriteRow(const uint16_t* samples, int count, int shift, int step, Word* row) {
  for (int x = 0; x < count; x++) row[x * step] = samples[x] << shift;
}

template <typename Word>
void ReadRow(const Word* row, int count, int shift, int step, uint16_t* samples) {
  for (int x = 0; x < count; x++) samples[x] = row[x * step] >> shift;
}

// The two bits that are left over are alpha, which is opaque.
void WriteSharedRow(const uint16_t* samples, int count, int bit, uint32_t* row) {
  for (int x = 0; x < count; x++) row[x] = (row[x] & ~(kTenBits << bit)) | samples[x] << bit | 3u << 30;
}

void ReadSharedRow(const uint32_t* row, int count, int bit, uint16_t* samples) {
  for (int x = 0; x < count; x++) samples[x] = row[x] >> bit & kTenBits;
}

bool SameSampling(const Sampling& a, const Sampling& b) {
  return a.components == b.components && a.depth == b.depth && a.chroma_shift_x == b.chroma_shift_x &&
         a.chroma_shift_y == b.chroma_shift_y;
}

}  // namespace

Layout::Layout(const PixelFormat& format, Size size, Size padded) : format(format), size(size) {
  std::array<size_t, 3> rows{};
  for (int i = 0; i < format.sampling.components; i++) {
    const PixelFormat::Component& component = format.components[i];
    const Size room = format.sampling.SizeOf(i, padded);
    pitches[component.plane] = static_cast<size_t>(room.width) * component.step * format.BytesPerWord();
    rows[component.plane] = room.height;
    plane_count = std::max(plane_count, component.plane + 1);
  }
  for (int plane = 0; plane < plane_count; plane++) {
    offsets[plane] = bytes;
    bytes += pitches[plane] * rows[plane];
  }
}

void Layout::Write(const Picture& picture, uint8_t* memory) const {
  Require(picture.rgb == format.sampling.rgb, "a copy cannot convert between RGB and YUV");
  if (!SameSampling(picture, format.sampling)) return Write(Resampled(picture, format.sampling), memory);
  for (int i = 0; i < picture.components; i++) {
    const auto [plane, offset, step, bit] = format.components[i];
    const Plane& source = picture.planes[i];
    const Size room = picture.SizeOf(i, size);
    const int count = std::min(room.width, source.size.width);
    for (int y = 0; y < std::min(room.height, source.size.height); y++) {
      uint8_t* row = memory + offsets[plane] + y * pitches[plane];
      if (format.shares_word) {
        WriteSharedRow(&source.At(0, y), count, bit, reinterpret_cast<uint32_t*>(row));
      } else if (picture.depth > 8) {
        WriteRow(&source.At(0, y), count, 16 - picture.depth, step, reinterpret_cast<uint16_t*>(row) + offset);
      } else {
        WriteRow(&source.At(0, y), count, 0, step, row + offset);
      }
    }
  }
}

Picture Layout::Read(const uint8_t* memory) const {
  Picture picture(format.sampling, size);
  for (int i = 0; i < picture.components; i++) {
    const auto [plane, offset, step, bit] = format.components[i];
    Plane& target = picture.planes[i];
    for (int y = 0; y < target.size.height; y++) {
      const uint8_t* row = memory + offsets[plane] + y * pitches[plane];
      if (format.shares_word) {
        ReadSharedRow(reinterpret_cast<const uint32_t*>(row), target.size.width, bit, &target.At(0, y));
      } else if (picture.depth > 8) {
        const auto* words = reinterpret_cast<const uint16_t*>(row);
        ReadRow(words + offset, target.size.width, 16 - picture.depth, step, &target.At(0, y));
      } else {
        ReadRow(row + offset, target.size.width, 0, step, &target.At(0, y));
      }
    }
  }
  return picture;
}

Picture Resampled(const Picture& picture, const Sampling& sampling) {
  Picture result(sampling, picture.size());
  for (int i = 0; i < result.components; i++) {
    Plane& plane = result.planes[i];
    if (i >= picture.components) {
      std::ranges::fill(plane.samples, i == 3 ? result.MaxValue() : 1 << (result.depth - 1));
      continue;
    }
    for (int y = 0; y < plane.size.height; y++) {
      for (int x = 0; x < plane.size.width; x++) {
        const int value = picture.planes[i].At(x << result.ShiftX(i) >> picture.ShiftX(i),
                                               y << result.ShiftY(i) >> picture.ShiftY(i));
        plane.At(x, y) = static_cast<uint32_t>(value) << result.depth >> picture.depth;
      }
    }
  }
  return result;
}

Picture Cropped(const Picture& picture, int left, int top, Size size) {
  Picture result(picture, size);
  for (int i = 0; i < result.components; i++) {
    Plane& plane = result.planes[i];
    for (int y = 0; y < plane.size.height; y++) {
      for (int x = 0; x < plane.size.width; x++) {
        plane.At(x, y) = picture.planes[i].Clamped(x + (left >> picture.ShiftX(i)), y + (top >> picture.ShiftY(i)));
      }
    }
  }
  return result;
}

}  // namespace emulated
