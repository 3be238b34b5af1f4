#pragma once

#include <va/va.h>

#include <span>

#include "common/pixel_format.h"

namespace emulated::va {

struct Format {
  uint32_t fourcc;
  uint32_t rt_format;
  PixelFormat pixels;
  // Whether it is what a decoder or encoder uses for its rt_format.
  bool native;

  VAImageFormat Describe() const;
};

// The first for each rt_format is its default.
std::span<const Format> Formats();

}  // namespace emulated::va
