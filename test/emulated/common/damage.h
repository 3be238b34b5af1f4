#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "common/picture.h"

namespace emulated {

struct PixelFault {
  std::string_view kind;
  int default_amount;
  void (*apply)(Picture& picture, int amount, uint32_t seed);
};

std::span<const PixelFault> PixelFaults();

// A repeatable random number for each index.
uint32_t Scramble(uint32_t seed, uint32_t index);

}  // namespace emulated
