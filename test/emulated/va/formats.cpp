#include "va/formats.h"

namespace emulated::va {
namespace {

constexpr PixelFormat Planar(int shift_x, int shift_y, int u_plane = 1, int v_plane = 2) {
  return {{.chroma_shift_x = shift_x, .chroma_shift_y = shift_y}, {{{0}, {u_plane}, {v_plane}}}};
}

constexpr PixelFormat Rgb(int components, int red, int blue) {
  return {{components, 8, 0, 0, true}, {{{0, red, 4}, {0, 1, 4}, {0, blue, 4}, {0, 3, 4}}}};
}

constexpr Format kFormats[] = {
    {VA_FOURCC_NV12, VA_RT_FORMAT_YUV420, kNv12, true},
    {VA_FOURCC_P010, VA_RT_FORMAT_YUV420_10, kP010, true},
    {VA_FOURCC_422H, VA_RT_FORMAT_YUV422, Planar(1, 0), true},
    {VA_FOURCC_444P, VA_RT_FORMAT_YUV444, Planar(0, 0), true},
    {VA_FOURCC_Y800, VA_RT_FORMAT_YUV400, {{.components = 1}, {}}, true},
    {VA_FOURCC_I420, VA_RT_FORMAT_YUV420, Planar(1, 1), false},
    {VA_FOURCC_YV12, VA_RT_FORMAT_YUV420, Planar(1, 1, 2, 1), false},
    {VA_FOURCC_YUY2, VA_RT_FORMAT_YUV422, {{.chroma_shift_y = 0}, {{{0, 0, 2}, {0, 1, 4}, {0, 3, 4}}}}, false},
    {VA_FOURCC_BGRA, VA_RT_FORMAT_RGB32, Rgb(4, 2, 0), false},
    {VA_FOURCC_RGBA, VA_RT_FORMAT_RGB32, Rgb(4, 0, 2), false},
    {VA_FOURCC_BGRX, VA_RT_FORMAT_RGB32, Rgb(3, 2, 0), false},
    {VA_FOURCC_RGBX, VA_RT_FORMAT_RGB32, Rgb(3, 0, 2), false},
};

}  // namespace

std::span<const Format> Formats() { return kFormats; }

VAImageFormat Format::Describe() const {
  VAImageFormat description{};
  description.fourcc = fourcc;
  description.byte_order = VA_LSB_FIRST;
  description.bits_per_pixel = 8 * Layout(pixels, {2, 2}, {2, 2}).bytes / 4;
  if (pixels.sampling.rgb) {
    const auto mask = [&](int component) { return 0xffu << 8 * pixels.components[component].offset; };
    description.depth = 8 * pixels.sampling.components;
    description.red_mask = mask(0);
    description.green_mask = mask(1);
    description.blue_mask = mask(2);
    description.alpha_mask = pixels.sampling.components == 4 ? mask(3) : 0;
  }
  return description;
}

}  // namespace emulated::va
