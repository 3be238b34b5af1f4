#include <algorithm>

#include "kernels.h"
#include "pixels.h"

namespace frameproof {
namespace {

// SSIM of the 8x8 window made of four blocks, with the constants of FFmpeg's filter so that the figures compare.
double WindowSsim(const BlockSums* above, const BlockSums* below, double peak) {
  const auto total = [&](uint64_t BlockSums::*sum) {
    return static_cast<double>(above[0].*sum + above[1].*sum + below[0].*sum + below[1].*sum);
  };
  const double a = total(&BlockSums::a), b = total(&BlockSums::b);
  const double c1 = 0.01 * 0.01 * peak * peak * 64, c2 = 0.03 * 0.03 * peak * peak * 64 * 63;
  const double variances = total(&BlockSums::squares) * 64 - a * a - b * b;
  const double covariance = total(&BlockSums::products) * 64 - a * b;
  return (2 * a * b + c1) * (2 * covariance + c2) / ((a * a + b * b + c1) * (variances + c2));
}

}  // namespace

PlaneDifference Difference(const View& a, const View& b, int plane) {
  const auto row_error = ActiveKernels().row_error[a.SampleBytes() - 1];
  PlaneDifference difference;
  for (int y = 0; y < a.Height(plane); y++) {
    const size_t offset = y * a.RowBytes(plane);
    const RowError row =
        row_error(a.components[plane].data + offset, b.components[plane].data + offset, a.Width(plane));
    difference.squared_error += row.squared;
    difference.max_error = std::max(difference.max_error, row.largest);
  }
  return difference;
}

std::optional<double> Ssim(const View& a, const View& b, int plane) {
  const int columns = a.Width(plane) / 4, rows = a.Height(plane) / 4;
  if (columns < 2 || rows < 2) return std::nullopt;
  const auto block_sums = ActiveKernels().block_sums[a.SampleBytes() - 1];
  const double peak = (1 << a.depth) - 1;
  std::vector<BlockSums> above(columns), below(columns);
  double sum = 0;
  for (int row = 0; row < rows; row++) {
    const size_t offset = 4 * row * a.RowBytes(plane);
    block_sums(a.components[plane].data + offset, b.components[plane].data + offset, a.RowBytes(plane), below.data(),
               columns);
    for (int column = 0; row > 0 && column + 1 < columns; column++)
      sum += WindowSsim(&above[column], &below[column], peak);
    above.swap(below);
  }
  return sum / (static_cast<double>(columns - 1) * (rows - 1));
}

}  // namespace frameproof
