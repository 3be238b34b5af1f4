// Written for the compiler to vectorise. Nothing here may come from a C++ header: the linker could keep the AVX2 copy
// of an inline function for everyone.
#define XXH_INLINE_ALL
#include <string.h>
#include <xxhash.h>

#include "kernels.h"

namespace frameproof {
namespace {

static_assert(sizeof(XXH3_state_t) <= sizeof(HashState));
static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);

void HashStart(HashState* state) {
  auto* xxh = reinterpret_cast<XXH3_state_t*>(state);
  XXH3_INITSTATE(xxh);
  XXH3_128bits_reset(xxh);
}

void HashAdd(HashState* state, const uint8_t* data, size_t bytes) {
  XXH3_128bits_update(reinterpret_cast<XXH3_state_t*>(state), data, bytes);
}

Hash HashEnd(const HashState* state) {
  const XXH128_hash_t hash = XXH3_128bits_digest(reinterpret_cast<const XXH3_state_t*>(state));
  return {hash.high64, hash.low64};
}

// Words may lie at odd addresses.
template <typename Word>
Word Load(const uint8_t* data, ptrdiff_t index) {
  Word word;
  memcpy(&word, data + index * sizeof(Word), sizeof(Word));
  return word;
}

template <typename Word>
void Store(uint8_t* data, ptrdiff_t index, Word word) {
  memcpy(data + index * sizeof(Word), &word, sizeof(Word));
}

// The mask tells the compiler that the shift stays inside 16-bit lanes.
template <typename Word>
Word Down(Word word, int shift) {
  return sizeof(Word) == 1 ? word : static_cast<Word>(word >> (shift & 15));
}

template <typename Word>
void Gather(const uint8_t* __restrict from, int step, int shift, unsigned mask, uint8_t* __restrict to, int count) {
  const Word bits = static_cast<Word>(mask);
  if (step == sizeof(Word)) {
    for (ptrdiff_t x = 0; x < count; x++) Store<Word>(to, x, Down(Load<Word>(from, x), shift) & bits);
  } else {
    for (ptrdiff_t x = 0; x < count; x++) Store<Word>(to, x, Down(Load<Word>(from + x * step, 0), shift) & bits);
  }
}

template <typename Word>
void Split(const uint8_t* __restrict from, int shift, uint8_t* __restrict first, uint8_t* __restrict second,
           int count) {
  for (ptrdiff_t x = 0; x < count; x++) {
    Store<Word>(first, x, Down(Load<Word>(from, 2 * x), shift));
    Store<Word>(second, x, Down(Load<Word>(from, 2 * x + 1), shift));
  }
}

// A row has at most 65536 samples, so 32 bits hold the sum for bytes.
template <typename Word, typename Sum>
RowError ErrorOfRow(const uint8_t* a, const uint8_t* b, int count) {
  Sum squared = 0;
  Word largest = 0;
  for (ptrdiff_t x = 0; x < count; x++) {
    const Word one = Load<Word>(a, x), other = Load<Word>(b, x);
    const Word error = one > other ? one - other : other - one;
    squared += static_cast<Sum>(error) * error;
    largest = error > largest ? error : largest;
  }
  return {squared, largest};
}

template <typename Word, typename Sum>
void SumBlocks(const uint8_t* a, const uint8_t* b, size_t row_bytes, BlockSums* sums, int blocks) {
  constexpr int kBatch = 64;
  Sum columns[4][4 * kBatch];
  for (int first = 0; first < blocks; first += kBatch) {
    const int count = blocks - first < kBatch ? blocks - first : kBatch;
    for (int x = 0; x < 4 * count; x++) {
      Sum sum_a = 0, sum_b = 0, squares = 0, products = 0;
      for (size_t y = 0; y < 4; y++) {
        const Sum one = Load<Word>(a + y * row_bytes, 4 * first + x);
        const Sum other = Load<Word>(b + y * row_bytes, 4 * first + x);
        sum_a += one;
        sum_b += other;
        squares += one * one + other * other;
        products += one * other;
      }
      columns[0][x] = sum_a;
      columns[1][x] = sum_b;
      columns[2][x] = squares;
      columns[3][x] = products;
    }
    for (int block = 0; block < count; block++) {
      const auto total = [&](int which) -> uint64_t {
        const Sum* four = columns[which] + 4 * block;
        return four[0] + four[1] + four[2] + four[3];
      };
      sums[first + block] = {total(0), total(1), total(2), total(3)};
    }
  }
}

constexpr Kernels KernelsNamed(const char* name) {
  return {name,
          HashStart,
          HashAdd,
          HashEnd,
          {Gather<uint8_t>, Gather<uint16_t>},
          {Split<uint8_t>, Split<uint16_t>},
          {ErrorOfRow<uint8_t, uint32_t>, ErrorOfRow<uint16_t, uint64_t>},
          {SumBlocks<uint8_t, uint32_t>, SumBlocks<uint16_t, uint64_t>}};
}

}  // namespace
}  // namespace frameproof
