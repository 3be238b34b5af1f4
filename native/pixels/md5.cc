#include "md5.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>

namespace frameproof {
namespace {

static_assert(std::endian::native == std::endian::little);

// By round, and by step modulo 4.
constexpr int kRotations[4][4] = {{7, 12, 17, 22}, {5, 9, 14, 20}, {4, 11, 16, 23}, {6, 10, 15, 21}};
// By round: the word that its first step reads, and how far each further step moves on.
constexpr int kFirstWord[4] = {0, 1, 5, 0};
constexpr int kWordStride[4] = {1, 5, 3, 7};

const std::array<uint32_t, 64> kSines = [] {
  std::array<uint32_t, 64> sines{};
  for (int step = 0; step < 64; step++) sines[step] = static_cast<uint32_t>(std::abs(std::sin(step + 1.0)) * 0x1p32);
  return sines;
}();

// Each step waits for `b` from the one before. This keeps the compiler from moving work that needs no `b` behind it.
inline uint32_t Early(uint32_t value) {
  asm("" : "+r"(value));
  return value;
}

inline uint32_t Mixed(int round, uint32_t sum, uint32_t b, uint32_t c, uint32_t d) {
  if (round == 0) return Early(sum) + (d ^ (b & Early(c ^ d)));
  // The two halves have no bit in common, so they may be added one by one.
  if (round == 1) return Early(sum + (c & ~d)) + (b & d);
  if (round == 2) return Early(sum) + (b ^ Early(c ^ d));
  return Early(sum) + (c ^ (b | Early(~d)));
}

}  // namespace

void Md5::AddBlock(const uint8_t* block) {
  auto [a, b, c, d] = state_;
#pragma GCC unroll 64
  for (int step = 0; step < 64; step++) {
    const int round = step / 16;
    uint32_t word;
    std::memcpy(&word, block + 4 * ((kFirstWord[round] + step * kWordStride[round]) % 16), sizeof word);
    const uint32_t next = b + std::rotl(Mixed(round, a + kSines[step] + word, b, c, d), kRotations[round][step % 4]);
    a = d;
    d = c;
    c = b;
    b = next;
  }
  state_[0] += a;
  state_[1] += b;
  state_[2] += c;
  state_[3] += d;
}

void Md5::Add(const uint8_t* data, size_t size) {
  while (size > 0) {
    const size_t held = length_ % kBlockBytes;
    const size_t taken = std::min(size, kBlockBytes - held);
    if (taken < kBlockBytes) std::memcpy(partial_ + held, data, taken);
    if (held + taken == kBlockBytes) AddBlock(held > 0 ? partial_ : data);
    data += taken;
    size -= taken;
    length_ += taken;
  }
}

std::string Md5::Finish() {
  const uint64_t bits = 8 * length_;
  const uint8_t padding[kBlockBytes] = {0x80};
  Add(padding, kBlockBytes - (length_ + sizeof bits) % kBlockBytes);
  Add(reinterpret_cast<const uint8_t*>(&bits), sizeof bits);
  std::string text;
  for (const uint8_t byte : std::bit_cast<std::array<uint8_t, sizeof state_>>(state_)) {
    text += "0123456789abcdef"[byte >> 4];
    text += "0123456789abcdef"[byte & 15];
  }
  return text;
}

}  // namespace frameproof
