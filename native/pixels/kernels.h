// The inner loops. One source, kernels.inc, is compiled for each instruction set, and one set is chosen at run time.
#pragma once

#include <cstddef>
#include <cstdint>

namespace frameproof {

struct alignas(64) HashState {
  unsigned char opaque[640];
};

struct Hash {
  uint64_t high;
  uint64_t low;
};

struct RowError {
  uint64_t squared;
  uint32_t largest;
};

// Sums over a 4x4 block of two pictures, from which SSIM is made.
struct BlockSums {
  uint64_t a, b, squares, products;
};

// Where there are two of a loop, the first is for bytes and the second for 16-bit words.
struct Kernels {
  const char* name;
  void (*hash_start)(HashState* state);
  void (*hash_add)(HashState* state, const uint8_t* data, size_t bytes);
  Hash (*hash_end)(const HashState* state);
  void (*gather[2])(const uint8_t* from, int step, int shift, unsigned mask, uint8_t* to, int count);
  void (*split[2])(const uint8_t* from, int shift, uint8_t* first, uint8_t* second, int count);
  RowError (*row_error[2])(const uint8_t* a, const uint8_t* b, int count);
  void (*block_sums[2])(const uint8_t* a, const uint8_t* b, size_t row_bytes, BlockSums* sums, int blocks);
};

extern const Kernels kPlainKernels;
extern const Kernels kBaselineKernels;
#ifdef __x86_64__
extern const Kernels kAvx2Kernels;
#endif

const Kernels& ActiveKernels();

}  // namespace frameproof
