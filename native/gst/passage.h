#pragma once

#include <gst/video/video.h>

#include <optional>

#include "ancillary.h"

namespace frameproof {

// What is known of a buffer without its pixels. Holding one does not hold the buffer.
struct Passage {
  struct Timecode {
    guint hours, minutes, seconds, frames, field, rate_num, rate_den;
    bool drop_frame;
  };

  GstClockTime pts, dts, duration;
  guint flags;
  gsize bytes;
  double arrived_ms;
  std::vector<Timecode> timecodes;
  std::vector<AncillaryPacket> ancillary;
  std::optional<std::vector<uint8_t>> data;
  GstSegment segment;
  // Set where they differ from the buffer before.
  bool new_segment;
  std::optional<std::string> new_caps;

  Napi::Object ToObject(Napi::Env env) const;
};

// Follows the buffers at one point of a pipeline.
class Follower {
 public:
  Passage Note(GstBuffer* buffer, GstCaps* caps, const GstSegment& segment, bool keep_data);

 private:
  MiniPtr<GstCaps> caps_;
  std::optional<GstSegment> segment_;
};

// The reverse, for what is fed in.
void ApplyTiming(Napi::Value timing, GstBuffer* buffer);
GstSegment SegmentOf(Napi::Value segment);
GstClockTime TimeOf(Napi::Value time);

}  // namespace frameproof
