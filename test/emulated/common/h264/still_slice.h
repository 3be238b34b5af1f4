#pragma once

#include <array>
#include <vector>

#include "common/bits.h"
#include "common/picture.h"

namespace emulated::h264 {

// The macroblocks of a CAVLC slice that has no motion: a P slice predicted from one reference, or a B slice predicted
// from the mean of two. No later picture may refer to it, since it is never reconstructed.
class StillSlice {
 public:
  // Both pictures are 8-bit 4:2:0 and a whole number of macroblocks.
  StillSlice(const Picture& source, const Picture& prediction, bool bidirectional);

  void WriteData(BitWriter& out, int qp) const;

  // Transform coefficients or levels of a 4x4 block, in scan order.
  using Block = std::array<int, 16>;

 private:
  Size macroblocks_;
  bool bidirectional_;
  // For each plane, its blocks row by row.
  std::array<std::vector<Block>, 3> blocks_;
};

}  // namespace emulated::h264
