#pragma once

#include "handles.h"

namespace frameproof {

using FilePtr = AvOwned<AVIOContext, avio_closep>;

// Reads one video stream of a file, a packet at a time.
class Demuxer : public Napi::ObjectWrap<Demuxer> {
 public:
  explicit Demuxer(const Napi::CallbackInfo& info);

  Napi::Value Describe(const Napi::CallbackInfo& info);
  Napi::Value Read(const Napi::CallbackInfo& info);
  void Seek(const Napi::CallbackInfo& info);
  void Close(const Napi::CallbackInfo& info);

  const AVStream& Stream() const;
  // The one that was read last.
  AVPacket& Packet() { return *packet_; }

 private:
  AVFormatContext* Context() const;
  static bool IsVideo(const AVStream& stream);

  FilePtr file_;
  AvOwned<AVFormatContext, avformat_close_input> context_;
  PacketPtr packet_;
  const AVStream* stream_ = nullptr;
};

inline Demuxer& DemuxerOf(Napi::Value value) { return *Demuxer::Unwrap(value.As<Napi::Object>()); }

}  // namespace frameproof
