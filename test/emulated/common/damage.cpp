#include "common/damage.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace emulated {
namespace {

// Replaces every sample with sample(plane index, the plane as it was, x, y).
template <typename Sample>
void Repaint(Picture& picture, Sample sample) {
  for (int index = 0; index < std::min<int>(picture.planes.size(), 3); index++) {
    Plane& plane = picture.planes[index];
    const Plane before = plane;
    for (int y = 0; y < plane.size.height; y++) {
      for (int x = 0; x < plane.size.width; x++) {
        plane.At(x, y) = std::clamp<int>(sample(index, before, x, y), 0, picture.MaxValue());
      }
    }
  }
}

void SwapChroma(Picture& picture, int, uint32_t) {
  if (picture.planes.size() >= 3) std::swap(picture.planes[1], picture.planes[2]);
}

void Shift(Picture& picture, int pixels, uint32_t) {
  Repaint(picture, [&](int index, const Plane& plane, int x, int y) {
    return plane.Clamped(x - (pixels >> picture.ShiftX(index)), y - (pixels >> picture.ShiftY(index)));
  });
}

// Rows are written `extra` samples further apart than they are read.
void MismatchStride(Picture& picture, int extra, uint32_t) {
  Repaint(picture, [&](int index, const Plane& plane, int x, int y) {
    const int written_stride = plane.size.width + (std::abs(extra) >> picture.ShiftX(index));
    const int offset = y * plane.size.width + x;
    return plane.Clamped(offset % written_stride, offset / written_stride);
  });
}

void LeaveUnwritten(Picture& picture, int, uint32_t) {
  Repaint(picture, [](int, const Plane&, int, int) { return 0; });
}

// Deep samples land at the wrong end of their word. 8-bit ones are taken for 10-bit ones and narrowed.
void ShiftDepth(Picture& picture, int, uint32_t) {
  const int shift = picture.depth > 8 ? 16 - picture.depth : 2;
  Repaint(picture, [&](int, const Plane& plane, int x, int y) { return plane.At(x, y) >> shift; });
}

void ExpandRange(Picture& picture, int, uint32_t) {
  const double unit = 1 << (picture.depth - 8);
  Repaint(picture, [&](int index, const Plane& plane, int x, int y) {
    const double value = plane.At(x, y);
    if (index == 0 || picture.rgb) return std::lround((value - 16 * unit) * picture.MaxValue() / (219 * unit));
    return std::lround((value - 128 * unit) * picture.MaxValue() / (224 * unit) + 128 * unit);
  });
}

void AddNoise(Picture& picture, int levels, uint32_t seed) {
  uint32_t count = 0;
  Repaint(picture, [&](int, const Plane& plane, int x, int y) {
    return plane.At(x, y) + static_cast<int>(Scramble(seed, count++) % (2 * std::abs(levels) + 1)) - std::abs(levels);
  });
}

void Misround(Picture& picture, int, uint32_t seed) { AddNoise(picture, 1, seed); }

void CorruptRegion(Picture& picture, int side, uint32_t seed) {
  const int left = (picture.size().width / 3) & ~15;
  const int top = (picture.size().height / 3) & ~15;
  uint32_t count = 0;
  Repaint(picture, [&](int index, const Plane& plane, int x, int y) -> int {
    const int dx = (x << picture.ShiftX(index)) - left;
    const int dy = (y << picture.ShiftY(index)) - top;
    const bool inside = dx >= 0 && dx < side && dy >= 0 && dy < side;
    return inside ? Scramble(seed, count++) & picture.MaxValue() : plane.At(x, y);
  });
}

}  // namespace

std::span<const PixelFault> PixelFaults() {
  static constexpr PixelFault kFaults[] = {
      {"chroma-swapped", 0, SwapChroma},
      {"picture-shifted", 2, Shift},
      {"stride-mismatch", 16, MismatchStride},
      {"surface-unwritten", 0, LeaveUnwritten},
      {"bit-depth-shift", 0, ShiftDepth},
      {"range-mismatch", 0, ExpandRange},
      {"rounding", 0, Misround},
      {"region-corrupt", 32, CorruptRegion},
      {"noise", 12, AddNoise},
  };
  return kFaults;
}

uint32_t Scramble(uint32_t seed, uint32_t index) {
  uint64_t value = (static_cast<uint64_t>(seed) << 32 | index) + 1;
  for (int round = 0; round < 3; round++) {
    value *= 0x9e3779b97f4a7c15;
    value ^= value >> 29;
  }
  return value >> 32;
}

}  // namespace emulated
