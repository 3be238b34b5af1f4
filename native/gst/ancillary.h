// GStreamer's ancillary meta, which came in 1.24: `AncillaryPacket` in src/model/trace.ts.
#pragma once

#include "handles.h"

namespace frameproof {

struct AncillaryPacket {
  int line, offset;
  // 0 in progressive video.
  int field;
  bool is_chroma;
  std::vector<uint16_t> words;

  Napi::Object ToObject(Napi::Env env) const;
};

std::vector<AncillaryPacket> AncillaryPacketsOf(GstBuffer* buffer);
void AddAncillaryPackets(Napi::Array packets, GstBuffer* buffer);

}  // namespace frameproof
