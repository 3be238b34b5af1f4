#include "va/compose.h"

#include "common/scale.h"

namespace emulated::va {
namespace {

// The layer's component at the size that it will have in the canvas.
Plane Fitted(const Picture& layer, int component, Size size) {
  return component < layer.components ? Scaled(layer.planes[component], size) : Plane(size, layer.MaxValue());
}

}  // namespace

void Draw(const Picture& layer, const Placement& placement, Picture& canvas) {
  for (int i = 0; i < canvas.components; i++) {
    const Size size = canvas.SizeOf(i, placement.size);
    const bool covering = i == 3 && placement.blend_pixels;
    const Plane source = covering ? Plane(size, canvas.MaxValue()) : Fitted(layer, i, size);
    const Plane opacity = placement.blend_pixels ? Fitted(layer, 3, size) : Plane(size, layer.MaxValue());
    const int left = placement.left >> canvas.ShiftX(i), top = placement.top >> canvas.ShiftY(i);
    Plane& target = canvas.planes[i];
    for (int y = std::max(0, -top); y < std::min(size.height, target.size.height - top); y++) {
      for (int x = std::max(0, -left); x < std::min(size.width, target.size.width - left); x++) {
        const float alpha = placement.alpha * opacity.At(x, y) / layer.MaxValue();
        uint16_t& sample = target.At(left + x, top + y);
        sample = sample + alpha * (source.At(x, y) - sample) + 0.5f;
      }
    }
  }
}

}  // namespace emulated::va
