#pragma once

#include <optional>
#include <string>
#include <vector>

#include "../common/frame.h"

namespace frameproof {

// A `picture` is a view of canonical planes; a `frame` is in any layout.

void Unpack(const View& frame, const View& picture);
void Pack(const View& picture, const View& frame);
// XXH3-128 of each canonical plane.
std::vector<std::string> HashPlanes(const View& frame);
// Changes the view to the wanted sampling as far as that loses nothing of the coded picture.
void Conform(View& frame, const Sampling& wanted);

struct PlaneDifference {
  uint64_t squared_error = 0;
  uint32_t max_error = 0;
};
PlaneDifference Difference(const View& a, const View& b, int plane);
// Nothing for a plane under 8x8.
std::optional<double> Ssim(const View& a, const View& b, int plane);

struct Scene {
  uint32_t seed;
  int detail;
};
void DrawScene(const View& picture, const Scene& scene, int index);

void DrawStamp(const View& picture, uint32_t index);
// The source picture fills `area`, which may reach outside this one.
struct Area {
  int x, y, width, height;
};
std::optional<uint32_t> ReadStamp(const View& picture, const Area& area);

struct AreaError {
  Area area;
  double mean_square;
};
// `ErrorProfile` in src/model/trace.ts.
struct ErrorProfile {
  double bias, gain, right, down, lowest_bit_lost;
  AreaError spot, block, row, column;
};
ErrorProfile ProfileOf(const View& expected, const View& actual, int plane);

inline unsigned SampleAt(const View& picture, int plane, int x, int y) {
  const Component& component = picture.components[plane];
  const uint8_t* at = component.data + y * component.stride + static_cast<ptrdiff_t>(x) * component.step;
  return picture.depth > 8 ? at[0] | at[1] << 8 : at[0];
}

inline void SetSample(const View& picture, int plane, int x, int y, unsigned value) {
  const Component& component = picture.components[plane];
  uint8_t* at = component.data + y * component.stride + static_cast<ptrdiff_t>(x) * component.step;
  at[0] = static_cast<uint8_t>(value);
  if (picture.depth > 8) at[1] = static_cast<uint8_t>(value >> 8);
}

}  // namespace frameproof
