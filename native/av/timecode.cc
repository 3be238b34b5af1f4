// libavutil's timecode arithmetic, against which ours is checked.
#include "handles.h"

namespace frameproof {
namespace {

// (rate, drop-frame, frame numbers): their labels, or undefined if libavutil refuses the rate.
Napi::Value TimecodeLabels(const Napi::CallbackInfo& info) {
  const AVRational rate = {Int(Field(info[0], "num")), Int(Field(info[0], "den"))};
  const int flags = AV_TIMECODE_FLAG_24HOURSMAX | (info[1].ToBoolean() ? AV_TIMECODE_FLAG_DROPFRAME : 0);
  AVTimecode timecode;
  if (av_timecode_init(&timecode, rate, flags, 0, nullptr) < 0) return info.Env().Undefined();
  const Napi::Array numbers = info[2].As<Napi::Array>();
  Napi::Array labels = Napi::Array::New(info.Env());
  char text[AV_TIMECODE_STR_SIZE];
  for (uint32_t index = 0; index < numbers.Length(); index++)
    Append(labels, av_timecode_make_string(&timecode, text, Int(numbers.Get(index))));
  return labels;
}

const Exports kExports([](Napi::Env, Napi::Object exports) { Export<TimecodeLabels>(exports, "timecodeLabels"); });

}  // namespace
}  // namespace frameproof
