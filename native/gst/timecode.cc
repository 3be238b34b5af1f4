// GStreamer's timecode arithmetic, against which ours is checked.
#include <gst/video/video.h>

#include "handles.h"

namespace frameproof {
namespace {

using TimecodePtr = Owned<GstVideoTimeCode, gst_video_time_code_free>;

TimecodePtr Midnight(Napi::Value rate, bool drop_frame) {
  const auto flags = drop_frame ? GST_VIDEO_TIME_CODE_FLAGS_DROP_FRAME : GST_VIDEO_TIME_CODE_FLAGS_NONE;
  return TimecodePtr(
      gst_video_time_code_new(Int(Field(rate, "num")), Int(Field(rate, "den")), nullptr, flags, 0, 0, 0, 0, 0));
}

// (rate, drop-frame, frame numbers): their labels, or undefined if GStreamer refuses the rate.
Napi::Value TimecodeLabels(const Napi::CallbackInfo& info) {
  const TimecodePtr midnight = Midnight(info[0], info[1].ToBoolean());
  if (!gst_video_time_code_is_valid(midnight.get())) return info.Env().Undefined();
  const Napi::Array numbers = info[2].As<Napi::Array>();
  Napi::Array labels = Napi::Array::New(info.Env());
  for (uint32_t index = 0; index < numbers.Length(); index++) {
    const TimecodePtr timecode(gst_video_time_code_copy(midnight.get()));
    gst_video_time_code_add_frames(timecode.get(), Int(numbers.Get(index)));
    Append(labels, Adopt(gst_video_time_code_to_string(timecode.get())));
  }
  return labels;
}

// (rate, timecode)
Napi::Value IsValidTimecode(const Napi::CallbackInfo& info) {
  const TimecodePtr timecode = Midnight(info[0], Field(info[1], "dropFrame").ToBoolean());
  timecode->hours = Int(Field(info[1], "hours"));
  timecode->minutes = Int(Field(info[1], "minutes"));
  timecode->seconds = Int(Field(info[1], "seconds"));
  timecode->frames = Int(Field(info[1], "frames"));
  return Napi::Boolean::New(info.Env(), gst_video_time_code_is_valid(timecode.get()));
}

const Exports kExports([](Napi::Env, Napi::Object exports) {
  Export<TimecodeLabels>(exports, "timecodeLabels");
  Export<IsValidTimecode>(exports, "isValidTimecode");
});

}  // namespace
}  // namespace frameproof
