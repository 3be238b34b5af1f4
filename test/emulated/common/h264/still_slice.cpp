#include "common/h264/still_slice.h"

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "common/h264/cavlc.h"
#include "common/h264/headers.h"

namespace emulated::h264 {
namespace {

using Block = StillSlice::Block;

void TransformLine(int* line, int step) {
  const int outer_sum = line[0] + line[3 * step], outer_difference = line[0] - line[3 * step];
  const int inner_sum = line[step] + line[2 * step], inner_difference = line[step] - line[2 * step];
  line[0] = outer_sum + inner_sum;
  line[step] = 2 * outer_difference + inner_difference;
  line[2 * step] = outer_sum - inner_sum;
  line[3 * step] = outer_difference - 2 * inner_difference;
}

Block TransformDifference(const Plane& source, const Plane& prediction, int left, int top) {
  int samples[16];
  for (int i = 0; i < 16; i++) {
    samples[i] = source.At(left + i % 4, top + i / 4) - prediction.At(left + i % 4, top + i / 4);
  }
  for (int row = 0; row < 4; row++) TransformLine(samples + 4 * row, 1);
  for (int column = 0; column < 4; column++) TransformLine(samples + column, 4);
  Block block;
  for (int i = 0; i < 16; i++) block[i] = samples[kZigzag4x4[i]];
  return block;
}

int Quantise(int coefficient, int qp, int scan_index, int extra_shift = 0) {
  // By how many of the coefficient's row and column are odd.
  static constexpr int kFactors[6][3] = {{13107, 8066, 5243}, {11916, 7490, 4660}, {10082, 6554, 4194},
                                         {9362, 5825, 3647},  {8192, 5243, 3355},  {7282, 4559, 2893}};
  constexpr int kLargestCodable = 2000;
  const int position = kZigzag4x4[scan_index];
  const int shift = 15 + qp / 6 + extra_shift;
  const int factor = kFactors[qp % 6][position % 2 + position / 4 % 2];
  const int level = std::min((std::abs(coefficient) * factor + (1 << shift) / 6) >> shift, kLargestCodable);
  return coefficient < 0 ? -level : level;
}

int ChromaQp(int qp) {
  static constexpr int kFrom30[] = {29, 30, 31, 32, 32, 33, 34, 34, 35, 35, 36,
                                    36, 37, 37, 37, 38, 38, 38, 39, 39, 39, 39};
  return qp < 30 ? qp : kFrom30[qp - 30];
}

bool AnyLevel(std::span<const int> levels) {
  return std::ranges::any_of(levels, [](int level) { return level != 0; });
}

// Where a macroblock's blocks lie, in coding order.
int BlockColumn(int index) { return (index & 1) | (index >> 1 & 2); }
int BlockRow(int index) { return (index >> 1 & 1) | (index >> 2 & 2); }
int BlocksAcross(int plane) { return plane == 0 ? 4 : 2; }

class MacroblockWriter {
 public:
  MacroblockWriter(const std::array<std::vector<Block>, 3>& blocks, Size macroblocks, int qp)
      : blocks_(blocks), qp_(qp) {
    for (int plane = 0; plane < 3; plane++) {
      counts_.emplace_back(Size{macroblocks.width * BlocksAcross(plane), macroblocks.height * BlocksAcross(plane)});
    }
  }

  // Quantises a macroblock and returns its coded_block_pattern.
  int Prepare(int column, int row) {
    column_ = column;
    row_ = row;
    int luma_pattern = 0, chroma_pattern = 0;
    for (int index = 0; index < 16; index++) {
      for (int i = 0; i < 16; i++) levels_[0][index][i] = Quantise(Coefficients(0, index)[i], qp_, i);
      if (AnyLevel(levels_[0][index])) luma_pattern |= 1 << index / 4;
    }
    for (const int plane : {1, 2}) chroma_pattern = std::max(chroma_pattern, PrepareChroma(plane));
    return luma_pattern | chroma_pattern << 4;
  }

  void WriteResidual(BitWriter& out, int pattern) {
    for (int index = 0; index < 16; index++) {
      if (pattern >> index / 4 & 1) WriteBlock(out, 0, index);
    }
    for (int plane = 1; plane < 3 && pattern >> 4 >= 1; plane++) WriteResidualBlock(out, dc_[plane], kChromaDcContext);
    for (int plane = 1; plane < 3 && pattern >> 4 == 2; plane++) {
      for (int index = 0; index < 4; index++) WriteBlock(out, plane, index);
    }
  }

 private:
  std::pair<int, int> Position(int plane, int index) const {
    return {column_ * BlocksAcross(plane) + BlockColumn(index), row_ * BlocksAcross(plane) + BlockRow(index)};
  }

  const Block& Coefficients(int plane, int index) const {
    const auto [x, y] = Position(plane, index);
    return blocks_[plane][y * counts_[plane].size.width + x];
  }

  int PrepareChroma(int plane) {
    const int qp = ChromaQp(qp_);
    const auto dc = [&](int index) { return Coefficients(plane, index)[0]; };
    const int sums[] = {dc(0) + dc(1) + dc(2) + dc(3), dc(0) - dc(1) + dc(2) - dc(3), dc(0) + dc(1) - dc(2) - dc(3),
                        dc(0) - dc(1) - dc(2) + dc(3)};
    bool any_ac = false;
    for (int index = 0; index < 4; index++) {
      dc_[plane][index] = Quantise(sums[index], qp, 0, 1);
      for (int i = 1; i < 16; i++) levels_[plane][index][i] = Quantise(Coefficients(plane, index)[i], qp, i);
      any_ac |= AnyLevel(levels_[plane][index]);
    }
    return any_ac ? 2 : AnyLevel(dc_[plane]);
  }

  void WriteBlock(BitWriter& out, int plane, int index) {
    const auto [x, y] = Position(plane, index);
    Plane& counts = counts_[plane];
    const int neighbours = (x > 0 ? counts.At(x - 1, y) : 0) + (y > 0 ? counts.At(x, y - 1) : 0);
    const int context = x > 0 && y > 0 ? (neighbours + 1) / 2 : neighbours;
    counts.At(x, y) = WriteResidualBlock(out, std::span(levels_[plane][index]).subspan(plane == 0 ? 0 : 1), context);
  }

  const std::array<std::vector<Block>, 3>& blocks_;
  int qp_;
  int column_ = 0, row_ = 0;
  std::vector<Plane> counts_;
  Block levels_[3][16] = {};
  int dc_[3][4] = {};
};

}  // namespace

StillSlice::StillSlice(const Picture& source, const Picture& prediction, bool bidirectional)
    : macroblocks_{source.size().width / 16, source.size().height / 16}, bidirectional_(bidirectional) {
  for (int index = 0; index < 3; index++) {
    const Plane& plane = source.planes[index];
    for (int top = 0; top < plane.size.height; top += 4) {
      for (int left = 0; left < plane.size.width; left += 4) {
        blocks_[index].push_back(TransformDifference(plane, prediction.planes[index], left, top));
      }
    }
  }
}

void StillSlice::WriteData(BitWriter& out, int qp) const {
  MacroblockWriter macroblock(blocks_, macroblocks_, qp);
  int skipped = 0;
  for (int address = 0; address < macroblocks_.width * macroblocks_.height; address++) {
    const int pattern = macroblock.Prepare(address % macroblocks_.width, address / macroblocks_.width);
    if (pattern == 0) {
      skipped++;
      continue;
    }
    out.Unsigned(std::exchange(skipped, 0));
    out.Unsigned(0);                         // B_Direct_16x16 or P_L0_16x16
    if (!bidirectional_) out.Bits(0b11, 2);  // A zero motion vector difference.
    WriteInterBlockPattern(out, pattern);
    out.Signed(0);  // mb_qp_delta
    macroblock.WriteResidual(out, pattern);
  }
  if (skipped > 0) out.Unsigned(skipped);
}

}  // namespace emulated::h264
