#pragma once

#include <va/va.h>

#include <span>
#include <string>

#include "common/pixel_format.h"

namespace emulated::va {

// The codecs whose decoders and encoders use a format for its rt_format.
enum Use { kNoCodec = 0, kVideo = 1, kJpeg = 2, kAnyCodec = kVideo | kJpeg };

struct Format {
  uint32_t fourcc;
  uint32_t rt_format;
  PixelFormat pixels;
  Use use = kNoCodec;

  std::string Name() const;
  VAImageFormat Describe() const;
};

// The first for each rt_format is its default.
std::span<const Format> Formats();

}  // namespace emulated::va
