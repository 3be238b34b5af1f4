#include "ancillary.h"

#include <gst/video/video.h>

namespace frameproof {

Napi::Object AncillaryPacket::ToObject(Napi::Env env) const {
  Napi::Object object = Napi::Object::New(env);
  object.Set("line", line);
  object.Set("offset", offset);
  object.Set("isChroma", is_chroma);
  if (field) object.Set("field", field);
  Napi::Array list = Napi::Array::New(env);
  for (const uint16_t word : words) Append(list, word);
  object.Set("words", list);
  return object;
}

#if GST_CHECK_VERSION(1, 24, 0)

namespace {

// DID, SDID and data count.
constexpr uint32_t kHeaderWords = 3;
// By the field's number.
constexpr GstAncillaryMetaField kFields[] = {GST_ANCILLARY_META_FIELD_PROGRESSIVE,
                                             GST_ANCILLARY_META_FIELD_INTERLACED_FIRST,
                                             GST_ANCILLARY_META_FIELD_INTERLACED_SECOND};

void AddPacket(Napi::Value packet, GstBuffer* buffer) {
  const Napi::Array words = Field(packet, "words").As<Napi::Array>();
  const auto word = [&](uint32_t index) { return static_cast<guint16>(Int(words.Get(index))); };
  // GStreamer copies as many words as the data count says.
  if (words.Length() <= kHeaderWords || words.Length() != kHeaderWords + (word(2) & 0xff) + 1)
    throw std::invalid_argument("an ancillary packet is not as long as its data count says");
  const int field = Field(packet, "field").IsUndefined() ? 0 : Int(Field(packet, "field"));
  if (field < 0 || field > 2) throw std::invalid_argument("an ancillary packet is in field 1 or 2");
  const uint32_t count = word(2) & 0xff;
  GstAncillaryMeta* meta = gst_buffer_add_ancillary_meta(buffer);
  meta->field = kFields[field];
  meta->c_not_y_channel = Field(packet, "isChroma").ToBoolean();
  meta->line = Int(Field(packet, "line"));
  meta->offset = Int(Field(packet, "offset"));
  meta->DID = word(0);
  meta->SDID_block_number = word(1);
  meta->data_count = word(2);
  meta->data = g_new(guint16, count);
  for (uint32_t index = 0; index < count; index++) meta->data[index] = word(kHeaderWords + index);
  meta->checksum = word(kHeaderWords + count);
}

}  // namespace

std::vector<AncillaryPacket> AncillaryPacketsOf(GstBuffer* buffer) {
  std::vector<AncillaryPacket> packets;
  gpointer position = nullptr;
  while (GstMeta* found = gst_buffer_iterate_meta_filtered(buffer, &position, GST_ANCILLARY_META_API_TYPE)) {
    const auto& meta = *reinterpret_cast<GstAncillaryMeta*>(found);
    std::vector<uint16_t> words = {meta.DID, meta.SDID_block_number, meta.data_count};
    for (int index = 0; meta.data && index < (meta.data_count & 0xff); index++) words.push_back(meta.data[index]);
    words.push_back(meta.checksum);
    const int field = meta.field == kFields[1] ? 1 : meta.field == kFields[2] ? 2 : 0;
    packets.push_back({meta.line, meta.offset, field, meta.c_not_y_channel != FALSE, std::move(words)});
  }
  return packets;
}

void AddAncillaryPackets(Napi::Array packets, GstBuffer* buffer) {
  for (uint32_t index = 0; index < packets.Length(); index++) AddPacket(packets.Get(index), buffer);
}

#else

std::vector<AncillaryPacket> AncillaryPacketsOf(GstBuffer*) { return {}; }

void AddAncillaryPackets(Napi::Array, GstBuffer*) {
  throw std::invalid_argument(
      "ancillary meta needs the headers of GStreamer 1.24, and Frameproof was built with older ones; "
      "set PKG_CONFIG_PATH in the stack's env");
}

#endif

}  // namespace frameproof
