#pragma once

#include "common/picture.h"

namespace emulated::va {

struct Placement {
  int left = 0, top = 0;
  Size size;
  float alpha = 1;
  // Whether the layer's own alpha blends it, or is only copied like any other component.
  bool blend_pixels = false;
};

// Scales the layer and draws it over the canvas, whose depth and colour model it must have.
void Draw(const Picture& layer, const Placement& placement, Picture& canvas);

}  // namespace emulated::va
