// What each filter does to the pixels.
#include "va/process_filters.h"

#include <array>
#include <cmath>
#include <numbers>

#include "va/colour.h"

namespace emulated::va {
namespace {

uint16_t Rounded(float value, const Sampling& sampling) {
  return std::clamp<float>(value + 0.5f, 0, sampling.MaxValue());
}

Plane TurnedClockwise(const Plane& plane) {
  Plane turned({plane.size.height, plane.size.width});
  for (int y = 0; y < turned.size.height; y++) {
    for (int x = 0; x < turned.size.width; x++) turned.At(x, y) = plane.At(y, plane.size.height - 1 - x);
  }
  return turned;
}

Plane Mirrored(const Plane& plane, uint32_t mirror) {
  Plane mirrored = plane;
  const auto [width, height] = plane.size;
  for (int y = 0; y < height; y++) {
    for (int x = 0; x < width; x++) {
      mirrored.At(x, y) =
          plane.At(mirror & VA_MIRROR_HORIZONTAL ? width - 1 - x : x, mirror & VA_MIRROR_VERTICAL ? height - 1 - y : y);
    }
  }
  return mirrored;
}

// Moves each luma sample by `share` of the way to the mean of its neighbours, of those within `reach` of its value.
void MoveTowardsNeighbours(Picture& picture, float share, int reach) {
  const Plane luma = picture.planes[0];
  for (int y = 0; y < luma.size.height; y++) {
    for (int x = 0; x < luma.size.width; x++) {
      const int own = luma.At(x, y);
      float sum = 0;
      for (int i = 0; i < 9; i++) {
        const int difference = luma.Clamped(x + i % 3 - 1, y + i / 3 - 1) - own;
        if (std::abs(difference) <= reach) sum += difference;
      }
      picture.planes[0].At(x, y) = Rounded(own + share * sum / 9, picture);
    }
  }
}

// SMPTE ST 2084, from a signal to cd/m².
float Luminance(float signal) {
  const float power = std::pow(signal, 32.f / 2523);
  return 10000 * std::pow(std::max(power - 3424.f / 4096, 0.f) / (2413.f / 128 - 2392.f / 128 * power), 16384.f / 2610);
}

}  // namespace

Picture Oriented(const Picture& picture, uint32_t rotation, uint32_t mirror) {
  Picture result = picture;
  if (rotation % 2 == 1) std::swap(result.chroma_shift_x, result.chroma_shift_y);
  for (Plane& plane : result.planes) {
    for (uint32_t turn = 0; turn < rotation; turn++) plane = TurnedClockwise(plane);
    if (mirror) plane = Mirrored(plane, mirror);
  }
  return result;
}

Picture Deinterlaced(const Picture& picture, bool bottom_field, const std::optional<Picture>& previous) {
  Picture result = picture;
  for (int i = 0; i < picture.components; i++) {
    const Plane& plane = picture.planes[i];
    for (int y = bottom_field ? 0 : 1; y < plane.size.height; y += 2) {
      const int above = y > 0 ? y - 1 : y + 1, below = y + 1 < plane.size.height ? y + 1 : y - 1;
      for (int x = 0; x < plane.size.width; x++) {
        const auto is_still = [&](int row) { return previous->planes[i].Clamped(x, row) == plane.Clamped(x, row); };
        if (previous && is_still(above) && is_still(y) && is_still(below)) continue;
        result.planes[i].At(x, y) = (plane.Clamped(x, above) + plane.Clamped(x, below) + 1) / 2;
      }
    }
  }
  return result;
}

Picture Balanced(Picture picture, const Balance& balance) {
  const float unit = 1 << (picture.depth - 8), black = 16 * unit, grey = 128 * unit;
  for (uint16_t& luma : picture.planes[0].samples) {
    luma = Rounded((luma - black) * balance.contrast + black + balance.brightness * unit, picture);
  }
  if (picture.components == 1) return picture;
  const float angle = balance.hue * std::numbers::pi_v<float> / 180, gain = balance.contrast * balance.saturation;
  const float cosine = gain * std::cos(angle), sine = gain * std::sin(angle);
  for (size_t n = 0; n < picture.planes[1].samples.size(); n++) {
    const float u = picture.planes[1].samples[n] - grey, v = picture.planes[2].samples[n] - grey;
    picture.planes[1].samples[n] = Rounded(grey + u * cosine + v * sine, picture);
    picture.planes[2].samples[n] = Rounded(grey + v * cosine - u * sine, picture);
  }
  return picture;
}

Picture Denoised(Picture picture, float strength) {
  MoveTowardsNeighbours(picture, strength / kStrongest, 12 << (picture.depth - 8));
  return picture;
}

Picture Sharpened(Picture picture, float strength) {
  MoveTowardsNeighbours(picture, -strength / kStrongest, picture.MaxValue());
  return picture;
}

Picture ToneMapped(const Picture& picture, float peak, Faults& faults) {
  static constexpr float kToBt709[3][3] = {
      {1.6605, -0.5876, -0.0729}, {-0.1246, 1.1329, -0.0083}, {-0.0182, -0.1006, 1.1187}};
  constexpr float kWhite = 100;
  const bool clips = faults.Active("highlights-clipped"), wraps = faults.Active("highlights-wrapped");
  const float blue_gain = faults.Active("grey-tinted") ? 0.8 : 1, top = peak / kWhite;
  Picture rgb = Converted(picture, {Matrix::kBt2020}, {3, 16, 0, 0, true}, {});
  for (size_t n = 0; n < rgb.planes[0].samples.size(); n++) {
    std::array<float, 3> light{};
    for (int from = 0; from < 3; from++) {
      const float primary = Luminance(rgb.planes[from].samples[n] / 65535.f) / kWhite;
      for (int to = 0; to < 3; to++) light[to] += kToBt709[to][from] * primary;
    }
    light[2] *= blue_gain;
    // Reinhard's curve, which takes the peak to white.
    const float most = std::ranges::max(light), gain = clips || wraps ? 1 : (1 + most / (top * top)) / (1 + most);
    for (int i = 0; i < 3; i++) {
      const float signal = std::pow(std::max(gain * light[i], 0.f), 1 / 2.4f);
      rgb.planes[i].samples[n] = Rounded(65535 * (wraps ? signal - std::floor(signal) : signal), rgb);
    }
  }
  return Converted(rgb, {}, picture, {Matrix::kBt709});
}

}  // namespace emulated::va
