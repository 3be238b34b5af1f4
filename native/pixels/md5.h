// MD5 (RFC 1321). Node's own runs only on the thread that calls it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

namespace frameproof {

class Md5 {
 public:
  void Add(const uint8_t* data, size_t size);
  // In hexadecimal. Nothing may be added afterwards.
  std::string Finish();

 private:
  static constexpr size_t kBlockBytes = 64;

  void AddBlock(const uint8_t* block);

  uint32_t state_[4] = {0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476};
  uint8_t partial_[kBlockBytes] = {};
  uint64_t length_ = 0;
};

}  // namespace frameproof
