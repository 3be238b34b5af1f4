// Hashes frames on a thread of its own, while the caller decodes the next.
#include <condition_variable>
#include <deque>
#include <mutex>
#include <span>
#include <thread>

#include "../common/binding.h"
#include "md5.h"
#include "pixels.h"

namespace frameproof {
namespace {

// Waiting frames hold surfaces of the decoder's pool.
constexpr size_t kMaxWaiting = 2;

class Hasher : public Napi::ObjectWrap<Hasher> {
 public:
  explicit Hasher(const Napi::CallbackInfo& info) : ObjectWrap(info), thread_([this] { Work(); }) {}
  ~Hasher() override { Stop(); }

  // Takes the frame over: its handle is released.
  void Add(const Napi::CallbackInfo& info) {
    FramePtr frame = std::move(FrameOf(info[0]));
    std::unique_lock lock(mutex_);
    if (stopping_) throw std::logic_error("the hasher has finished");
    changed_.wait(lock, [this] { return waiting_.size() < kMaxWaiting; });
    waiting_.push_back(std::move(frame));
    changed_.notify_all();
  }

  // Each frame's plane hashes, in the order added.
  Napi::Value Finish(const Napi::CallbackInfo& info) {
    Stop();
    Napi::Array frames = Napi::Array::New(info.Env());
    for (const std::vector<std::string>& hashes : std::exchange(done_, {})) {
      Napi::Array planes = Napi::Array::New(info.Env());
      for (const std::string& hash : hashes) Append(planes, hash);
      Append(frames, planes);
    }
    return frames;
  }

 private:
  FramePtr Next() {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [this] { return stopping_ || !waiting_.empty(); });
    if (waiting_.empty()) return nullptr;
    FramePtr frame = std::move(waiting_.front());
    waiting_.pop_front();
    changed_.notify_all();
    return frame;
  }

  void Work() {
    while (const FramePtr frame = Next()) done_.push_back(HashPlanes(frame->view));
  }

  void Stop() {
    {
      const std::lock_guard lock(mutex_);
      stopping_ = true;
    }
    changed_.notify_all();
    if (thread_.joinable()) thread_.join();
  }

  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<FramePtr> waiting_;
  std::vector<std::vector<std::string>> done_;
  bool stopping_ = false;
  std::thread thread_;
};

// The MD5 of a whole stream, which takes longer than a GPU takes to decode it.
class StreamMd5 : public Napi::ObjectWrap<StreamMd5> {
 public:
  explicit StreamMd5(const Napi::CallbackInfo& info) : ObjectWrap(info), thread_([this] { Work(); }) {}
  ~StreamMd5() override { Stop(); }

  // (bytes) They are read until the next call, and must not change before it.
  void Add(const Napi::CallbackInfo& info) {
    const auto bytes = info[0].As<Napi::Uint8Array>();
    std::unique_lock lock(mutex_);
    if (stopping_) throw std::logic_error("the MD5 has finished");
    changed_.wait(lock, [this] { return waiting_.empty(); });
    in_use_ = Napi::Persistent(bytes);
    waiting_ = {bytes.Data(), bytes.ByteLength()};
    changed_.notify_all();
  }

  Napi::Value Finish(const Napi::CallbackInfo& info) {
    Stop();
    in_use_.Reset();
    return Napi::String::New(info.Env(), Md5(md5_).Finish());
  }

 private:
  // It holds the lock while it reads, which is just when `Add` has to wait.
  void Work() {
    std::unique_lock lock(mutex_);
    for (;;) {
      changed_.wait(lock, [this] { return stopping_ || !waiting_.empty(); });
      if (waiting_.empty()) return;
      md5_.Add(waiting_.data(), waiting_.size());
      waiting_ = {};
      changed_.notify_all();
    }
  }

  void Stop() {
    {
      const std::lock_guard lock(mutex_);
      stopping_ = true;
    }
    changed_.notify_all();
    if (thread_.joinable()) thread_.join();
  }

  Md5 md5_;
  Napi::Reference<Napi::Uint8Array> in_use_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::span<const uint8_t> waiting_;
  bool stopping_ = false;
  std::thread thread_;
};

const Exports kExports([](Napi::Env env, Napi::Object exports) {
  exports.Set("Hasher", Hasher::DefineClass(env, "Hasher",
                                            {Hasher::InstanceMethod<&Hasher::Add>("add"),
                                             Hasher::InstanceMethod<&Hasher::Finish>("finish")}));
  exports.Set("StreamMd5", StreamMd5::DefineClass(env, "StreamMd5",
                                                  {StreamMd5::InstanceMethod<&StreamMd5::Add>("add"),
                                                   StreamMd5::InstanceMethod<&StreamMd5::Finish>("finish")}));
});

}  // namespace
}  // namespace frameproof
