// What every addon needs at its boundary. C++ exceptions become JavaScript errors there.
#pragma once

#include <napi.h>

#include <memory>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "frame.h"

namespace frameproof {

// A file adds its own exports with a static one of these.
struct Exports {
  using Adder = void (*)(Napi::Env, Napi::Object);
  explicit Exports(Adder adder) { All().push_back(adder); }

  static Napi::Object Init(Napi::Env env, Napi::Object exports) {
    for (Adder adder : All()) adder(env, exports);
    return exports;
  }

 private:
  static std::vector<Adder>& All() {
    static std::vector<Adder> all;
    return all;
  }
};

template <auto function>
void Export(Napi::Object exports, const char* name) {
  exports.Set(name, Napi::Function::New(exports.Env(), function, name));
}

inline std::string Text(Napi::Value value) { return value.As<Napi::String>().Utf8Value(); }
inline int Int(Napi::Value value) { return value.As<Napi::Number>().Int32Value(); }
inline Napi::Value Field(Napi::Value object, const char* name) { return object.As<Napi::Object>().Get(name); }
inline const char* OrEmpty(const char* text) { return text ? text : ""; }

inline int64_t Int64(Napi::Value value) {
  bool lossless = false;
  const int64_t result = value.As<Napi::BigInt>().Int64Value(&lossless);
  if (!lossless) throw std::range_error("a time does not fit in 64 bits");
  return result;
}

inline void Append(Napi::Array array, Napi::Value value) { array.Set(array.Length(), value); }
inline void Append(Napi::Array array, const std::string& text) { array.Set(array.Length(), text); }
inline void Append(Napi::Array array, double number) { array.Set(array.Length(), number); }

inline Napi::Object RationalObject(Napi::Env env, int num, int den) {
  Napi::Object rational = Napi::Object::New(env);
  rational.Set("num", num);
  rational.Set("den", den);
  return rational;
}

// A pixel format that Frameproof has no repacker for.
struct UnknownFormat : std::runtime_error {
  explicit UnknownFormat(const char* name)
      : std::runtime_error(std::string("Frameproof cannot repack the format ") + name) {}
};

// JavaScript decides by an error's `code`, never by its words. See src/engine/errors.ts.
[[noreturn]] inline void ThrowWithCode(Napi::Env env, const char* code, const std::string& message) {
  Napi::Error error = Napi::Error::New(env, message);
  error.Set("code", code);
  throw error;
}

inline void RequireFrameSize(int width, int height) {
  if (width < 1 || height < 1 || width > kMaxFrameSide || height > kMaxFrameSide ||
      int64_t{width} * height > kMaxFramePixels)
    throw std::range_error("a frame of " + std::to_string(width) + "x" + std::to_string(height) +
                           " is outside the limits of 65536 a side and 268 million pixels");
}

// JavaScript holds a frame by a handle. It releases the frame at once, because a decoder's pool cannot wait for the
// garbage collector.
using FramePtr = std::shared_ptr<Frame>;

inline Napi::Value HandleOf(Napi::Env env, FramePtr frame) {
  return Napi::External<FramePtr>::New(env, new FramePtr(std::move(frame)),
                                       [](Napi::Env, FramePtr* held) { delete held; });
}

inline FramePtr& FrameOf(Napi::Value handle) {
  FramePtr& frame = *handle.As<Napi::External<FramePtr>>().Data();
  if (!frame) throw std::logic_error("the frame was already released");
  return frame;
}

template <typename Kind>
Kind& FrameAs(Napi::Value handle) {
  auto* frame = dynamic_cast<Kind*>(FrameOf(handle).get());
  if (!frame) throw std::logic_error("the frame comes from another framework");
  return *frame;
}

// Owns a C handle that `release` frees.
template <auto release>
struct Releaser {
  template <typename Type>
  void operator()(Type* handle) const {
    release(handle);
  }
};
template <typename Type, auto release>
using Owned = std::unique_ptr<Type, Releaser<release>>;

}  // namespace frameproof
