#include "common/scale.h"

#include <cmath>
#include <vector>

namespace emulated {
namespace {

struct Tap {
  int index;
  float weight;
};

std::vector<std::vector<Tap>> Taps(int from, int to) {
  const double step = static_cast<double>(from) / to;
  const double radius = std::max(step, 1.0);
  std::vector<std::vector<Tap>> all(to);
  for (int i = 0; i < to; i++) {
    const double centre = (i + 0.5) * step - 0.5;
    float sum = 0;
    for (int source = std::floor(centre - radius) + 1; source < centre + radius; source++) {
      const float weight = 1 - std::abs(source - centre) / radius;
      all[i].push_back({std::clamp(source, 0, from - 1), weight});
      sum += weight;
    }
    for (Tap& tap : all[i]) tap.weight /= sum;
  }
  return all;
}

}  // namespace

Plane Scaled(const Plane& plane, Size size) {
  if (plane.size == size) return plane;
  const auto across = Taps(plane.size.width, size.width), down = Taps(plane.size.height, size.height);
  Plane result(size);
  std::vector<float> row(plane.size.width);
  for (int y = 0; y < size.height; y++) {
    std::ranges::fill(row, 0);
    for (const Tap& tap : down[y]) {
      for (int x = 0; x < plane.size.width; x++) row[x] += tap.weight * plane.At(x, tap.index);
    }
    for (int x = 0; x < size.width; x++) {
      float value = 0.5;
      for (const Tap& tap : across[x]) value += tap.weight * row[tap.index];
      result.At(x, y) = value;
    }
  }
  return result;
}

}  // namespace emulated
