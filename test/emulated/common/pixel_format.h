#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "common/picture.h"

namespace emulated {

// How a picture's components lie in memory. Deep samples fill the high bits of 16-bit words, or share a 32-bit one.
struct PixelFormat {
  // The offset and the step are in words.
  struct Component {
    int plane = 0, offset = 0, step = 1;
    // Where it starts in a shared word.
    int bit = 0;
  };

  Sampling sampling;
  std::array<Component, 4> components;
  bool shares_word = false;

  int BytesPerWord() const { return shares_word ? 4 : sampling.depth > 8 ? 2 : 1; }
};

inline constexpr PixelFormat kNv12{{}, {{{0, 0, 1}, {1, 0, 2}, {1, 1, 2}}}};
inline constexpr PixelFormat kP010{{.depth = 10}, kNv12.components};

// The planes of a format, one after the other in a block of memory.
struct Layout {
  // Rows and planes have room for `padded` pixels.
  Layout(const PixelFormat& format, Size size, Size padded);

  // Writes as much of the picture as fits; the rest of the memory is left alone.
  void Write(const Picture& picture, uint8_t* memory) const;
  Picture Read(const uint8_t* memory) const;

  PixelFormat format;
  Size size;
  int plane_count = 0;
  std::array<size_t, 3> offsets{}, pitches{};
  size_t bytes = 0;
};

// The same picture in another depth or chroma sampling. Missing chroma is grey, missing alpha opaque.
Picture Resampled(const Picture& picture, const Sampling& sampling);

// The part at (left, top), with edge samples repeated where it reaches past the picture.
Picture Cropped(const Picture& picture, int left, int top, Size size);

}  // namespace emulated
