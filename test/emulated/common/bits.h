#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace emulated {

using Bytes = std::vector<uint8_t>;
using ByteSpan = std::span<const uint8_t>;

class BitReader {
 public:
  explicit BitReader(ByteSpan bytes) : bytes_(bytes) {}

  uint32_t Bits(int count);
  bool Flag() { return Bits(1); }
  uint32_t Unsigned();
  int32_t Signed();
  void Skip(size_t count) { position_ += count; }

  size_t position() const { return position_; }

 private:
  ByteSpan bytes_;
  size_t position_ = 0;
};

class BitWriter {
 public:
  void Bits(uint32_t value, int count);
  // Returns the flag, which so often decides what follows.
  bool Flag(bool value) {
    Bits(value, 1);
    return value;
  }
  void Unsigned(uint32_t value);
  void Signed(int32_t value) { Unsigned(value > 0 ? 2 * value - 1 : -2 * value); }
  // Copies the bits of `source` from position `begin` up to `end`.
  void Copy(ByteSpan source, size_t begin, size_t end);
  void CopyRest(ByteSpan source, size_t begin) { Copy(source, begin, 8 * source.size()); }
  void TrailingBits();

  size_t position() const { return position_; }
  const Bytes& bytes() const { return bytes_; }

 private:
  Bytes bytes_;
  size_t position_ = 0;
};

void Append(Bytes& stream, ByteSpan more);

// Appends a start code and the NAL unit, adding emulation prevention.
void AppendNal(Bytes& stream, ByteSpan unescaped);

// Removes any start code, emulation prevention and trailing zeros.
Bytes UnescapeNal(ByteSpan nal);

// The NAL units of an Annex B stream, without their start codes.
std::vector<ByteSpan> SplitNals(ByteSpan stream);

}  // namespace emulated
