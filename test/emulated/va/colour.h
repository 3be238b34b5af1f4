#pragma once

#include "common/picture.h"

namespace emulated::va {

enum class Matrix { kBt601, kBt709, kBt2020 };

// How YUV samples stand for colours. RGB is always full range.
struct Colour {
  bool operator==(const Colour&) const = default;

  Matrix matrix = Matrix::kBt601;
  bool full_range = false;
};

// The picture in the depth and colour model of `target`. Alpha is kept, and so is the chroma sampling if there is
// nothing else to change; otherwise the result is 4:4:4.
Picture Converted(const Picture& picture, Colour from, const Sampling& target, Colour to);

// Undoes the multiplication of RGB by alpha.
void Unpremultiply(Picture& picture);

}  // namespace emulated::va
