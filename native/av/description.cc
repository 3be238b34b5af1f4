// What a frame says of how it is to be shown: `Description` in src/model/description.ts.
extern "C" {
#include <libavutil/mastering_display_metadata.h>
}

#include "handles.h"

namespace frameproof {
namespace {

template <typename Data>
const Data* SideData(const AVFrame& frame, AVFrameSideDataType type) {
  const AVFrameSideData* side = av_frame_get_side_data(&frame, type);
  return side ? reinterpret_cast<const Data*>(side->data) : nullptr;
}

void AddHdr(Napi::Object object, const AVFrame& frame) {
  if (const auto* display = SideData<AVMasteringDisplayMetadata>(frame, AV_FRAME_DATA_MASTERING_DISPLAY_METADATA)) {
    Napi::Array values = Napi::Array::New(object.Env());
    for (const auto& primary : display->display_primaries)
      for (const AVRational coordinate : primary) Append(values, av_q2d(coordinate));
    for (const AVRational value :
         {display->white_point[0], display->white_point[1], display->max_luminance, display->min_luminance})
      Append(values, av_q2d(value));
    object.Set("masteringDisplay", values);
  }
  if (const auto* light = SideData<AVContentLightMetadata>(frame, AV_FRAME_DATA_CONTENT_LIGHT_LEVEL)) {
    Napi::Array values = Napi::Array::New(object.Env());
    for (const unsigned value : {light->MaxCLL, light->MaxFALL}) Append(values, value);
    object.Set("lightLevel", values);
  }
}

Napi::Value DescriptionOf(const Napi::CallbackInfo& info) {
  const AVFrame& frame = *FrameAs<AvFrame>(info[0]).frame;
#ifdef AV_FRAME_FLAG_KEY
  const bool interlaced = frame.flags & AV_FRAME_FLAG_INTERLACED, top = frame.flags & AV_FRAME_FLAG_TOP_FIELD_FIRST;
#else
  const bool interlaced = frame.interlaced_frame, top = frame.top_field_first;
#endif
  Napi::Object object = Napi::Object::New(info.Env());
  object.Set("fieldOrder", !interlaced ? "progressive" : top ? "top-first" : "bottom-first");
  if (const AVRational ratio = frame.sample_aspect_ratio; ratio.num > 0)
    object.Set("aspectRatio", RationalObject(info.Env(), ratio.num, ratio.den));
  if (frame.color_range != AVCOL_RANGE_UNSPECIFIED)
    object.Set("range", frame.color_range == AVCOL_RANGE_JPEG ? "full" : "limited");
  if (frame.colorspace != AVCOL_SPC_UNSPECIFIED) object.Set("matrix", static_cast<int>(frame.colorspace));
  if (frame.color_primaries != AVCOL_PRI_UNSPECIFIED) object.Set("primaries", static_cast<int>(frame.color_primaries));
  if (frame.color_trc != AVCOL_TRC_UNSPECIFIED) object.Set("transfer", static_cast<int>(frame.color_trc));
  if (frame.chroma_location != AVCHROMA_LOC_UNSPECIFIED)
    object.Set("chromaSiting", OrEmpty(av_chroma_location_name(frame.chroma_location)));
  AddHdr(object, frame);
  return object;
}

const Exports kExports([](Napi::Env, Napi::Object exports) { Export<DescriptionOf>(exports, "descriptionOf"); });

}  // namespace
}  // namespace frameproof
