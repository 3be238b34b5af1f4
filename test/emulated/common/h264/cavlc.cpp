#include "common/h264/cavlc.h"

#include <algorithm>
#include <cstdlib>

#include "common/h264/cavlc_tables.h"

namespace emulated::h264 {
namespace {

void WriteCode(BitWriter& out, const char* code) {
  for (; *code; code++) out.Flag(*code == '1');
}

void WriteToken(BitWriter& out, int count, int ones, int context) {
  if (context == kChromaDcContext) return WriteCode(out, kChromaDcTokens[count][ones]);
  if (context >= 8) return out.Bits(count == 0 ? 3 : (count - 1) << 2 | ones, 6);
  WriteCode(out, kTokens[context < 2 ? 0 : context < 4 ? 1 : 2][count][ones]);
}

void WriteLevelCode(BitWriter& out, int code, int suffix_bits) {
  const auto write = [&](int prefix, int suffix, int bits) {
    out.Bits(1, prefix + 1);
    out.Bits(suffix, bits);
  };
  const int escape = suffix_bits == 0 ? 30 : 15 << suffix_bits;
  if (code >= escape) return write(15, code - escape, 12);
  if (suffix_bits == 0 && code >= 14) return write(14, code - 14, 4);
  write(code >> suffix_bits, code, suffix_bits);
}

}  // namespace

int WriteResidualBlock(BitWriter& out, std::span<const int> levels, int context) {
  int positions[16];  // Of the levels that are not zero, last first.
  int count = 0;
  for (int i = levels.size() - 1; i >= 0; i--) {
    if (levels[i] != 0) positions[count++] = i;
  }
  int ones = 0;
  while (ones < std::min(count, 3) && std::abs(levels[positions[ones]]) == 1) ones++;
  WriteToken(out, count, ones, context);
  if (count == 0) return 0;

  for (int i = 0; i < ones; i++) out.Flag(levels[positions[i]] < 0);
  int suffix_bits = count > 10 && ones < 3;
  for (int i = ones; i < count; i++) {
    const int level = levels[positions[i]];
    WriteLevelCode(out, 2 * std::abs(level) - 2 + (level < 0) - (i == ones && ones < 3 ? 2 : 0), suffix_bits);
    suffix_bits = std::max(suffix_bits, 1);
    if (std::abs(level) > 3 << (suffix_bits - 1) && suffix_bits < 6) suffix_bits++;
  }

  int zeros = positions[0] + 1 - count;
  if (count < std::ssize(levels)) {
    WriteCode(out, context == kChromaDcContext ? kChromaDcTotalZeros[count - 1][zeros] : kTotalZeros[count - 1][zeros]);
  }
  for (int i = 0; i + 1 < count && zeros > 0; i++) {
    const int run = positions[i] - positions[i + 1] - 1;
    WriteCode(out, kRuns[std::min(zeros, 7) - 1][run]);
    zeros -= run;
  }
  return count;
}

void WriteInterBlockPattern(BitWriter& out, int pattern) {
  out.Unsigned(std::ranges::find(kInterPatterns, pattern) - kInterPatterns);
}

}  // namespace emulated::h264
