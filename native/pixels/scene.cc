// Source pictures: waves and a texture that pan, boxes that move against them, and grain. Integer arithmetic only, so
// that every machine draws the same pixels. Levels are in 256ths of an 8-bit step, which deep formats keep.
#include <algorithm>
#include <cstdlib>

#include "pixels.h"

namespace frameproof {
namespace {

constexpr int kTile = 256, kBoxes = 4;

uint32_t Mix(uint32_t a, uint32_t b) {
  uint32_t value = (a * 0x9e3779b1u) ^ (b * 0x85ebca77u + 0x165667b1u);
  value = (value ^ value >> 15) * 0x2c1b3c6du;
  return value ^ value >> 13;
}

// From -128 to 127.
int Noise(uint32_t seed, int x, int y) { return static_cast<int>(Mix(seed + y * 65599u, x) >> 24) - 128; }

// Rises from 0 to `peak` and falls back, without end.
int Bounce(int64_t position, int peak) { return peak - std::abs(static_cast<int>(position % (2 * peak)) - peak); }

int SmoothNoise(uint32_t seed, int x, int y, int cell) {
  const auto corner = [&](int right, int down) {
    return Noise(seed, (x / cell + right) % (kTile / cell), (y / cell + down) % (kTile / cell));
  };
  const int across = x % cell, down = y % cell;
  const int top = corner(0, 0) * (cell - across) + corner(1, 0) * across;
  const int bottom = corner(0, 1) * (cell - across) + corner(1, 1) * across;
  return (top * (cell - down) + bottom * down) / (cell * cell);
}

const std::vector<int>& Texture() {
  static const std::vector<int> texture = [] {
    std::vector<int> tile(kTile * kTile);
    for (int y = 0; y < kTile; y++)
      for (int x = 0; x < kTile; x++) tile[y * kTile + x] = SmoothNoise(1, x, y, 16) + SmoothNoise(2, x, y, 4);
    return tile;
  }();
  return texture;
}

void DrawBackground(const View& picture, int plane, const Scene& scene, int index) {
  const uint32_t seed = Mix(scene.seed, plane);
  const bool is_chroma = Shape::IsChroma(plane) && !picture.rgb;
  const int shift_x = is_chroma ? picture.shift_x : 0, shift_y = is_chroma ? picture.shift_y : 0;
  // U lies mostly below neutral and V above, so that an exchange shows.
  const int floor = (!is_chroma ? 64 : plane == 1 ? 92 : 124) * 256;
  const int swing = (is_chroma ? 40 : 112) * 256;
  const int slope_x = 40 + seed % 90, slope_y = 40 + (seed >> 8) % 90;
  const int texture_gain = scene.detail * (is_chroma ? 2 : 6) / 10;
  const int grain_gain = scene.detail * scene.detail / (is_chroma ? 800 : 400);
  const int64_t pan_x = Mix(scene.seed, 7) % kTile + index * int64_t{1 + scene.seed % 3};
  const int64_t pan_y = Mix(scene.seed, 8) % kTile + index;
  const uint32_t grain_seed = Mix(seed, index);
  const int width = picture.Width(plane);
  for (int y = 0; y < picture.Height(plane); y++) {
    const int64_t v = (y << shift_y) + pan_y;
    const int* texture = &Texture()[(v + 85 * plane) % kTile * kTile];
    int phase = static_cast<int>(((seed >> 16) + pan_x * slope_x + v * slope_y) % (2 * swing));
    for (int x = 0; x < width; x++) {
      const int level = floor + swing - std::abs(phase - swing) +
                        texture[((x << shift_x) + pan_x) % kTile] * texture_gain + Noise(grain_seed, x, y) * grain_gain;
      SetSample(picture, plane, x, y, std::clamp(level, 16 * 256, 235 * 256) >> (16 - picture.depth));
      phase += slope_x << shift_x;
      if (phase >= 2 * swing) phase -= 2 * swing;
    }
  }
}

void DrawBox(const View& picture, int plane, uint32_t seed, int index) {
  const int width = picture.width / 7, height = picture.height / 6;
  const int left = Bounce(seed % 4096 + int64_t{index} * (2 + (seed >> 12) % 5), picture.width - width);
  const int top = Bounce((seed >> 16) % 4096 + int64_t{index} * (1 + (seed >> 28) % 4), picture.height - height);
  const bool is_chroma = Shape::IsChroma(plane) && !picture.rgb;
  const int shift_x = is_chroma ? picture.shift_x : 0, shift_y = is_chroma ? picture.shift_y : 0;
  const unsigned level =
      is_chroma ? 96 * 256 + Mix(seed, plane) % (64 * 256) : 60 * 256 + Mix(seed, plane) % (140 * 256);
  for (int y = top >> shift_y; y < (top + height) >> shift_y; y++)
    for (int x = left >> shift_x; x < (left + width) >> shift_x; x++)
      SetSample(picture, plane, x, y, level >> (16 - picture.depth));
}

}  // namespace

void DrawScene(const View& picture, const Scene& scene, int index) {
  for (int plane = 0; plane < std::min(picture.planes, 3); plane++) {
    DrawBackground(picture, plane, scene, index);
    for (int box = 0; box < kBoxes; box++) DrawBox(picture, plane, Mix(scene.seed, 100 + box), index);
  }
  for (int y = 0; picture.planes == 4 && y < picture.height; y++)
    for (int x = 0; x < picture.width; x++) SetSample(picture, 3, x, y, (1u << picture.depth) - 1);
}

}  // namespace frameproof
