#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace emulated {

constexpr int AlignUp(int value, int unit) { return (value + unit - 1) / unit * unit; }

struct Size {
  int width = 0, height = 0;

  bool operator==(const Size&) const = default;
  Size AlignedTo(int unit) const { return {AlignUp(width, unit), AlignUp(height, unit)}; }
};

struct Plane {
  explicit Plane(Size size, uint16_t value = 0)
      : size(size), samples(static_cast<size_t>(size.width) * size.height, value) {}

  uint16_t& At(int x, int y) { return samples[static_cast<size_t>(y) * size.width + x]; }
  const uint16_t& At(int x, int y) const { return samples[static_cast<size_t>(y) * size.width + x]; }
  uint16_t Clamped(int x, int y) const {
    return At(std::clamp(x, 0, size.width - 1), std::clamp(y, 0, size.height - 1));
  }

  Size size;
  std::vector<uint16_t> samples;
};

struct Sampling {
  int components = 3;
  int depth = 8;
  int chroma_shift_x = 1, chroma_shift_y = 1;
  bool rgb = false;

  int ShiftX(int component) const { return component == 1 || component == 2 ? chroma_shift_x : 0; }
  int ShiftY(int component) const { return component == 1 || component == 2 ? chroma_shift_y : 0; }
  int MaxValue() const { return (1 << depth) - 1; }
  Size SizeOf(int component, Size luma) const {
    return {-(-luma.width >> ShiftX(component)), -(-luma.height >> ShiftY(component))};
  }
};

// Planes Y, U, V or R, G, B, then alpha, with samples in the low bits.
struct Picture : Sampling {
  Picture(const Sampling& sampling, Size size) : Sampling(sampling) {
    for (int component = 0; component < components; component++) planes.emplace_back(SizeOf(component, size));
  }

  Size size() const { return planes[0].size; }

  std::vector<Plane> planes;
};

}  // namespace emulated
