#include "passage.h"

namespace frameproof {
namespace {

void SetTime(Napi::Object object, const char* name, GstClockTime time) {
  if (GST_CLOCK_TIME_IS_VALID(time)) object.Set(name, Napi::BigInt::New(object.Env(), static_cast<uint64_t>(time)));
}

Napi::Object SegmentObject(Napi::Env env, const GstSegment& segment) {
  Napi::Object object = Napi::Object::New(env);
  SetTime(object, "start", segment.start);
  SetTime(object, "stop", segment.stop);
  SetTime(object, "base", segment.base);
  SetTime(object, "offset", segment.offset);
  SetTime(object, "time", segment.time);
  object.Set("rate", segment.rate);
  return object;
}

Napi::Object TimecodeObject(Napi::Env env, const Passage::Timecode& timecode) {
  Napi::Object object = Napi::Object::New(env);
  object.Set("hours", timecode.hours);
  object.Set("minutes", timecode.minutes);
  object.Set("seconds", timecode.seconds);
  object.Set("frames", timecode.frames);
  object.Set("dropFrame", timecode.drop_frame);
  if (timecode.field) object.Set("field", timecode.field);
  if (timecode.rate_num) object.Set("rate", RationalObject(env, timecode.rate_num, timecode.rate_den));
  return object;
}

void AddTimecode(Napi::Value timecode, GstBuffer* buffer) {
  const Napi::Value rate = Field(timecode, "rate"), field = Field(timecode, "field");
  if (rate.IsUndefined()) throw std::invalid_argument("a timecode needs its rate");
  int flags = Field(timecode, "dropFrame").ToBoolean() ? GST_VIDEO_TIME_CODE_FLAGS_DROP_FRAME : 0;
  if (field.ToBoolean()) flags |= GST_VIDEO_TIME_CODE_FLAGS_INTERLACED;
  // Filled in place: the helpers refuse codes that GStreamer thinks invalid, and elements are tested with those too.
  auto* meta =
      reinterpret_cast<GstVideoTimeCodeMeta*>(gst_buffer_add_meta(buffer, GST_VIDEO_TIME_CODE_META_INFO, nullptr));
  gst_video_time_code_init(&meta->tc, Int(Field(rate, "num")), Int(Field(rate, "den")), nullptr,
                           static_cast<GstVideoTimeCodeFlags>(flags), Int(Field(timecode, "hours")),
                           Int(Field(timecode, "minutes")), Int(Field(timecode, "seconds")),
                           Int(Field(timecode, "frames")), field.ToBoolean() ? Int(field) : 0);
}

}  // namespace

Passage Follower::Note(GstBuffer* buffer, GstCaps* caps, const GstSegment& segment, bool keep_data) {
  Passage passage = {};
  passage.pts = GST_BUFFER_PTS(buffer);
  passage.dts = GST_BUFFER_DTS(buffer);
  passage.duration = GST_BUFFER_DURATION(buffer);
  passage.flags = GST_BUFFER_FLAGS(buffer);
  passage.bytes = gst_buffer_get_size(buffer);
  passage.arrived_ms = g_get_monotonic_time() / 1000.0;
  gpointer position = nullptr;
  while (GstMeta* meta = gst_buffer_iterate_meta_filtered(buffer, &position, GST_VIDEO_TIME_CODE_META_API_TYPE)) {
    const GstVideoTimeCode& code = reinterpret_cast<GstVideoTimeCodeMeta*>(meta)->tc;
    passage.timecodes.push_back({code.hours, code.minutes, code.seconds, code.frames, code.field_count,
                                 code.config.fps_n, code.config.fps_d,
                                 (code.config.flags & GST_VIDEO_TIME_CODE_FLAGS_DROP_FRAME) != 0});
  }
  passage.ancillary = AncillaryPacketsOf(buffer);
  if (keep_data) {
    passage.data.emplace(passage.bytes);
    if (passage.bytes) gst_buffer_extract(buffer, 0, passage.data->data(), passage.bytes);
  }
  passage.segment = segment;
  // These two move without the segment being a new one.
  passage.segment.position = 0;
  passage.segment.duration = GST_CLOCK_TIME_NONE;
  passage.new_segment = !segment_ || !gst_segment_is_equal(&*segment_, &passage.segment);
  segment_ = passage.segment;
  if (caps && (!caps_ || !gst_caps_is_strictly_equal(caps_.get(), caps))) {
    caps_.reset(gst_caps_ref(caps));
    passage.new_caps = Adopt(gst_caps_to_string(caps));
  }
  return passage;
}

Napi::Object Passage::ToObject(Napi::Env env) const {
  Napi::Object timing = Napi::Object::New(env), object = Napi::Object::New(env);
  SetTime(timing, "pts", pts);
  SetTime(timing, "dts", dts);
  SetTime(timing, "duration", duration);
  if (segment.format == GST_FORMAT_TIME) {
    SetTime(timing, "runningTime", gst_segment_to_running_time(&segment, GST_FORMAT_TIME, pts));
    SetTime(timing, "streamTime", gst_segment_to_stream_time(&segment, GST_FORMAT_TIME, pts));
    guint64 magnitude = 0;
    if (const int sign = gst_segment_to_running_time_full(&segment, GST_FORMAT_TIME, dts, &magnitude))
      timing.Set("runningDts", Napi::BigInt::New(env, sign < 0, 1, &magnitude));
    if (new_segment) object.Set("segment", SegmentObject(env, segment));
  }
  timing.Set("keyframe", !(flags & GST_BUFFER_FLAG_DELTA_UNIT));
  timing.Set("arrivedMs", arrived_ms);
  if (!timecodes.empty()) {
    Napi::Array list = Napi::Array::New(env);
    for (const Timecode& timecode : timecodes) Append(list, TimecodeObject(env, timecode));
    timing.Set("timecodes", list);
  }
  if (!ancillary.empty()) {
    Napi::Array list = Napi::Array::New(env);
    for (const AncillaryPacket& packet : ancillary) Append(list, packet.ToObject(env));
    timing.Set("ancillary", list);
  }
  object.Set("timing", timing);
  object.Set("bytes", static_cast<double>(bytes));
  object.Set("corrupt", (flags & GST_BUFFER_FLAG_CORRUPTED) != 0);
  object.Set("interlaced", (flags & GST_VIDEO_BUFFER_FLAG_INTERLACED) != 0);
  if (new_caps) object.Set("caps", *new_caps);
  if (data) object.Set("data", Napi::Buffer<uint8_t>::Copy(env, data->data(), data->size()));
  return object;
}

GstClockTime TimeOf(Napi::Value time) {
  if (time.IsUndefined()) return GST_CLOCK_TIME_NONE;
  bool lossless = false;
  const uint64_t value = time.As<Napi::BigInt>().Uint64Value(&lossless);
  if (!lossless) throw std::range_error("GStreamer's times are from 0 to 2^64 - 2 ns");
  return value;
}

void ApplyTiming(Napi::Value timing, GstBuffer* buffer) {
  GST_BUFFER_PTS(buffer) = TimeOf(Field(timing, "pts"));
  GST_BUFFER_DTS(buffer) = TimeOf(Field(timing, "dts"));
  GST_BUFFER_DURATION(buffer) = TimeOf(Field(timing, "duration"));
  if (Field(timing, "delta").ToBoolean()) GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DELTA_UNIT);
  if (!Field(timing, "timecode").IsUndefined()) AddTimecode(Field(timing, "timecode"), buffer);
  if (const Napi::Value packets = Field(timing, "ancillary"); !packets.IsUndefined())
    AddAncillaryPackets(packets.As<Napi::Array>(), buffer);
}

GstSegment SegmentOf(Napi::Value value) {
  GstSegment segment;
  gst_segment_init(&segment, GST_FORMAT_TIME);
  segment.start = segment.position = TimeOf(Field(value, "start"));
  segment.stop = TimeOf(Field(value, "stop"));
  segment.base = TimeOf(Field(value, "base"));
  segment.offset = TimeOf(Field(value, "offset"));
  segment.time = TimeOf(Field(value, "time"));
  segment.rate = Field(value, "rate").As<Napi::Number>().DoubleValue();
  return segment;
}

}  // namespace frameproof
