// Where the error of a lossy picture lies, and its pattern. Only a few rows are held, since a picture may be 8K.
#include <algorithm>
#include <deque>
#include <utility>

#include "pixels.h"

namespace frameproof {
namespace {

using Row = std::vector<int>;
// For each column, the sum of the squared errors in the rows so far.
using ColumnSums = std::vector<int64_t>;

void ReadRow(const View& picture, int plane, int y, Row& row) {
  const uint8_t* bytes = picture.components[plane].data + y * picture.RowBytes(plane);
  if (picture.depth > 8) {
    for (size_t x = 0; x < row.size(); x++) row[x] = bytes[2 * x] | bytes[2 * x + 1] << 8;
  } else {
    std::copy_n(bytes, row.size(), row.begin());
  }
}

// Finds the worst area of one size. Areas overlap by half, and the last of each row and column touches the edge.
class WorstArea {
 public:
  WorstArea(const Area& whole, int width, int height)
      : worst_{0, 0, std::min(width, whole.width), std::min(height, whole.height)},
        last_x_(whole.width - worst_.width),
        last_y_(whole.height - worst_.height),
        to_the_left_(whole.width + 1) {}

  // To be called above each row, and below the last.
  void Pass(int y, const ColumnSums& sums) {
    if (!tops_.empty() && tops_.front().first + worst_.height == y) {
      Search(tops_.front().first, tops_.front().second, sums);
      tops_.pop_front();
    }
    if (y == last_y_ || (y < last_y_ && y % ((worst_.height + 1) / 2) == 0)) tops_.emplace_back(y, sums);
  }

  AreaError Found() const { return {worst_, static_cast<double>(most_) / worst_.width / worst_.height}; }

 private:
  void Search(int y, const ColumnSums& top, const ColumnSums& bottom) {
    int64_t total = 0;
    for (size_t x = 0; x < top.size(); x++) to_the_left_[x + 1] = total += bottom[x] - top[x];
    const int step = (worst_.width + 1) / 2;
    for (int place = 0; place < last_x_ + step; place += step) {
      const int x = std::min(place, last_x_);
      const int64_t here = to_the_left_[x + worst_.width] - to_the_left_[x];
      if (here <= most_) continue;
      most_ = here;
      worst_.x = x;
      worst_.y = y;
    }
  }

  Area worst_;
  int64_t most_ = 0;
  int last_x_, last_y_;
  std::vector<int64_t> to_the_left_;
  // The sums above each row of areas that is not yet complete.
  std::deque<std::pair<int, ColumnSums>> tops_;
};

// The least-squares factor by which the error follows a signal.
class Fit {
 public:
  // All but the first and the last sample of a row.
  template <typename Signal>
  void AddRow(const Row& errors, Signal signal_at) {
    int64_t signals = 0, total = 0, squares = 0, products = 0;
    for (size_t x = 1; x + 1 < errors.size(); x++) {
      const int64_t signal = signal_at(x);
      signals += signal;
      total += errors[x];
      squares += signal * signal;
      products += signal * errors[x];
    }
    count_ += std::max<size_t>(errors.size(), 2) - 2;
    signal_ += signals;
    error_ += total;
    squares_ += squares;
    products_ += products;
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
  WorstArea spot(whole, 4, 4), block(whole, 16, 16), row(whole, whole.width, 1), column(whole, 1, whole.height);
  Fit gain, right, down, lowest_bit;
  Row above(whole.width), source(whole.width), below(whole.width), errors(whole.width);
  ColumnSums sums(whole.width);
  int64_t total = 0;
  const auto pass = [&](int y) {
    for (WorstArea* area : {&spot, &block, &row, &column}) area->Pass(y, sums);
  };
  ReadRow(expected, plane, 0, below);
  for (int y = 0; y < whole.height; y++) {
    pass(y);
    above.swap(source);
    source.swap(below);
    ReadRow(actual, plane, y, errors);
    for (int x = 0; x < whole.width; x++) {
      errors[x] -= source[x];
      total += errors[x];
      sums[x] += int64_t{errors[x]} * errors[x];
    }
    if (y + 1 == whole.height) break;
    ReadRow(expected, plane, y + 1, below);
    if (y == 0) continue;
    gain.AddRow(errors, [&](size_t x) { return source[x]; });
    // To first order, a picture that has moved differs by its slope times the distance. These are twice the slope.
    right.AddRow(errors, [&](size_t x) { return source[x - 1] - source[x + 1]; });
    down.AddRow(errors, [&](size_t x) { return above[x] - below[x]; });
    lowest_bit.AddRow(errors, [&](size_t x) { return -(source[x] & 1); });
  }
  pass(whole.height);
  return {.bias = static_cast<double>(total) / whole.width / whole.height,
          .gain = gain.Factor(),
          .right = 2 * right.Factor(),
          .down = 2 * down.Factor(),
          .lowest_bit_lost = lowest_bit.Factor(),
          .spot = spot.Found(),
          .block = block.Found(),
          .row = row.Found(),
          .column = column.Found()};
}

}  // namespace frameproof
