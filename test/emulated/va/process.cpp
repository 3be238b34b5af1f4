// Scaling, colour conversion and composition: what a client's parameters mean.
#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "common/faults.h"
#include "va/colour.h"
#include "va/compose.h"
#include "va/driver.h"

namespace emulated::va {
namespace {

struct StatedColour {
  StatedColour(VAProcColorStandardType standard, const VAProcColorProperties& properties)
      : full_range(properties.color_range == VA_SOURCE_RANGE_FULL) {
    const int code = standard == VAProcColorStandardExplicit ? properties.matrix_coefficients : -1;
    if (standard == VAProcColorStandardBT601 || code == 5 || code == 6) matrix = Matrix::kBt601;
    if (standard == VAProcColorStandardBT709 || code == 1) matrix = Matrix::kBt709;
    if (standard == VAProcColorStandardBT2020 || code == 9) matrix = Matrix::kBt2020;
  }

  std::optional<Matrix> matrix;
  bool full_range;
};

// GStreamer's rule, since its compositor states no colours.
Matrix UsualMatrix(Size size) { return size.height > 576 ? Matrix::kBt709 : Matrix::kBt601; }

struct Layer {
  Picture picture;
  std::optional<VARectangle> region;
  std::optional<VABlendState> blend;
  StatedColour input, output;
  uint32_t background;
};

Picture Background(uint32_t argb, const Surface& target, Colour colour) {
  Picture pixel({4, 8, 0, 0, true}, {1, 1});
  for (int i = 0; i < 4; i++) pixel.planes[i].At(0, 0) = argb >> (i == 3 ? 24 : 16 - 8 * i) & 0xff;
  Picture canvas(target.format->pixels.sampling, target.layout.size);
  pixel = Converted(pixel, colour, canvas, colour);
  for (int i = 0; i < canvas.components; i++) std::ranges::fill(canvas.planes[i].samples, pixel.planes[i].At(0, 0));
  return canvas;
}

class ProcessPipeline : public Pipeline {
 public:
  ProcessPipeline(Driver& driver, Size size) : driver_(driver), faults_(driver.device, {"va", "process", ""}) {
    faults_.Open(size);
  }

  void Take(const Buffer& buffer) override {
    Check(buffer.type == VAProcPipelineParameterBufferType, VA_STATUS_ERROR_UNSUPPORTED_BUFFERTYPE);
    const auto& asked = buffer.As<VAProcPipelineParameterBuffer>();
    Check(asked.num_filters == 0 && !asked.rotation_state && !asked.mirror_state, VA_STATUS_ERROR_UNSUPPORTED_FILTER);
    Picture picture = driver_.surfaces[asked.surface].Read();
    if (const VARectangle* part = asked.surface_region; part && part->width > 0 && part->height > 0) {
      // FFmpeg's overlay_vaapi gives every layer the lowest one's region, and counts on the driver to clip it.
      const Size whole = picture.size();
      picture = Cropped(
          picture, part->x, part->y,
          {std::min<int>(part->width, whole.width - part->x), std::min<int>(part->height, whole.height - part->y)});
    }
    layers_.push_back({std::move(picture),
                       asked.output_region ? std::optional(*asked.output_region) : std::nullopt,
                       asked.blend_state ? std::optional(*asked.blend_state) : std::nullopt,
                       {asked.surface_color_standard, asked.input_color_properties},
                       {asked.output_color_standard, asked.output_color_properties},
                       asked.output_background_color});
  }

  void Finish(Surface& target) override {
    std::vector<Layer> layers = std::exchange(layers_, {});
    faults_.BeginPicture(target.layout.size);
    constexpr uint32_t kBlack = 0xff000000;
    Picture canvas = layers.empty() ? Background(kBlack, target, {})
                                    : Background(layers[0].background, target, OutputColour(layers[0], target));
    const bool reversed = faults_.Active("z-order-reversed");
    for (size_t i = 0; i < layers.size(); i++) {
      const size_t index = reversed ? layers.size() - 1 - i : i;
      Add(layers[index], index + 1 == layers.size(), target, canvas);
    }
    faults_.Damage(canvas);
    target.Write(canvas);
  }

 private:
  static Colour OutputColour(const Layer& layer, const Surface& target) {
    const auto inherited = layer.picture.rgb ? std::nullopt : layer.input.matrix;
    return {layer.output.matrix.value_or(inherited.value_or(UsualMatrix(target.layout.size))), layer.output.full_range};
  }

  Placement Place(const Layer& layer, bool topmost, Size canvas) {
    Placement placement{.size = canvas};
    if (layer.region) placement = {layer.region->x, layer.region->y, {layer.region->width, layer.region->height}};
    if (const Fault* offset = topmost ? faults_.Active("layer-offset") : nullptr) {
      placement.left += offset->amount.value_or(1);
    }
    if (driver_.device.processing->blending && !faults_.Active("alpha-ignored")) {
      // As on Intel's driver, the pixels' alpha counts only where the client says that it is premultiplied.
      placement.blend_pixels = layer.blend && (layer.blend->flags & VA_BLEND_PREMULTIPLIED_ALPHA);
      if (layer.blend && (layer.blend->flags & VA_BLEND_GLOBAL_ALPHA)) {
        placement.alpha = std::clamp(layer.blend->global_alpha, 0.0f, 1.0f);
      }
    }
    return placement;
  }

  void Add(Layer& layer, bool topmost, const Surface& target, Picture& canvas) {
    const Placement placement = Place(layer, topmost, canvas.size());
    if (placement.size.width == 0 || placement.size.height == 0) return;
    if (placement.blend_pixels) Unpremultiply(layer.picture);
    Colour to = OutputColour(layer, target);
    const Matrix assumed = canvas.rgb ? UsualMatrix(layer.picture.size()) : to.matrix;
    Colour from{layer.input.matrix.value_or(assumed), layer.input.full_range};
    if (faults_.Active("wrong-matrix")) {
      Matrix& matrix = canvas.rgb ? from.matrix : to.matrix;
      matrix = matrix == Matrix::kBt601 ? Matrix::kBt709 : Matrix::kBt601;
    }
    Draw(Converted(layer.picture, from, canvas, to), placement, canvas);
  }

  Driver& driver_;
  Faults faults_;
  std::vector<Layer> layers_;
};

}  // namespace

std::unique_ptr<Pipeline> MakeProcessor(Driver& driver, Size size) {
  return std::make_unique<ProcessPipeline>(driver, size);
}

}  // namespace emulated::va
