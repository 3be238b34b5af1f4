#include "va/formats.h"

namespace emulated::va {
namespace {

constexpr PixelFormat Planar(int shift_x, int shift_y, int u_plane = 1, int v_plane = 2) {
  return {{.chroma_shift_x = shift_x, .chroma_shift_y = shift_y}, {{{0}, {u_plane}, {v_plane}}}};
}

constexpr PixelFormat SemiPlanar(int depth) { return {{.depth = depth}, kNv12.components}; }

constexpr PixelFormat Packed422(int depth, int y = 0, int u = 1, int v = 3) {
  return {{.depth = depth, .chroma_shift_y = 0}, {{{0, y, 2}, {0, u, 4}, {0, v, 4}}}};
}

// Four words a pixel, with the place of each component among them.
constexpr PixelFormat Packed(Sampling sampling, std::array<int, 4> at) {
  return {sampling, {{{0, at[0], 4}, {0, at[1], 4}, {0, at[2], 4}, {0, at[3], 4}}}};
}

constexpr PixelFormat TenBitsEach(bool rgb, std::array<int, 3> bit) {
  return {{3, 10, 0, 0, rgb}, {{{0, 0, 1, bit[0]}, {0, 0, 1, bit[1]}, {0, 0, 1, bit[2]}}}, true};
}

constexpr Sampling kRgb{3, 8, 0, 0, true}, kRgba{4, 8, 0, 0, true};

constexpr Format kFormats[] = {
    {VA_FOURCC_NV12, VA_RT_FORMAT_YUV420, kNv12, kAnyCodec},
    {VA_FOURCC_P010, VA_RT_FORMAT_YUV420_10, kP010, kVideo},
    {VA_FOURCC_P012, VA_RT_FORMAT_YUV420_12, SemiPlanar(12), kVideo},
    {VA_FOURCC_P016, VA_RT_FORMAT_YUV420_12, SemiPlanar(16)},
    {VA_FOURCC_I420, VA_RT_FORMAT_YUV420, Planar(1, 1)},
    {VA_FOURCC_YV12, VA_RT_FORMAT_YUV420, Planar(1, 1, 2, 1)},
    {VA_FOURCC_Y800, VA_RT_FORMAT_YUV400, {{.components = 1}, {}}, kAnyCodec},
    {VA_FOURCC_411P, VA_RT_FORMAT_YUV411, Planar(2, 0), kJpeg},
    {VA_FOURCC_422H, VA_RT_FORMAT_YUV422, Planar(1, 0), kJpeg},
    {VA_FOURCC_422V, VA_RT_FORMAT_YUV422, Planar(0, 1)},
    {VA_FOURCC_YUY2, VA_RT_FORMAT_YUV422, Packed422(8), kVideo},
    {VA_FOURCC_UYVY, VA_RT_FORMAT_YUV422, Packed422(8, 1, 0, 2)},
    {VA_FOURCC_Y210, VA_RT_FORMAT_YUV422_10, Packed422(10), kVideo},
    {VA_FOURCC_Y212, VA_RT_FORMAT_YUV422_12, Packed422(12), kVideo},
    {VA_FOURCC_444P, VA_RT_FORMAT_YUV444, Planar(0, 0), kJpeg},
    {VA_FOURCC_AYUV, VA_RT_FORMAT_YUV444, Packed({4, 8, 0, 0}, {2, 1, 0, 3}), kVideo},
    {VA_FOURCC_XYUV, VA_RT_FORMAT_YUV444, Packed({3, 8, 0, 0}, {2, 1, 0, 3}), kVideo},
    {VA_FOURCC_Y410, VA_RT_FORMAT_YUV444_10, TenBitsEach(false, {10, 0, 20}), kVideo},
    {VA_FOURCC_Y412, VA_RT_FORMAT_YUV444_12, Packed({4, 12, 0, 0}, {1, 0, 2, 3}), kVideo},
    {VA_FOURCC_BGRA, VA_RT_FORMAT_RGB32, Packed(kRgba, {2, 1, 0, 3})},
    {VA_FOURCC_RGBA, VA_RT_FORMAT_RGB32, Packed(kRgba, {0, 1, 2, 3})},
    {VA_FOURCC_ARGB, VA_RT_FORMAT_RGB32, Packed(kRgba, {1, 2, 3, 0})},
    {VA_FOURCC_ABGR, VA_RT_FORMAT_RGB32, Packed(kRgba, {3, 2, 1, 0})},
    {VA_FOURCC_BGRX, VA_RT_FORMAT_RGB32, Packed(kRgb, {2, 1, 0, 3})},
    {VA_FOURCC_RGBX, VA_RT_FORMAT_RGB32, Packed(kRgb, {0, 1, 2, 3})},
    {VA_FOURCC('R', 'G', '2', '4'), VA_RT_FORMAT_RGB32, {kRgb, {{{0, 0, 3}, {0, 1, 3}, {0, 2, 3}}}}},
    {VA_FOURCC_RGBP, VA_RT_FORMAT_RGBP, {kRgb, {{{0}, {1}, {2}}}}},
    {VA_FOURCC_A2R10G10B10, VA_RT_FORMAT_RGB32_10, TenBitsEach(true, {20, 10, 0})},
    {VA_FOURCC_X2R10G10B10, VA_RT_FORMAT_RGB32_10, TenBitsEach(true, {20, 10, 0})},
    {VA_FOURCC_A2B10G10R10, VA_RT_FORMAT_RGB32_10, TenBitsEach(true, {0, 10, 20})},
    {VA_FOURCC_X2B10G10R10, VA_RT_FORMAT_RGB32_10, TenBitsEach(true, {0, 10, 20})},
};

}  // namespace

std::span<const Format> Formats() { return kFormats; }

std::string Format::Name() const { return {reinterpret_cast<const char*>(&fourcc), sizeof fourcc}; }

VAImageFormat Format::Describe() const {
  VAImageFormat description{};
  description.fourcc = fourcc;
  description.byte_order = VA_LSB_FIRST;
  description.bits_per_pixel = 8 * Layout(pixels, {4, 2}, {4, 2}).bytes / 8;
  if (pixels.sampling.rgb && fourcc != VA_FOURCC_RGBP) {
    const auto mask = [&](int component) -> uint32_t {
      const PixelFormat::Component& at = pixels.components[component];
      return static_cast<uint32_t>(pixels.sampling.MaxValue()) << (8 * at.offset + at.bit);
    };
    description.depth = pixels.sampling.depth * pixels.sampling.components;
    description.red_mask = mask(0);
    description.green_mask = mask(1);
    description.blue_mask = mask(2);
    if (pixels.sampling.components == 4) description.alpha_mask = mask(3);
    if (pixels.shares_word && Name().starts_with('A')) description.alpha_mask = 3u << 30;
  }
  return description;
}

}  // namespace emulated::va
