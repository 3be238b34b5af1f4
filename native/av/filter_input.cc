// Blank frames for pictures to be packed into.
#include <cmath>
#include <cstring>

#include "encoder.h"

extern "C" {
#include <libavutil/mastering_display_metadata.h>
}

namespace frameproof {
namespace {

template <typename Enum>
void SetNamed(Enum& field, Napi::Value colour, const char* key, int (*from_name)(const char*)) {
  if (colour.IsUndefined() || Field(colour, key).IsUndefined()) return;
  const std::string name = Text(Field(colour, key));
  const int value = from_name(name.c_str());
  if (value < 0) throw std::invalid_argument(std::string("libavutil knows no ") + key + " \"" + name + "\"");
  field = static_cast<Enum>(value);
}

void AddTimecode(AVFrame& frame, Napi::Value timecode, AVRational rate) {
  const uint32_t words[4] = {1, av_timecode_get_smpte(rate, Field(timecode, "dropFrame").ToBoolean(),
                                                      Int(Field(timecode, "hours")), Int(Field(timecode, "minutes")),
                                                      Int(Field(timecode, "seconds")), Int(Field(timecode, "frames")))};
  std::memcpy(Allocated(av_frame_new_side_data(&frame, AV_FRAME_DATA_S12M_TIMECODE, sizeof words))->data, words,
              sizeof words);
}

// `HdrMetadata` in src/model/description.ts, in the units of HDR10's SEI messages.
void AddHdrMetadata(AVFrame& frame, Napi::Value hdr) {
  constexpr int kChromaticityUnits = 50000, kLuminanceUnits = 10000;
  const auto figures = Field(hdr, "masteringDisplay").As<Napi::Array>();
  uint32_t next = 0;
  const auto read = [&](int units) {
    const double figure = figures.Get(next++).As<Napi::Number>().DoubleValue();
    return AVRational{static_cast<int>(std::lround(figure * units)), units};
  };
  AVMasteringDisplayMetadata& display = *Allocated(av_mastering_display_metadata_create_side_data(&frame));
  for (auto& primary : display.display_primaries)
    for (AVRational& coordinate : primary) coordinate = read(kChromaticityUnits);
  for (AVRational& coordinate : display.white_point) coordinate = read(kChromaticityUnits);
  display.max_luminance = read(kLuminanceUnits);
  display.min_luminance = read(kLuminanceUnits);
  display.has_primaries = display.has_luminance = 1;

  const auto levels = Field(hdr, "lightLevel").As<Napi::Array>();
  AVContentLightMetadata& light = *Allocated(av_content_light_metadata_create_side_data(&frame));
  light.MaxCLL = Int(levels.Get(0u));
  light.MaxFALL = Int(levels.Get(1u));
}

// `NewFrame` in src/engine/host/av/graph/addon.ts.
Napi::Value NewFrame(const Napi::CallbackInfo& info) {
  const Napi::Value spec = info[0], colour = Field(spec, "colour"), timecode = Field(spec, "timecode");
  const AVRational rate = RationalOf(Field(spec, "rate"));
  const std::string format = Text(Field(spec, "format"));
  AvFramePtr frame(Allocated(av_frame_alloc()));
  frame->format = av_get_pix_fmt(format.c_str());
  if (frame->format == AV_PIX_FMT_NONE) throw std::invalid_argument("libavutil knows no format \"" + format + "\"");
  frame->width = Int(Field(spec, "width"));
  frame->height = Int(Field(spec, "height"));
  RequireFrameSize(frame->width, frame->height);
  if (av_frame_get_buffer(frame.get(), 0) < 0) throw std::invalid_argument("cannot allocate a frame of " + format);
  // Encoders read past the right edge, and their output must not depend on what the heap held.
  for (AVBufferRef* buffer : frame->buf)
    if (buffer) std::memset(buffer->data, 0, buffer->size);
  const Napi::Value aspect_ratio = Field(spec, "aspectRatio");
  frame->sample_aspect_ratio = aspect_ratio.IsUndefined() ? AVRational{1, 1} : RationalOf(aspect_ratio);
  frame->pts = TimeOr(Field(spec, "pts"), AV_NOPTS_VALUE);
  SetDuration(*frame, TimeOr(Field(spec, "duration"), 0));
  SetNamed(frame->color_range, colour, "range", av_color_range_from_name);
  SetNamed(frame->colorspace, colour, "matrix", av_color_space_from_name);
  SetNamed(frame->color_primaries, colour, "primaries", av_color_primaries_from_name);
  SetNamed(frame->color_trc, colour, "transfer", av_color_transfer_from_name);
  SetNamed(frame->chroma_location, colour, "chromaLocation", av_chroma_location_from_name);
  if (const Napi::Value hdr = Field(spec, "hdr"); !hdr.IsUndefined()) AddHdrMetadata(*frame, hdr);
  if (!timecode.IsUndefined()) AddTimecode(*frame, timecode, rate);
  return FrameObject(info.Env(), std::move(frame), rate);
}

const Exports kExports([](Napi::Env, Napi::Object exports) { Export<NewFrame>(exports, "newFrame"); });

}  // namespace
}  // namespace frameproof
