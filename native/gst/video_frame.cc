#include "video_frame.h"

#include <algorithm>
#include <string_view>

namespace frameproof {
namespace {

Shape ShapeOf(const GstVideoInfo& info) {
  const GstVideoFormatInfo& format = *info.finfo;
  Shape shape = {{static_cast<int>(format.n_components), 0, 0, static_cast<int>(format.depth[0]),
                  GST_VIDEO_FORMAT_INFO_IS_RGB(&format) != 0},
                 info.width,
                 GST_VIDEO_INFO_FIELD_HEIGHT(&info)};
  if (shape.planes > 1) {
    shape.shift_x = format.w_sub[1];
    shape.shift_y = format.h_sub[1];
  }
  // The two spare bits of Y410 and its RGB kin are no plane.
  if (shape.planes == 4 && format.depth[3] != format.depth[0]) shape.planes = 3;
  RequireFrameSize(shape.width, shape.height);
  return shape;
}

// GStreamer's tables give wrong or no offsets for these. By name, since older releases lack some.
struct Irregular {
  std::string_view format;
  // The bit at which each canonical component starts, from the start of its plane.
  int first_bit[4];
};
constexpr Irregular kIrregular[] = {
    {"P010_10LE", {6, 6, 22}},    {"P012_LE", {4, 4, 20}},     {"P016_LE", {0, 0, 16}},
    {"Y210", {6, 22, 54}},        {"Y212_LE", {4, 20, 52}},    {"Y216_LE", {0, 16, 48}},
    {"v216", {16, 0, 32}},        {"Y410", {10, 0, 20}},       {"Y412_LE", {20, 4, 36, 52}},
    {"Y416_LE", {16, 0, 32, 48}}, {"RGB10A2_LE", {10, 20, 0}}, {"BGR10A2_LE", {10, 0, 20}}};

bool IsRegular(const GstVideoFormatInfo& format) {
  const unsigned depth = format.depth[0], bytes = depth > 8 ? 2 : 1;
  if (depth < 8 || depth > 16 || (depth > 8 && !GST_VIDEO_FORMAT_INFO_IS_LE(&format)) || format.pixel_stride[0] == 0 ||
      format.flags & (GST_VIDEO_FORMAT_FLAG_COMPLEX | GST_VIDEO_FORMAT_FLAG_TILED | GST_VIDEO_FORMAT_FLAG_PALETTE))
    return false;
  // Components that overlap are the sign of another such table.
  for (unsigned one = 0; one < format.n_components; one++)
    for (unsigned other = 0; other < one; other++)
      if (format.plane[one] == format.plane[other] && format.poffset[one] / bytes == format.poffset[other] / bytes)
        return false;
  return true;
}

}  // namespace

GstVideoInfo VideoInfoOf(const GstCaps* caps) {
  GstVideoInfo info;
  if (!gst_caps_is_fixed(caps) || !gst_video_info_from_caps(&info, caps))
    throw std::invalid_argument("not the caps of raw video: " + Adopt(gst_caps_to_string(caps)));
  return info;
}

VideoFrame::VideoFrame(const GstCaps* caps, GstBuffer* buffer, GstMapFlags access) {
  GstVideoInfo info = VideoInfoOf(caps);
  const Shape visible = ShapeOf(info);
  if (!gst_video_frame_map(&frame_, &info, buffer, access))
    throw std::invalid_argument("GStreamer cannot map a frame of " + Adopt(gst_caps_to_string(caps)));
  mapping_.reset(&frame_);
  // A video meta makes the mapped frame as large as the surface; the caps say what is visible.
  view = {ShapeOf(frame_.info), {}};
  if (IsScattered(*info.finfo)) {
    planes_.resize(view.Bytes());
    view = View::Over(view, planes_.data());
    if (access & GST_MAP_READ) CopyScattered(frame_, view, Direction::kFromFrame);
  } else {
    ViewDirectly();
  }
  const GstVideoCropMeta* crop = gst_buffer_get_video_crop_meta(buffer);
  const int64_t left = crop ? crop->x : 0, top = crop ? crop->y : 0;
  const int64_t width = crop ? crop->width : visible.width, height = crop ? crop->height : visible.height;
  if (width < 1 || height < 1 || left + width > view.width || top + height > view.height)
    throw std::invalid_argument("a frame's visible area lies outside its buffer");
  view.Crop(left, top, width, height);
}

VideoFrame::~VideoFrame() = default;

void VideoFrame::ViewDirectly() {
  const GstVideoFormatInfo& format = *frame_.info.finfo;
  const Irregular* irregular = std::ranges::find(kIrregular, format.name, &Irregular::format);
  if (irregular == std::end(kIrregular)) irregular = nullptr;
  if (!irregular && !IsRegular(format)) throw UnknownFormat(format.name);
  for (int plane = 0; plane < view.planes; plane++) {
    const int component = view.rgb && plane < 3 ? (plane + 1) % 3 : plane, stored = format.plane[component];
    const int bit = irregular ? irregular->first_bit[plane] : 8 * format.poffset[component] + format.shift[component];
    view.components[plane] = {static_cast<uint8_t*>(frame_.data[stored]) + bit / 8, frame_.info.stride[stored],
                              format.pixel_stride[component], bit % 8};
  }
}

MiniPtr<GstBuffer> VideoFrame::Finish() {
  if (!mapping_) throw std::logic_error("the frame was already sent");
  if (!planes_.empty()) CopyScattered(frame_, view, Direction::kToFrame);
  MiniPtr<GstBuffer> buffer(gst_buffer_ref(frame_.buffer));
  mapping_.reset();
  return buffer;
}

}  // namespace frameproof
