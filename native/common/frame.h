// A frame as a framework laid it out in memory. The framework addons make these and the pixels addon reads them.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace frameproof {

struct Sampling {
  int planes = 0;
  int shift_x = 0;
  int shift_y = 0;
  int depth = 0;
  bool rgb = false;
};

struct Shape : Sampling {
  int width = 0;
  int height = 0;

  static bool IsChroma(int plane) { return plane == 1 || plane == 2; }
  int Width(int plane) const { return IsChroma(plane) ? -(-width >> shift_x) : width; }
  int Height(int plane) const { return IsChroma(plane) ? -(-height >> shift_y) : height; }
  int SampleBytes() const { return depth > 8 ? 2 : 1; }
  size_t RowBytes(int plane) const { return static_cast<size_t>(Width(plane)) * SampleBytes(); }
  size_t PlaneBytes(int plane) const { return RowBytes(plane) * Height(plane); }
  size_t Bytes() const {
    size_t bytes = 0;
    for (int plane = 0; plane < planes; plane++) bytes += PlaneBytes(plane);
    return bytes;
  }
};

// Sample (x, y) is the little-endian word at data + y * stride + x * step, shifted down by shift.
struct Component {
  uint8_t* data = nullptr;
  ptrdiff_t stride = 0;
  int step = 0;
  int shift = 0;
};

// Components are in canonical order: Y, U, V, A or G, B, R, A.
struct View : Shape {
  std::array<Component, 4> components;

  // A view of canonical planes, back to back.
  static View Over(const Shape& shape, uint8_t* data) {
    View view{shape, {}};
    for (int plane = 0; plane < shape.planes; plane++) {
      view.components[plane] = {data, static_cast<ptrdiff_t>(shape.RowBytes(plane)), shape.SampleBytes(), 0};
      data += shape.PlaneBytes(plane);
    }
    return view;
  }

  // The rectangle must lie inside the view.
  void Crop(int left, int top, int new_width, int new_height) {
    for (int plane = 0; plane < planes; plane++) {
      Component& component = components[plane];
      component.data += (IsChroma(plane) ? top >> shift_y : top) * component.stride +
                        (IsChroma(plane) ? left >> shift_x : left) * component.step;
    }
    width = new_width;
    height = new_height;
  }
};

// Keeps the memory behind a view alive and mapped.
struct Frame {
  virtual ~Frame() = default;
  View view;
};

constexpr int kMaxFrameSide = 65536;
constexpr int64_t kMaxFramePixels = int64_t{1} << 28;

}  // namespace frameproof
