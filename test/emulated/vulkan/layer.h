#pragma once

#include <vulkan/vulkan.h>

#include <algorithm>
#include <atomic>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "common/device.h"
#include "common/error.h"
#include "vulkan/structures.h"

// Video usages, layouts, stages and queue family indexes are passed down as they are: lavapipe ignores them.
namespace emulated::vulkan {

template <typename Handle, typename Object>
class Registry {
 public:
  void Add(Handle handle, std::shared_ptr<Object> object) {
    const std::lock_guard lock(mutex_);
    objects_[handle] = std::move(object);
  }

  // For objects that lavapipe knows nothing of.
  Handle Adopt(std::shared_ptr<Object> object) {
    const auto handle = reinterpret_cast<Handle>(object.get());
    Add(handle, std::move(object));
    return handle;
  }

  std::shared_ptr<Object> Find(Handle handle) {
    const std::lock_guard lock(mutex_);
    const auto found = objects_.find(handle);
    return found == objects_.end() ? nullptr : found->second;
  }

  std::shared_ptr<Object> Get(Handle handle) {
    auto object = Find(handle);
    Require(object != nullptr, "unknown Vulkan handle");
    return object;
  }

  std::shared_ptr<Object> Remove(Handle handle) {
    const std::lock_guard lock(mutex_);
    auto node = objects_.extract(handle);
    return node ? std::move(node.mapped()) : nullptr;
  }

  template <typename Predicate>
  void RemoveIf(Predicate predicate) {
    const std::lock_guard lock(mutex_);
    std::erase_if(objects_, [&](const auto& entry) { return predicate(*entry.second); });
  }

 private:
  std::mutex mutex_;
  std::map<Handle, std::shared_ptr<Object>> objects_;
};

// Never destroyed: at exit, the driver that would free what a client left behind may be gone.
template <typename Object, typename Handle>
Registry<Handle, Object>& All() {
  static auto* const registry = new Registry<Handle, Object>;
  return *registry;
}

// A dispatchable object starts with the loader's table, which it shares with its instance or device.
inline void* DispatchKey(const void* handle) { return *static_cast<void* const*>(handle); }

struct Instance {
  static std::shared_ptr<Instance> Of(const void* handle) { return All<Instance, void*>().Get(DispatchKey(handle)); }

  PFN_vkVoidFunction Lookup(const char* name) const { return next(handle, name); }
  // Null for a lavapipe that stands for no emulated device.
  const Device* Emulated(VkPhysicalDevice physical) const;

  VkInstance handle;
  PFN_vkGetInstanceProcAddr next;
  std::map<VkPhysicalDevice, Device> devices;
};

// Lavapipe's own family; the video families follow it.
inline constexpr uint32_t kGraphicsFamily = 0;

struct Gpu {
  // A further handle onto lavapipe's only queue.
  struct VideoQueue {
    void* loader_table;
  };

  static std::shared_ptr<Gpu> Of(const void* handle) { return All<Gpu, void*>().Get(DispatchKey(handle)); }

  PFN_vkVoidFunction Lookup(const char* name) const { return next(handle, name); }

  VkDevice handle = nullptr;
  PFN_vkGetDeviceProcAddr next = nullptr;
  std::optional<Device> device;
  VkQueue queue = nullptr;
  VideoQueue video_queues[2] = {};
  std::mutex queue_mutex;
  std::atomic<bool> lost = false;
};

// The function of the layer or driver below.
#define NEXT(owner, name) reinterpret_cast<PFN_##name>((owner)->Lookup(#name))

// Thrown to answer a call with a result that clients expect and that needs no message.
struct Result {
  VkResult code;
};

inline void Check(VkResult result) {
  if (result < 0) throw Result{result};
}

// The result for the exception that is being handled.
VkResult CurrentResult();

struct Hook {
  std::string_view name;
  PFN_vkVoidFunction function;
};

template <auto Function, typename Return, typename... Arguments>
Return Guarded(Arguments... arguments) {
  try {
    return Function(arguments...);
  } catch (...) {
    return static_cast<Return>(CurrentResult());
  }
}

// Puts `function` in the place of the Vulkan command `name`, whose signature it must have.
#define HOOK(name, function) \
  Hook { #name, reinterpret_cast < PFN_vkVoidFunction>(static_cast <PFN_##name>(Guarded <function>)) }

std::vector<Hook> IdentityHooks();
std::vector<Hook> CapabilityHooks();
std::vector<Hook> QueueHooks();
std::vector<Hook> ResourceHooks();
std::vector<Hook> SessionHooks();
std::vector<Hook> QueryHooks();
std::vector<Hook> CommandHooks();
std::vector<Hook> DecodeHooks();
std::vector<Hook> EncodeHooks();

// The device extensions that the layer implements.
std::vector<VkExtensionProperties> AddedExtensions(const Device& device);

}  // namespace emulated::vulkan
