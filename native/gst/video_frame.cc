#include "video_frame.h"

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

struct Bits {
  GstVideoFormat format;
  // Where each canonical component starts in a 32-bit pixel.
  int first[3];
};
constexpr Bits kTenBitsInWord[] = {{GST_VIDEO_FORMAT_Y410, {10, 0, 20}},
                                   {GST_VIDEO_FORMAT_RGB10A2_LE, {10, 20, 0}},
                                   {GST_VIDEO_FORMAT_BGR10A2_LE, {10, 0, 20}}};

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
  for (const Bits& bits : kTenBitsInWord) {
    if (bits.format != format.format) continue;
    for (int plane = 0; plane < 3; plane++)
      view.components[plane] = {static_cast<uint8_t*>(frame_.data[0]) + bits.first[plane] / 8, frame_.info.stride[0], 4,
                                bits.first[plane] % 8};
    return;
  }
  const bool is_plain = view.depth == 8 || (view.depth > 8 && GST_VIDEO_FORMAT_INFO_IS_LE(&format)) ||
                        format.format == GST_VIDEO_FORMAT_Y210;
  if (!is_plain || view.depth > 16 || GST_VIDEO_FORMAT_INFO_IS_COMPLEX(&format) ||
      GST_VIDEO_FORMAT_INFO_IS_TILED(&format) || GST_VIDEO_FORMAT_INFO_HAS_PALETTE(&format) ||
      format.pixel_stride[0] == 0)
    throw std::runtime_error(std::string("Frameproof cannot repack the format ") + format.name);
  // GStreamer's tables give no shift for the packed formats whose samples fill the top of a word.
  const bool fills_top = format.n_planes == 1 && format.n_components > 1 && view.depth > 8;
  for (int plane = 0; plane < view.planes; plane++) {
    const int component = view.rgb && plane < 3 ? (plane + 1) % 3 : plane;
    view.components[plane] = {GST_VIDEO_FRAME_COMP_DATA(&frame_, component),
                              GST_VIDEO_FRAME_COMP_STRIDE(&frame_, component), format.pixel_stride[component],
                              fills_top ? 16 - view.depth : static_cast<int>(format.shift[component])};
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
