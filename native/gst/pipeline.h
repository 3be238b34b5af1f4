// One pipeline, driven step by step from src/engine/host/gst/run.ts. gst.ts there has the types.
#pragma once

#include <condition_variable>
#include <map>
#include <mutex>

#include "passage.h"

namespace frameproof {

// Streaming threads ring it, and the engine's thread waits for it.
class Bell {
 public:
  void Ring() {
    const std::lock_guard lock(mutex_);
    rung_ = true;
    changed_.notify_all();
  }

  void Wait(std::chrono::milliseconds limit) {
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, limit, [this] { return rung_; });
    rung_ = false;
  }

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  bool rung_ = false;
};

class Pipeline : public Napi::ObjectWrap<Pipeline> {
 public:
  using Call = const Napi::CallbackInfo&;

  explicit Pipeline(Call info);
  ~Pipeline() override;

  // Calls a method, and gives the errors that JavaScript tells apart their codes.
  template <auto method>
  std::invoke_result_t<decltype(method), Pipeline*, Call> WithErrorCodes(Call info) {
    try {
      return (this->*method)(info);
    } catch (const std::invalid_argument& error) {
      ThrowWithCode(info.Env(), "EPLAN", error.what());
    } catch (const UnknownFormat& error) {
      ThrowWithCode(info.Env(), "EFORMAT", error.what());
    }
  }

  // pipeline.cc
  void Set(Call info);
  Napi::Value Get(Call info);
  Napi::Value SetState(Call info);
  Napi::Value IsChangingState(Call info);
  void Wait(Call info);
  Napi::Value Messages(Call info);
  Napi::Value Seek(Call info);
  void Flush(Call info);
  Napi::Value QueryCaps(Call info);
  Napi::Value Elements(Call info);
  Napi::Value Graph(Call info);
  void Close(Call info);

  // pipeline_output.cc
  void AttachSink(Call info);
  Napi::Value Pull(Call info);
  void Watch(Call info);
  Napi::Value Watched(Call info);

  // pipeline_input.cc
  void AttachSource(Call info);
  Napi::Value WantsData(Call info);
  Napi::Value Allocate(Call info);
  void Push(Call info);
  void SendEvent(Call info);
  void AttachOverlays(Call info);

 private:
  struct WatchedPad {
    std::mutex mutex;
    Follower follower;
    GstSegment segment = {};
    std::vector<Passage> passages;
  };

  GstElement* Top() const;
  ObjectPtr<GstElement> Element(const std::string& name, GType type = GST_TYPE_ELEMENT) const;
  // `element.pad`.
  ObjectPtr<GstPad> Pad(const std::string& path) const;
  ObjectPtr<GObject> ElementOrPad(const std::string& path) const;
  void Stop();

  Bell bell_;
  std::mutex messages_mutex_;
  std::vector<MiniPtr<GstMessage>> messages_;
  std::map<std::string, Follower> sinks_;
  std::map<std::string, WatchedPad> watched_;
  ObjectPtr<GstElement> top_;
  ObjectPtr<GstBus> bus_;
};

}  // namespace frameproof
