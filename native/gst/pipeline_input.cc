#include <gst/app/gstappsrc.h>

#include "pipeline.h"
#include "video_frame.h"

namespace frameproof {
namespace {

constexpr guint64 kMaxQueuedBuffers = 3;

MiniPtr<GstBuffer> BufferOf(Napi::Value content) {
  if (content.IsExternal()) return FrameAs<VideoFrame>(content).Finish();
  const Napi::Uint8Array bytes = content.As<Napi::Uint8Array>();
  return MiniPtr<GstBuffer>(gst_buffer_new_memdup(bytes.Data(), bytes.ByteLength()));
}

MiniPtr<GstVideoOverlayRectangle> RectangleOf(Napi::Value overlay) {
  const Shape shape = FrameOf(Field(overlay, "frame"))->view;
  const MiniPtr<GstBuffer> pixels = BufferOf(Field(overlay, "frame"));
  gst_buffer_add_video_meta(pixels.get(), GST_VIDEO_FRAME_FLAG_NONE, GST_VIDEO_OVERLAY_COMPOSITION_FORMAT_RGB,
                            shape.width, shape.height);
  MiniPtr<GstVideoOverlayRectangle> rectangle(gst_video_overlay_rectangle_new_raw(
      pixels.get(), Int(Field(overlay, "x")), Int(Field(overlay, "y")), Int(Field(overlay, "width")),
      Int(Field(overlay, "height")), GST_VIDEO_OVERLAY_FORMAT_FLAG_NONE));
  gst_video_overlay_rectangle_set_global_alpha(rectangle.get(),
                                               Field(overlay, "alpha").As<Napi::Number>().FloatValue());
  return rectangle;
}

// Elements draw overlays only if the caps announce them.
GstPadProbeReturn AnnounceOverlays(GstPad*, GstPadProbeInfo* probe, gpointer) {
  if (GST_EVENT_TYPE(GST_PAD_PROBE_INFO_EVENT(probe)) != GST_EVENT_CAPS) return GST_PAD_PROBE_OK;
  const MiniPtr<GstEvent> event(GST_PAD_PROBE_INFO_EVENT(probe));
  GstCaps* plain = nullptr;
  gst_event_parse_caps(event.get(), &plain);
  const MiniPtr<GstCaps> caps(gst_caps_copy(plain));
  gst_caps_features_add(gst_caps_get_features(caps.get(), 0), GST_CAPS_FEATURE_META_GST_VIDEO_OVERLAY_COMPOSITION);
  probe->data = gst_event_new_caps(caps.get());
  return GST_PAD_PROBE_OK;
}

GstEvent* EventOf(Napi::Value item) {
  const std::string kind = Text(Field(item, "kind"));
  if (kind == "gap") return gst_event_new_gap(TimeOf(Field(item, "pts")), TimeOf(Field(item, "duration")));
  const std::string text = Text(Field(item, "structure"));
  GstStructure* structure = gst_structure_new_from_string(text.c_str());
  if (!structure) throw std::invalid_argument("\"" + text + "\" is not a GStreamer structure");
  return gst_event_new_custom(GST_EVENT_CUSTOM_DOWNSTREAM, structure);
}

}  // namespace

void Pipeline::AttachSource(Call info) {
  const ObjectPtr<GstElement> source = Element(Text(info[0]), GST_TYPE_APP_SRC);
  g_object_set(source.get(), "format", GST_FORMAT_TIME, "handle-segment-change", TRUE, "max-bytes", guint64{0},
               nullptr);
  const auto on_buffer = [](GstPad*, GstPadProbeInfo*, gpointer bell) {
    static_cast<Bell*>(bell)->Ring();
    return GST_PAD_PROBE_OK;
  };
  gst_pad_add_probe(Pad(Text(info[0]) + ".src").get(), GST_PAD_PROBE_TYPE_BUFFER, on_buffer, &bell_, nullptr);
}

Napi::Value Pipeline::WantsData(Call info) {
  const guint64 queued =
      gst_app_src_get_current_level_buffers(GST_APP_SRC(Element(Text(info[0]), GST_TYPE_APP_SRC).get()));
  return Napi::Boolean::New(info.Env(), queued < (info[1].ToBoolean() ? 1 : kMaxQueuedBuffers));
}

Napi::Value Pipeline::Allocate(Call info) {
  const MiniPtr<GstCaps> caps = ParseCaps(Text(info[0]));
  const GstVideoInfo video = VideoInfoOf(caps.get());
  RequireFrameSize(video.width, video.height);
  const MiniPtr<GstBuffer> buffer(gst_buffer_new_allocate(nullptr, video.size, nullptr));
  gst_buffer_memset(buffer.get(), 0, 0, video.size);
  return HandleOf(info.Env(), std::make_shared<VideoFrame>(caps.get(), buffer.get(), GST_MAP_WRITE));
}

// (source, frame or bytes, timing, caps or undefined, segment)
void Pipeline::Push(Call info) {
  const MiniPtr<GstBuffer> buffer = BufferOf(info[1]);
  ApplyTiming(info[2], buffer.get());
  const MiniPtr<GstCaps> caps = info[3].IsUndefined() ? nullptr : ParseCaps(Text(info[3]));
  const GstSegment segment = SegmentOf(info[4]);
  const MiniPtr<GstSample> sample(gst_sample_new(buffer.get(), caps.get(), &segment, nullptr));
  gst_app_src_push_sample(GST_APP_SRC(Element(Text(info[0]), GST_TYPE_APP_SRC).get()), sample.get());
}

void Pipeline::SendEvent(Call info) {
  const ObjectPtr<GstElement> source = Element(Text(info[0]), GST_TYPE_APP_SRC);
  if (Text(Field(info[1], "kind")) == "eos") {
    gst_app_src_end_of_stream(GST_APP_SRC(source.get()));
  } else {
    gst_element_send_event(source.get(), EventOf(info[1]));
  }
}

// At a pad rather than at the source, because uploading drops the meta.
void Pipeline::AttachOverlays(Call info) {
  const ObjectPtr<GstPad> pad = Pad(Text(info[0]));
  const Napi::Array overlays = info[1].As<Napi::Array>();
  MiniPtr<GstVideoOverlayComposition> composition(gst_video_overlay_composition_new(nullptr));
  for (uint32_t index = 0; index < overlays.Length(); index++)
    gst_video_overlay_composition_add_rectangle(composition.get(), RectangleOf(overlays.Get(index)).get());
  const auto on_buffer = [](GstPad*, GstPadProbeInfo* probe, gpointer attached) {
    probe->data = gst_buffer_make_writable(GST_PAD_PROBE_INFO_BUFFER(probe));
    gst_buffer_add_video_overlay_composition_meta(GST_PAD_PROBE_INFO_BUFFER(probe),
                                                  static_cast<GstVideoOverlayComposition*>(attached));
    return GST_PAD_PROBE_OK;
  };
  gst_pad_add_probe(pad.get(), GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, AnnounceOverlays, nullptr, nullptr);
  gst_pad_add_probe(pad.get(), GST_PAD_PROBE_TYPE_BUFFER, on_buffer, composition.release(),
                    [](gpointer attached) { MiniObjectReleaser()(attached); });
}

}  // namespace frameproof
