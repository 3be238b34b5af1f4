#pragma once

#include <span>

#include "common/bits.h"

namespace emulated::h264 {

inline constexpr int kChromaDcContext = -1;

// Writes residual_block_cavlc() for levels in scan order and returns how many are not zero. `context` is the
// standard's nC.
int WriteResidualBlock(BitWriter& out, std::span<const int> levels, int context);

void WriteInterBlockPattern(BitWriter& out, int pattern);

}  // namespace emulated::h264
