// Where the error of a lossy picture lies, and what pattern it has.
#include <algorithm>
#include <cmath>

#include "pixels.h"

namespace frameproof {
namespace {

// Gives the sum of the errors in any rectangle, and of their squares, in constant time.
class ErrorSums {
 public:
  ErrorSums(const View& expected, const View& actual, int plane)
      : columns_(expected.Width(plane) + 1), sums_(columns_ * (expected.Height(plane) + 1)) {
    for (int y = 0; y < expected.Height(plane); y++) {
      Sums row;
      for (int x = 0; x < expected.Width(plane); x++) {
        const int64_t error = int64_t{SampleAt(actual, plane, x, y)} - SampleAt(expected, plane, x, y);
        row = {row.plain + error, row.squared + error * error};
        sums_[(y + 1) * columns_ + x + 1] = {row.plain + At(x + 1, y).plain, row.squared + At(x + 1, y).squared};
      }
    }
  }

  AreaError In(const Area& area) const {
    const auto mean = [&](int64_t Sums::*sum) {
      const int right = area.x + area.width, bottom = area.y + area.height;
      const int64_t total =
          At(right, bottom).*sum - At(area.x, bottom).*sum - At(right, area.y).*sum + At(area.x, area.y).*sum;
      return static_cast<double>(total) / area.width / area.height;
    };
    return {area, mean(&Sums::plain), mean(&Sums::squared)};
  }

 private:
  struct Sums {
    int64_t plain = 0, squared = 0;
  };

  const Sums& At(int x, int y) const { return sums_[y * columns_ + x]; }

  size_t columns_;
  std::vector<Sums> sums_;
};

// Areas overlap by half, and the last of each row and column touches the edge.
AreaError Worst(const ErrorSums& sums, const Area& whole, int width, int height) {
  width = std::min(width, whole.width);
  height = std::min(height, whole.height);
  const int step_x = (width + 1) / 2, step_y = (height + 1) / 2;
  const int last_x = whole.width - width, last_y = whole.height - height;
  AreaError worst = sums.In({0, 0, width, height});
  for (int y = 0; y < last_y + step_y; y += step_y) {
    for (int x = 0; x < last_x + step_x; x += step_x) {
      const AreaError here = sums.In({std::min(x, last_x), std::min(y, last_y), width, height});
      if (here.mean_square > worst.mean_square) worst = here;
    }
  }
  return worst;
}

// The least-squares factor by which the error follows a signal.
class Fit {
 public:
  void Add(double signal, double error) {
    count_++;
    signal_ += signal;
    error_ += error;
    squares_ += signal * signal;
    products_ += signal * error;
  }

  double Factor() const {
    const double spread = count_ * squares_ - signal_ * signal_;
    return spread > 0 ? (count_ * products_ - signal_ * error_) / spread : 0;
  }

 private:
  double count_ = 0, signal_ = 0, error_ = 0, squares_ = 0, products_ = 0;
};

}  // namespace

ErrorProfile ProfileOf(const View& expected, const View& actual, int plane) {
  const Area whole = {0, 0, expected.Width(plane), expected.Height(plane)};
  const auto source = [&](int x, int y) -> double { return SampleAt(expected, plane, x, y); };
  Fit gain, right, down, lowest_bit;
  for (int y = 1; y + 1 < whole.height; y++) {
    for (int x = 1; x + 1 < whole.width; x++) {
      const double error = SampleAt(actual, plane, x, y) - source(x, y);
      gain.Add(source(x, y), error);
      // To first order, a picture that has moved differs by its slope times the distance.
      right.Add((source(x - 1, y) - source(x + 1, y)) / 2, error);
      down.Add((source(x, y - 1) - source(x, y + 1)) / 2, error);
      lowest_bit.Add(SampleAt(expected, plane, x, y) & 1, -error);
    }
  }
  const ErrorSums sums(expected, actual, plane);
  return {.bias = sums.In(whole).mean,
          .gain = gain.Factor(),
          .right = right.Factor(),
          .down = down.Factor(),
          .lowest_bit_lost = lowest_bit.Factor(),
          .spot = Worst(sums, whole, 4, 4),
          .block = Worst(sums, whole, 16, 16),
          .row = Worst(sums, whole, whole.width, 1),
          .column = Worst(sums, whole, 1, whole.height)};
}

}  // namespace frameproof
