#include "common/bits.h"

#include <algorithm>
#include <bit>

#include "common/error.h"

namespace emulated {

uint32_t BitReader::Bits(int count) {
  Require(position_ + count <= 8 * bytes_.size(), "a header is cut short");
  uint32_t value = 0;
  for (; count > 0; count--, position_++) value = value << 1 | (bytes_[position_ / 8] >> (7 - position_ % 8) & 1);
  return value;
}

uint32_t BitReader::Unsigned() {
  int zeros = 0;
  while (!Flag()) Require(++zeros < 32, "an Exp-Golomb code is too long");
  return (1u << zeros) - 1 + Bits(zeros);
}

int32_t BitReader::Signed() {
  const uint32_t code = Unsigned();
  return code % 2 ? code / 2 + 1 : -(code / 2);
}

void BitWriter::Bits(uint32_t value, int count) {
  for (; count > 0; count--, position_++) {
    if (position_ % 8 == 0) bytes_.push_back(0);
    bytes_.back() |= (value >> (count - 1) & 1) << (7 - position_ % 8);
  }
}

void BitWriter::Unsigned(uint32_t value) {
  const int width = std::bit_width(value + 1);
  Bits(0, width - 1);
  Bits(value + 1, width);
}

void BitWriter::Copy(ByteSpan source, size_t begin, size_t end) {
  Require(begin <= end && end <= 8 * source.size(), "a header is cut short");
  while (begin < end) {
    if (begin % 8 == 0 && position_ % 8 == 0 && end - begin >= 8) {
      const size_t whole = (end - begin) / 8;
      Append(bytes_, source.subspan(begin / 8, whole));
      begin += 8 * whole;
      position_ += 8 * whole;
    } else {
      Bits(source[begin / 8] >> (7 - begin % 8), 1);
      begin++;
    }
  }
}

void BitWriter::TrailingBits() {
  Flag(true);
  Bits(0, -position_ % 8);
}

void Append(Bytes& stream, ByteSpan more) {
  const size_t size = stream.size();
  stream.resize(size + more.size());
  std::ranges::copy(more, stream.begin() + size);
}

void AppendNal(Bytes& stream, ByteSpan unescaped) {
  static constexpr uint8_t kStartCode[] = {0, 0, 0, 1};
  Append(stream, kStartCode);
  int zeros = 0;
  for (const uint8_t byte : unescaped) {
    if (zeros >= 2 && byte <= 3) {
      stream.push_back(3);
      zeros = 0;
    }
    stream.push_back(byte);
    zeros = byte == 0 ? zeros + 1 : 0;
  }
}

Bytes UnescapeNal(ByteSpan nal) {
  const size_t leading_zeros = std::ranges::find_if(nal, [](uint8_t byte) { return byte != 0; }) - nal.begin();
  if (leading_zeros >= 2 && leading_zeros < nal.size() && nal[leading_zeros] == 1) nal = nal.subspan(leading_zeros + 1);
  Bytes unescaped;
  unescaped.reserve(nal.size());
  int zeros = 0;
  for (const uint8_t byte : nal) {
    if (zeros < 2 || byte != 3) unescaped.push_back(byte);
    zeros = byte == 0 ? zeros + 1 : 0;
  }
  while (!unescaped.empty() && unescaped.back() == 0) unescaped.pop_back();
  return unescaped;
}

std::vector<ByteSpan> SplitNals(ByteSpan stream) {
  static constexpr uint8_t kStartCode[] = {0, 0, 1};
  std::vector<ByteSpan> nals;
  auto start_code = std::ranges::search(stream, kStartCode);
  while (!start_code.empty()) {
    const auto begin = start_code.end();
    start_code = std::ranges::search(ByteSpan(begin, stream.end()), kStartCode);
    if (start_code.begin() != begin) nals.emplace_back(begin, start_code.begin());
  }
  return nals;
}

}  // namespace emulated
