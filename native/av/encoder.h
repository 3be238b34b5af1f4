#pragma once

#include "handles.h"

namespace frameproof {

inline AVRational RationalOf(Napi::Value value) { return {Int(Field(value, "num")), Int(Field(value, "den"))}; }

inline int64_t TimeOr(Napi::Value value, int64_t absent) { return value.IsUndefined() ? absent : Int64(value); }

inline void SetDuration(AVFrame& frame, int64_t duration) {
#if LIBAVUTIL_VERSION_MAJOR >= 58
  frame.duration = duration;
#else
  frame.pkt_duration = duration;
#endif
}

// Encodes frames of one size and format, a packet at a time.
class Encoder : public Napi::ObjectWrap<Encoder> {
 public:
  explicit Encoder(const Napi::CallbackInfo& info);

  void Send(const Napi::CallbackInfo& info);
  Napi::Value Receive(const Napi::CallbackInfo& info);
  void Change(const Napi::CallbackInfo& info);
  void Close(const Napi::CallbackInfo& info);

  AVCodecContext* Context() const;
  // The one that was received last.
  const AVPacket& Packet() const { return *packet_; }

 private:
  CodecPtr context_;
  PacketPtr packet_;
};

}  // namespace frameproof
