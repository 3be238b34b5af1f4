// libav's frames and packets, as JavaScript and the pixels addon see them.
#include <malloc.h>

#include "handles.h"

namespace frameproof {
namespace {

AVPixelFormat SoftwareFormatOf(const AVFrame& frame) {
  if (!frame.hw_frames_ctx) return static_cast<AVPixelFormat>(frame.format);
  return reinterpret_cast<const AVHWFramesContext*>(frame.hw_frames_ctx->data)->sw_format;
}

// A download allocates and frees a frame or two, here and in the driver. glibc would give those back to the kernel each
// time, and faulting them in again takes longer than the copy. These limits are the highest that it picks by itself.
void KeepFreedFrames() {
#ifdef __GLIBC__
  constexpr int kLargestBytes = 32 << 20;
  [[maybe_unused]] static const bool is_set =
      mallopt(M_MMAP_THRESHOLD, kLargestBytes) && mallopt(M_TRIM_THRESHOLD, 2 * kLargestBytes);
#endif
}

// In the surface's own format: any other would have the driver convert.
AvFramePtr Download(Napi::Env env, const AVFrame& surface) {
  KeepFreedFrames();
  AvFramePtr copy(Allocated(av_frame_alloc()));
  copy->format = SoftwareFormatOf(surface);
  Check(env, av_hwframe_transfer_data(copy.get(), &surface, 0), "cannot download a frame from the device");
  return copy;
}

View ViewOf(const AVFrame& frame) {
  const AVPixFmtDescriptor& format = *av_pix_fmt_desc_get(static_cast<AVPixelFormat>(frame.format));
  constexpr int kUnreadable = AV_PIX_FMT_FLAG_BE | AV_PIX_FMT_FLAG_PAL | AV_PIX_FMT_FLAG_BITSTREAM |
                              AV_PIX_FMT_FLAG_HWACCEL | AV_PIX_FMT_FLAG_BAYER | AV_PIX_FMT_FLAG_FLOAT;
  const int depth = format.comp[0].depth;
  if (format.flags & kUnreadable || depth < 8 || depth > 16 || format.nb_components == 2)
    throw UnknownFormat(format.name);
  RequireFrameSize(frame.width, frame.height);
  const bool rgb = format.flags & AV_PIX_FMT_FLAG_RGB;
  View view = {
      {{format.nb_components, format.log2_chroma_w, format.log2_chroma_h, depth, rgb}, frame.width, frame.height}, {}};
  for (int plane = 0; plane < view.planes; plane++) {
    const AVComponentDescriptor& component = format.comp[rgb && plane < 3 ? (plane + 1) % 3 : plane];
    view.components[plane] = {frame.data[component.plane] + component.offset, frame.linesize[component.plane],
                              component.step, component.shift};
  }
  return view;
}

// As text, through libavutil's own formatting: that is what its users see.
Napi::Array TimecodesOf(Napi::Env env, const AVFrame& frame, AVRational rate) {
  Napi::Array timecodes = Napi::Array::New(env);
  char text[AV_TIMECODE_STR_SIZE];
  if (const AVFrameSideData* side = av_frame_get_side_data(&frame, AV_FRAME_DATA_S12M_TIMECODE)) {
    const auto* words = reinterpret_cast<const uint32_t*>(side->data);
    for (uint32_t index = 1; index <= (words[0] & 3); index++)
      Append(timecodes, av_timecode_make_smpte_tc_string2(text, rate, words[index], 0, 0));
  } else if (const AVFrameSideData* gop = av_frame_get_side_data(&frame, AV_FRAME_DATA_GOP_TIMECODE)) {
    Append(timecodes, av_timecode_make_mpeg_tc_string(text, *reinterpret_cast<const int64_t*>(gop->data)));
  }
  return timecodes;
}

void MapFrame(const Napi::CallbackInfo& info) { FrameAs<AvFrame>(info[0]).Map(info.Env()); }

const Exports kExports([](Napi::Env, Napi::Object exports) { Export<MapFrame>(exports, "map"); });

}  // namespace

void AvFrame::Map(Napi::Env env) {
  if (frame->hw_frames_ctx) downloaded = Download(env, *frame);
  view = ViewOf(downloaded ? *downloaded : *frame);
  // libavcodec cannot move the origin of a surface, and leaves the left and top crop to its caller.
  const size_t width = view.width, height = view.height;
  if (frame->crop_left + frame->crop_right >= width || frame->crop_top + frame->crop_bottom >= height)
    ThrowRefusal(env, "a frame's crop leaves nothing", AVERROR_INVALIDDATA);
  view.Crop(frame->crop_left, frame->crop_top, width - frame->crop_left - frame->crop_right,
            height - frame->crop_top - frame->crop_bottom);
}

Napi::Object FrameObject(Napi::Env env, AvFramePtr frame, AVRational rate) {
  Napi::Object object = Napi::Object::New(env);
#ifdef AV_FRAME_FLAG_KEY
  const bool keyframe = frame->flags & AV_FRAME_FLAG_KEY, interlaced = frame->flags & AV_FRAME_FLAG_INTERLACED;
#else
  const bool keyframe = frame->key_frame, interlaced = frame->interlaced_frame;
#endif
#if LIBAVUTIL_VERSION_MAJOR >= 58
  const int64_t duration = frame->duration;
#else
  const int64_t duration = frame->pkt_duration;
#endif
  object.Set("width", static_cast<double>(frame->width - frame->crop_left - frame->crop_right));
  object.Set("height", static_cast<double>(frame->height - frame->crop_top - frame->crop_bottom));
  object.Set("nativeFormat", OrEmpty(av_get_pix_fmt_name(SoftwareFormatOf(*frame))));
  object.Set("onDevice", frame->hw_frames_ctx != nullptr);
  object.Set("keyframe", keyframe);
  object.Set("interlaced", interlaced);
  object.Set("corrupt", frame->flags & AV_FRAME_FLAG_CORRUPT || frame->decode_error_flags);
  object.Set("pictureType", std::string(1, av_get_picture_type_char(frame->pict_type)));
  object.Set("filmGrain", av_frame_get_side_data(frame.get(), AV_FRAME_DATA_FILM_GRAIN_PARAMS) != nullptr);
  object.Set("timecodes", TimecodesOf(env, *frame, rate));
  SetTime(object, "pts", frame->pts == AV_NOPTS_VALUE ? frame->best_effort_timestamp : frame->pts);
  if (duration > 0) SetTime(object, "duration", duration);
  object.Set("handle", HandleOf(env, std::make_shared<AvFrame>(std::move(frame))));
  return object;
}

Napi::Object PacketObject(Napi::Env env, const AVPacket& packet, bool keep_data) {
  Napi::Object object = Napi::Object::New(env);
  SetTime(object, "pts", packet.pts);
  SetTime(object, "dts", packet.dts);
  if (packet.duration > 0) SetTime(object, "duration", packet.duration);
  object.Set("keyframe", (packet.flags & AV_PKT_FLAG_KEY) != 0);
  object.Set("bytes", packet.size);
  if (keep_data) object.Set("data", Napi::Buffer<uint8_t>::Copy(env, packet.data, packet.size));
  return object;
}

}  // namespace frameproof
