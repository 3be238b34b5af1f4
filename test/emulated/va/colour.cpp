#include "va/colour.h"

#include <array>

#include "common/pixel_format.h"
#include "common/scale.h"

namespace emulated::va {
namespace {

using Triple = std::array<float, 3>;

// Converts between samples and RGB from 0 to 1.
class Model {
 public:
  Model(const Sampling& sampling, Colour colour) : rgb_(sampling.rgb), max_(sampling.MaxValue()) {
    static constexpr float kWeights[][2] = {{0.299, 0.114}, {0.2126, 0.0722}, {0.2627, 0.0593}};
    red_ = kWeights[static_cast<int>(colour.matrix)][0];
    blue_ = kWeights[static_cast<int>(colour.matrix)][1];
    const float unit = 1 << (sampling.depth - 8);
    black_ = colour.full_range ? 0 : 16 * unit;
    grey_ = 128 * unit;
    luma_span_ = colour.full_range ? max_ : 219 * unit;
    chroma_span_ = colour.full_range ? max_ : 224 * unit;
  }

  Triple ToRgb(Triple samples) const {
    if (rgb_) return {samples[0] / max_, samples[1] / max_, samples[2] / max_};
    const float luma = (samples[0] - black_) / luma_span_;
    const float blue = luma + 2 * (1 - blue_) * (samples[1] - grey_) / chroma_span_;
    const float red = luma + 2 * (1 - red_) * (samples[2] - grey_) / chroma_span_;
    return {red, (luma - red_ * red - blue_ * blue) / (1 - red_ - blue_), blue};
  }

  Triple FromRgb(Triple rgb) const {
    if (rgb_) return {rgb[0] * max_, rgb[1] * max_, rgb[2] * max_};
    const float luma = red_ * rgb[0] + (1 - red_ - blue_) * rgb[1] + blue_ * rgb[2];
    return {black_ + luma_span_ * luma, grey_ + chroma_span_ * (rgb[2] - luma) / (2 * (1 - blue_)),
            grey_ + chroma_span_ * (rgb[0] - luma) / (2 * (1 - red_))};
  }

 private:
  bool rgb_;
  float max_, red_, blue_, black_, grey_, luma_span_, chroma_span_;
};

}  // namespace

Picture Converted(const Picture& picture, Colour from, const Sampling& target, Colour to) {
  if (picture.components == 1) return Converted(Resampled(picture, {}), from, target, to);
  if (picture.rgb == target.rgb && picture.depth == target.depth && (picture.rgb || from == to)) return picture;

  Picture result({picture.components, target.depth, 0, 0, target.rgb}, picture.size());
  for (int i = 0; i < picture.components; i++) {
    // Odd sizes have half a chroma sample to spare, which must not stretch the rest.
    const Plane& plane = picture.planes[i];
    const Plane full = Scaled(plane, {plane.size.width << picture.ShiftX(i), plane.size.height << picture.ShiftY(i)});
    for (int y = 0; y < picture.size().height; y++) {
      std::copy_n(&full.At(0, y), picture.size().width, &result.planes[i].At(0, y));
    }
  }
  const Model source(picture, from), destination(result, to);
  auto& planes = result.planes;
  for (size_t n = 0; n < planes[0].samples.size(); n++) {
    Triple samples;
    for (int i = 0; i < 3; i++) samples[i] = planes[i].samples[n];
    samples = destination.FromRgb(source.ToRgb(samples));
    for (int i = 0; i < 3; i++) planes[i].samples[n] = std::clamp<float>(samples[i] + 0.5f, 0, result.MaxValue());
    if (result.components == 4) planes[3].samples[n] = planes[3].samples[n] * result.MaxValue() / picture.MaxValue();
  }
  return result;
}

void Unpremultiply(Picture& picture) {
  if (picture.components < 4) return;
  for (int i = 0; i < 3; i++) {
    auto& samples = picture.planes[i].samples;
    std::ranges::transform(samples, picture.planes[3].samples, samples.begin(), [&](int value, int alpha) {
      return alpha == 0 ? 0 : std::min((value * picture.MaxValue() + alpha / 2) / alpha, picture.MaxValue());
    });
  }
}

}  // namespace emulated::va
