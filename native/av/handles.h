#pragma once

// libavutil needs this first.
#include <cstdint>

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavfilter/avfilter.h>
#include <libavformat/avformat.h>
#include <libavutil/hwcontext.h>
#include <libavutil/pixdesc.h>
#include <libavutil/timecode.h>
}

#include "../common/binding.h"

namespace frameproof {

// libav's functions free a handle through its address.
template <auto release>
struct AddressReleaser {
  template <typename Type>
  void operator()(Type* handle) const {
    release(&handle);
  }
};
template <typename Type, auto release>
using AvOwned = std::unique_ptr<Type, AddressReleaser<release>>;

using AvFramePtr = AvOwned<AVFrame, av_frame_free>;
using PacketPtr = AvOwned<AVPacket, av_packet_free>;
using CodecPtr = AvOwned<AVCodecContext, avcodec_free_context>;
using BufferPtr = AvOwned<AVBufferRef, av_buffer_unref>;

// libav refused, as opposed to being asked wrongly. JavaScript sees an error whose `code` is "EAV".
[[noreturn]] void ThrowRefusal(Napi::Env env, const std::string& what, int status);

inline int Check(Napi::Env env, int status, const std::string& what) {
  if (status < 0) ThrowRefusal(env, what, status);
  return status;
}

template <typename Type>
Type* Allocated(Type* handle) {
  if (!handle) throw std::bad_alloc();
  return handle;
}

// Options from a JavaScript object of strings, or from undefined.
class Options {
 public:
  explicit Options(Napi::Value object);
  Options(const Options&) = delete;
  ~Options() { av_dict_free(&dictionary_); }

  AVDictionary** get() { return &dictionary_; }
  // After libav has taken what it knows, throws for what is left.
  void RequireAllUsed(const std::string& by) const;

 private:
  AVDictionary* dictionary_ = nullptr;
};

// While one lives, all that libav logs on this thread goes into it and nowhere else.
class LogCapture {
 public:
  LogCapture();
  LogCapture(const LogCapture&) = delete;
  ~LogCapture();

  std::string text;
};

Napi::Object DictionaryObject(Napi::Env env, const AVDictionary* dictionary);

inline void SetTime(Napi::Object object, const char* name, int64_t time) {
  if (time != AV_NOPTS_VALUE) object.Set(name, Napi::BigInt::New(object.Env(), time));
}

// A libav frame, on a device or in memory. Its view is empty until Map().
struct AvFrame : Frame {
  explicit AvFrame(AvFramePtr owned) : frame(std::move(owned)) {}
  // Downloads the frame if it is on a device.
  void Map(Napi::Env env);

  AvFramePtr frame;
  AvFramePtr downloaded;
};

// The frame's handle with what is known of it: `AvFrameInfo` in src/engine/host/av/addon.ts.
Napi::Object FrameObject(Napi::Env env, AvFramePtr frame, AVRational rate);
// `AvPacketInfo` there.
Napi::Object PacketObject(Napi::Env env, const AVPacket& packet, bool keep_data);

class Device : public Napi::ObjectWrap<Device> {
 public:
  explicit Device(const Napi::CallbackInfo& info);
  void Close(const Napi::CallbackInfo&) { context_.reset(); }
  Napi::Value Uuid(const Napi::CallbackInfo& info);

  // A new reference to the device behind a JavaScript `Device`.
  static BufferPtr Of(Napi::Value device);

 private:
  BufferPtr context_;
};

}  // namespace frameproof
