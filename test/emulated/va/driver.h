#pragma once

#include <va/va_backend.h>
#include <va/va_backend_vpp.h>

#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "common/bits.h"
#include "common/decoder.h"
#include "common/device.h"
#include "common/error.h"
#include "common/pixel_format.h"
#include "va/formats.h"

namespace emulated::va {

// Thrown to answer a call with a status that clients expect and that needs no message.
struct Status {
  VAStatus code;
};

inline void Check(bool condition, VAStatus otherwise) {
  if (!condition) throw Status{otherwise};
}

struct Config {
  VAProfile profile;
  VAEntrypoint entrypoint;
  // Null for processing.
  const CodecSupport* support;
  uint32_t rt_formats;
  uint32_t rate_control;
};

// Pixels with the padding that a GPU would give them. Surfaces and images are laid out alike, which GStreamer 1.22
// takes for granted.
struct Surface {
  Surface(const Format& format, Size size);

  Picture Read() const { return layout.Read(memory->data()); }
  void Write(const Picture& picture) { layout.Write(picture, memory->data()); }

  const Format* format;
  Layout layout;
  std::shared_ptr<Bytes> memory;
  // VP9 only: the decoder that holds this picture as a reference, for a later context to go on with.
  std::shared_ptr<Decoder> decoder;
};

struct Buffer {
  template <typename Parameters>
  const Parameters& As(size_t index = 0) const {
    Check(element_size >= sizeof(Parameters) && (index + 1) * element_size <= memory->size(),
          VA_STATUS_ERROR_INVALID_BUFFER);
    return *reinterpret_cast<const Parameters*>(memory->data() + index * element_size);
  }

  VABufferType type;
  size_t element_size;
  std::shared_ptr<Bytes> memory;
  // What mapping a coded buffer gives.
  VACodedBufferSegment segment{};
};

struct Image {
  Surface pixels;
  VABufferID buffer;
};

// A decoder, encoder or processor.
class Pipeline {
 public:
  virtual ~Pipeline() = default;
  // Buffers may point into the caller's memory, which is valid only during this call.
  virtual void Take(const Buffer& buffer) = 0;
  virtual void Finish(Surface& target) = 0;
};

struct Context {
  std::unique_ptr<Pipeline> pipeline;
  VASurfaceID target = VA_INVALID_SURFACE;
};

template <typename Object, VAStatus kInvalid>
class Table {
 public:
  VAGenericID Add(Object object) {
    objects_.emplace(next_id_, std::move(object));
    return next_id_++;
  }
  Object& operator[](VAGenericID id) {
    const auto found = objects_.find(id);
    Check(found != objects_.end(), kInvalid);
    return found->second;
  }
  void Remove(VAGenericID id) { Check(objects_.erase(id), kInvalid); }

 private:
  std::map<VAGenericID, Object> objects_;
  // Ids of different kinds do not overlap, so that a client that confuses them is caught.
  VAGenericID next_id_ = kInvalid << 26;
};

struct Driver {
  Device device;
  std::string vendor;
  std::mutex mutex;
  Table<Config, VA_STATUS_ERROR_INVALID_CONFIG> configs;
  Table<Context, VA_STATUS_ERROR_INVALID_CONTEXT> contexts;
  Table<Surface, VA_STATUS_ERROR_INVALID_SURFACE> surfaces;
  Table<Buffer, VA_STATUS_ERROR_INVALID_BUFFER> buffers;
  Table<Image, VA_STATUS_ERROR_INVALID_IMAGE> images;
};

// The status for the exception that is being handled.
VAStatus CurrentStatus(VADriverContextP context);

// Makes a vtable entry of `void Function(Driver&, ...)`.
template <auto Function, typename... Arguments>
VAStatus Entry(VADriverContextP context, Arguments... arguments) {
  try {
    auto& driver = *static_cast<Driver*>(context->pDriverData);
    const std::lock_guard lock(driver.mutex);
    Function(driver, arguments...);
    return VA_STATUS_SUCCESS;
  } catch (...) {
    return CurrentStatus(context);
  }
}

void InstallConfigs(VADriverContext& context);
void InstallSurfaces(VADriverContext& context);
void InstallContexts(VADriverContext& context);
void InstallProcessing(VADriverContext& context);

std::unique_ptr<Pipeline> MakeDecoder(Driver& driver, const Config& config, Size size);
std::unique_ptr<Pipeline> MakeEncoder(Driver& driver, const Config& config, Size size);
std::unique_ptr<Pipeline> MakeProcessor(Driver& driver, Size size);

}  // namespace emulated::va
