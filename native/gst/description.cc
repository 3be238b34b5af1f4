// What caps say of how their frames are to be shown: `Description` in src/model/description.ts. GstVideoInfo is of no
// use here, since it fills in a guess for each field that the caps lack.
#include "video_frame.h"

namespace frameproof {
namespace {

void AddColours(Napi::Object object, const char* text) {
  GstVideoColorimetry colours;
  if (!text || !gst_video_colorimetry_from_string(&colours, text)) return;
  if (colours.range) object.Set("range", colours.range == GST_VIDEO_COLOR_RANGE_0_255 ? "full" : "limited");
  if (colours.matrix) object.Set("matrix", gst_video_color_matrix_to_iso(colours.matrix));
  if (colours.primaries) object.Set("primaries", gst_video_color_primaries_to_iso(colours.primaries));
  if (colours.transfer) object.Set("transfer", gst_video_transfer_function_to_iso(colours.transfer));
}

void AddSiting(Napi::Object object, const char* text) {
  const GstVideoChromaSite site = text ? gst_video_chroma_site_from_string(text) : GST_VIDEO_CHROMA_SITE_UNKNOWN;
  if (site == GST_VIDEO_CHROMA_SITE_UNKNOWN) return;
  const bool left = site & GST_VIDEO_CHROMA_SITE_H_COSITED, top = site & GST_VIDEO_CHROMA_SITE_V_COSITED;
  object.Set("chromaSiting", top ? (left ? "topleft" : "top") : (left ? "left" : "center"));
}

void AddHdr(Napi::Object object, const GstCaps* caps) {
  if (GstVideoMasteringDisplayInfo display; gst_video_mastering_display_info_from_caps(&display, caps)) {
    Napi::Array values = Napi::Array::New(object.Env());
    const auto* primaries = display.display_primaries;
    for (const auto& point : {primaries[0], primaries[1], primaries[2], display.white_point})
      for (const unsigned coordinate : {point.x, point.y}) Append(values, coordinate / 50000.0);
    for (const unsigned luminance : {display.max_display_mastering_luminance, display.min_display_mastering_luminance})
      Append(values, luminance / 10000.0);
    object.Set("masteringDisplay", values);
  }
  if (GstVideoContentLightLevel light; gst_video_content_light_level_from_caps(&light, caps)) {
    Napi::Array values = Napi::Array::New(object.Env());
    for (const unsigned value : {light.max_content_light_level, light.max_frame_average_light_level})
      Append(values, value);
    object.Set("lightLevel", values);
  }
}

}  // namespace

Napi::Object DescriptionOf(Napi::Env env, const GstCaps* caps, GstBuffer* buffer) {
  const GstStructure* fields = gst_caps_get_structure(caps, 0);
  const auto says = [&](const char* name, const char* value) {
    return g_strcmp0(gst_structure_get_string(fields, name), value) == 0;
  };
  const bool flagged = GST_BUFFER_FLAG_IS_SET(buffer, GST_VIDEO_BUFFER_FLAG_INTERLACED);
  const bool interlaced = says("interlace-mode", "interleaved") || (says("interlace-mode", "mixed") && flagged);
  const bool top = says("field-order", "top-field-first") || GST_BUFFER_FLAG_IS_SET(buffer, GST_VIDEO_BUFFER_FLAG_TFF);
  Napi::Object object = Napi::Object::New(env);
  object.Set("fieldOrder", !interlaced ? "progressive" : top ? "top-first" : "bottom-first");
  if (int num = 0, den = 0; gst_structure_get_fraction(fields, "pixel-aspect-ratio", &num, &den))
    object.Set("aspectRatio", RationalObject(env, num, den));
  AddColours(object, gst_structure_get_string(fields, "colorimetry"));
  AddSiting(object, gst_structure_get_string(fields, "chroma-site"));
  AddHdr(object, caps);
  return object;
}

}  // namespace frameproof
