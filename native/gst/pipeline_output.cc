#include <gst/app/gstappsink.h>

#include "pipeline.h"
#include "video_frame.h"

namespace frameproof {
namespace {

constexpr guint kMaxBuffersInSink = 3;

// With the video meta a decoder hands over its own surfaces, strides and all, rather than a copy.
GstPadProbeReturn OfferVideoMeta(GstPad*, GstPadProbeInfo* probe, gpointer) {
  GstQuery* query = GST_PAD_PROBE_INFO_QUERY(probe);
  if (GST_QUERY_TYPE(query) != GST_QUERY_ALLOCATION || !gst_query_is_writable(query)) return GST_PAD_PROBE_OK;
  gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, nullptr);
  return GST_PAD_PROBE_HANDLED;
}

bool IsRawVideo(const GstCaps* caps) {
  return caps && gst_caps_is_fixed(caps) && gst_structure_has_name(gst_caps_get_structure(caps, 0), "video/x-raw");
}

}  // namespace

void Pipeline::AttachSink(Call info) {
  const std::string name = Text(info[0]);
  const ObjectPtr<GstElement> element = Element(name, GST_TYPE_APP_SINK);
  GstAppSink* sink = GST_APP_SINK(element.get());
  gst_app_sink_set_max_buffers(sink, kMaxBuffersInSink);
  g_object_set(sink, "enable-last-sample", FALSE, nullptr);
  GstAppSinkCallbacks callbacks = {};
  callbacks.new_sample = [](GstAppSink*, gpointer bell) {
    static_cast<Bell*>(bell)->Ring();
    return GST_FLOW_OK;
  };
  gst_app_sink_set_callbacks(sink, &callbacks, &bell_, nullptr);
  if (info[1].ToBoolean())
    gst_pad_add_probe(Pad(name + ".sink").get(),
                      GstPadProbeType(GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM | GST_PAD_PROBE_TYPE_PUSH), OfferVideoMeta,
                      nullptr, nullptr);
  sinks_[name];
}

Napi::Value Pipeline::Pull(Call info) {
  const std::string name = Text(info[0]);
  const MiniPtr<GstSample> sample(
      gst_app_sink_try_pull_sample(GST_APP_SINK(Element(name, GST_TYPE_APP_SINK).get()), 0));
  GstBuffer* buffer = sample ? gst_sample_get_buffer(sample.get()) : nullptr;
  if (!buffer) return info.Env().Undefined();
  GstCaps* caps = gst_sample_get_caps(sample.get());
  const bool is_video = IsRawVideo(caps), map_pixels = info[1].ToBoolean(), keep_data = info[2].ToBoolean();
  Napi::Object object = sinks_.at(name)
                            .Note(buffer, caps, *gst_sample_get_segment(sample.get()), keep_data && !is_video)
                            .ToObject(info.Env());
  if (!is_video) return object;
  const GstVideoInfo video = VideoInfoOf(caps);
  Napi::Object frame = Napi::Object::New(info.Env());
  frame.Set("nativeFormat", GST_VIDEO_INFO_NAME(&video));
  frame.Set("width", video.width);
  frame.Set("height", video.height);
  if (video.interlace_mode == GST_VIDEO_INTERLACE_MODE_INTERLEAVED) object.Set("interlaced", true);
  if (info[3].ToBoolean()) frame.Set("description", DescriptionOf(info.Env(), caps, buffer));
  try {
    if (map_pixels) frame.Set("handle", HandleOf(info.Env(), std::make_shared<VideoFrame>(caps, buffer, GST_MAP_READ)));
  } catch (const std::invalid_argument& error) {
    // The pipeline's doing, unlike a format that we cannot repack.
    frame.Set("fault", error.what());
  }
  object.Set("frame", frame);
  return object;
}

void Pipeline::Watch(Call info) {
  const auto on_data = [](GstPad* pad, GstPadProbeInfo* probe, gpointer data) {
    auto* watched = static_cast<WatchedPad*>(data);
    const std::lock_guard lock(watched->mutex);
    const auto note = [&](GstBuffer* buffer) {
      const MiniPtr<GstCaps> caps(gst_pad_get_current_caps(pad));
      watched->passages.push_back(watched->follower.Note(buffer, caps.get(), watched->segment, false));
    };
    if (probe->type & GST_PAD_PROBE_TYPE_BUFFER) {
      note(GST_PAD_PROBE_INFO_BUFFER(probe));
    } else if (probe->type & GST_PAD_PROBE_TYPE_BUFFER_LIST) {
      GstBufferList* list = GST_PAD_PROBE_INFO_BUFFER_LIST(probe);
      for (guint index = 0; index < gst_buffer_list_length(list); index++) note(gst_buffer_list_get(list, index));
    } else if (GST_EVENT_TYPE(GST_PAD_PROBE_INFO_EVENT(probe)) == GST_EVENT_SEGMENT) {
      gst_event_copy_segment(GST_PAD_PROBE_INFO_EVENT(probe), &watched->segment);
    }
    return GST_PAD_PROBE_OK;
  };
  gst_pad_add_probe(Pad(Text(info[0])).get(), GST_PAD_PROBE_TYPE_DATA_DOWNSTREAM, on_data, &watched_[Text(info[0])],
                    nullptr);
}

Napi::Value Pipeline::Watched(Call info) {
  WatchedPad& watched = watched_.at(Text(info[0]));
  std::vector<Passage> passages;
  {
    const std::lock_guard lock(watched.mutex);
    passages.swap(watched.passages);
  }
  Napi::Array list = Napi::Array::New(info.Env());
  for (const Passage& passage : passages) Append(list, passage.ToObject(info.Env()));
  return list;
}

}  // namespace frameproof
