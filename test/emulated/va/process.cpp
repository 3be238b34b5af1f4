// Filters, scaling, colour conversion and composition: what a client's parameters mean.
#include <algorithm>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "common/faults.h"
#include "va/colour.h"
#include "va/compose.h"
#include "va/driver.h"
#include "va/process_filters.h"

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

// A `sign` of -1 takes each setting as far to the other side of neutral.
Balance BalanceIn(const Buffer& filter, float sign) {
  Balance balance;
  for (size_t i = 0; i < filter.memory->size() / filter.element_size; i++) {
    const auto& setting = filter.As<VAProcFilterParameterBufferColorBalance>(i);
    if (setting.attrib == VAProcColorBalanceBrightness) balance.brightness = sign * setting.value;
    if (setting.attrib == VAProcColorBalanceHue) balance.hue = sign * setting.value;
    if (setting.attrib == VAProcColorBalanceContrast) balance.contrast = 1 + sign * (setting.value - 1);
    if (setting.attrib == VAProcColorBalanceSaturation) balance.saturation = 1 + sign * (setting.value - 1);
  }
  return balance;
}

// In cd/m².
float PeakIn(const VAHdrMetaData& data) {
  Check(data.metadata_type == VAProcHighDynamicRangeMetadataHDR10 && data.metadata, VA_STATUS_ERROR_INVALID_PARAMETER);
  const auto& hdr = *static_cast<const VAHdrMetaDataHDR10*>(data.metadata);
  const float peak =
      hdr.max_content_light_level ? hdr.max_content_light_level : hdr.max_display_mastering_luminance / 1e4f;
  Check(peak > 0, VA_STATUS_ERROR_INVALID_PARAMETER);
  return peak;
}

class ProcessPipeline : public Pipeline {
 public:
  ProcessPipeline(Driver& driver, Size size) : driver_(driver), faults_(driver.device, {"va", "process", ""}) {
    faults_.Open(size);
  }

  void Take(const Buffer& buffer) override {
    Check(buffer.type == VAProcPipelineParameterBufferType, VA_STATUS_ERROR_UNSUPPORTED_BUFFERTYPE);
    const auto& asked = buffer.As<VAProcPipelineParameterBuffer>();
    Picture picture = driver_.surfaces[asked.surface].Read();
    StatedColour input(asked.surface_color_standard, asked.input_color_properties);
    for (const VABufferID filter : std::span(asked.filters, asked.num_filters)) {
      ApplyFilter(driver_.buffers[filter], asked, picture, input);
    }
    if (const VARectangle* part = asked.surface_region; part && part->width > 0 && part->height > 0) {
      // FFmpeg's overlay_vaapi gives every layer the lowest one's region, and counts on the driver to clip it.
      const Size whole = picture.size();
      const int shown = faults_.Active("crop-origin-ignored") ? 0 : 1;
      picture = Cropped(
          picture, shown * part->x, shown * part->y,
          {std::min<int>(part->width, whole.width - part->x), std::min<int>(part->height, whole.height - part->y)});
    }
    const uint32_t rotation = faults_.Active("rotation-reversed") ? -asked.rotation_state % 4 : asked.rotation_state;
    if (rotation || asked.mirror_state) picture = Oriented(picture, rotation, asked.mirror_state);
    if (faults_.Active("low-bits-lost")) {
      Sampling shallow = picture;
      shallow.depth = 8;
      picture = Resampled(Resampled(picture, shallow), picture);
    }
    const uint32_t background = asked.output_background_color ^ (faults_.Active("background-wrong") ? 0x8000 : 0);
    layers_.push_back({std::move(picture),
                       asked.output_region ? std::optional(*asked.output_region) : std::nullopt,
                       asked.blend_state ? std::optional(*asked.blend_state) : std::nullopt,
                       input,
                       {asked.output_color_standard, asked.output_color_properties},
                       background});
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
  void ApplyFilter(const Buffer& filter, const VAProcPipelineParameterBuffer& asked, Picture& picture,
                   StatedColour& colour) {
    const VAProcFilterType type = filter.As<VAProcFilterParameterBufferBase>().type;
    Check(HasFilter(*driver_.device.processing, type), VA_STATUS_ERROR_UNSUPPORTED_FILTER);
    Require(!picture.rgb, "filters on RGB are not emulated");
    if (type == VAProcFilterHighDynamicRangeToneMapping) colour.matrix = Matrix::kBt709;
    if (faults_.Active("filter-ignored")) return;
    const float sign = faults_.Active("filter-reversed") ? -1 : 1;
    switch (type) {
      case VAProcFilterNoiseReduction:
        picture = Denoised(picture, sign * filter.As<VAProcFilterParameterBuffer>().value);
        return;
      case VAProcFilterSharpening:
        picture = Sharpened(picture, sign * filter.As<VAProcFilterParameterBuffer>().value);
        return;
      case VAProcFilterColorBalance:
        picture = Balanced(picture, BalanceIn(filter, sign));
        return;
      case VAProcFilterDeinterlacing:
        return Deinterlace(filter.As<VAProcFilterParameterBufferDeinterlacing>(), asked, picture);
      case VAProcFilterHighDynamicRangeToneMapping:
        picture = ToneMapped(picture, PeakIn(filter.As<VAProcFilterParameterBufferHDRToneMapping>().data), faults_);
        return;
      default:
        throw Status{VA_STATUS_ERROR_UNSUPPORTED_FILTER};
    }
  }

  // As on Intel's and Mesa's drivers, only the filter's own flags choose the field, and not `input_surface_flag`.
  void Deinterlace(const VAProcFilterParameterBufferDeinterlacing& filter, const VAProcPipelineParameterBuffer& asked,
                   Picture& picture) {
    const ProcessingSupport& support = *driver_.device.processing;
    const bool adapts = filter.algorithm >= VAProcDeinterlacingMotionAdaptive && !faults_.Active("always-bob");
    // Mesa's leaves the frame as it is without the next one. Intel's asks for none, and bobs without the previous one.
    const bool lacks_future = adapts && std::cmp_less(asked.num_backward_references, support.future_frames);
    if (filter.algorithm == VAProcDeinterlacingWeave || lacks_future || faults_.Active("fields-woven")) return;
    std::optional<Picture> previous;
    if (adapts && asked.num_forward_references > 0) previous = driver_.surfaces[asked.forward_references[0]].Read();
    const bool bottom_field = filter.flags & VA_DEINTERLACING_BOTTOM_FIELD;
    picture = Deinterlaced(picture, faults_.Active("fields-swapped") ? !bottom_field : bottom_field, previous);
  }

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
