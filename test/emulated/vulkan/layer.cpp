// The layer's place in the loader's chain.
#include "vulkan/layer.h"

#include <cstdio>
#include <cstdlib>
#include <cstring>

#include "common/lab_state.h"

namespace emulated::vulkan {
namespace {

template <typename Link>
Link& FindLoaderLink(const void* chain, VkLayerFunction function) {
  Link* link = &RequireInChain<Link>(chain);
  while (link->function != function) link = &RequireInChain<Link>(link->pNext);
  return *link;
}

// A client that names some of the lab's manifests, rather than their folder, gets only those devices.
bool IsChosen(const Device& device) {
  const char* chosen = std::getenv("VK_DRIVER_FILES");
  const std::string manifest = "/emulated-" + std::to_string(device.render_minor) + ".json";
  return chosen && (std::strstr(chosen, manifest.c_str()) || !std::strstr(chosen, ".json"));
}

std::map<VkPhysicalDevice, Device> AssignDevices(const Instance* instance) {
  uint32_t count = 0;
  Check(NEXT(instance, vkEnumeratePhysicalDevices)(instance->handle, &count, nullptr));
  std::vector<VkPhysicalDevice> physical(count);
  Check(NEXT(instance, vkEnumeratePhysicalDevices)(instance->handle, &count, physical.data()));
  std::map<VkPhysicalDevice, Device> assigned;
  for (Device& device : LoadDevices()) {
    if (device.vulkan && IsChosen(device) && assigned.size() < count) {
      assigned.emplace(physical[assigned.size()], std::move(device));
    }
  }
  return assigned;
}

VkResult CreateInstance(const VkInstanceCreateInfo* info, const VkAllocationCallbacks* allocator, VkInstance* handle) {
  auto& link = FindLoaderLink<VkLayerInstanceCreateInfo>(info->pNext, VK_LAYER_LINK_INFO);
  auto instance = std::make_shared<Instance>();
  instance->next = link.u.pLayerInfo->pfnNextGetInstanceProcAddr;
  link.u.pLayerInfo = link.u.pLayerInfo->pNext;
  Check(NEXT(instance, vkCreateInstance)(info, allocator, handle));
  instance->handle = *handle;
  instance->devices = AssignDevices(instance.get());
  All<Instance, void*>().Add(DispatchKey(*handle), instance);
  return VK_SUCCESS;
}

void DestroyInstance(VkInstance handle, const VkAllocationCallbacks* allocator) {
  if (const auto instance = All<Instance, void*>().Remove(DispatchKey(handle))) {
    NEXT(instance, vkDestroyInstance)(handle, allocator);
  }
}

std::vector<const char*> LavapipeExtensions(const VkDeviceCreateInfo& info, const Device* device) {
  std::vector names(info.ppEnabledExtensionNames, info.ppEnabledExtensionNames + info.enabledExtensionCount);
  for (const VkExtensionProperties& added : device ? AddedExtensions(*device) : std::vector<VkExtensionProperties>()) {
    std::erase_if(names, [&](const char* name) { return std::strcmp(name, added.extensionName) == 0; });
  }
  return names;
}

VkResult CreateDevice(VkPhysicalDevice physical, const VkDeviceCreateInfo* info, const VkAllocationCallbacks* allocator,
                      VkDevice* handle) {
  const auto instance = Instance::Of(physical);
  const Device* device = instance->Emulated(physical);
  if (device && IsLost(*device)) return VK_ERROR_DEVICE_LOST;

  auto& link = FindLoaderLink<VkLayerDeviceCreateInfo>(info->pNext, VK_LAYER_LINK_INFO);
  const auto& callback = FindLoaderLink<VkLayerDeviceCreateInfo>(info->pNext, VK_LOADER_DATA_CALLBACK);
  auto gpu = std::make_shared<Gpu>();
  gpu->next = link.u.pLayerInfo->pfnNextGetDeviceProcAddr;
  link.u.pLayerInfo = link.u.pLayerInfo->pNext;

  const float priority = 1;
  const VkDeviceQueueCreateInfo only_queue{
      VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, nullptr, 0, kGraphicsFamily, 1, &priority};
  const auto extensions = LavapipeExtensions(*info, device);
  VkDeviceCreateInfo lowered = *info;
  lowered.queueCreateInfoCount = 1;
  lowered.pQueueCreateInfos = &only_queue;
  lowered.enabledExtensionCount = extensions.size();
  lowered.ppEnabledExtensionNames = extensions.data();
  Check(NEXT(instance, vkCreateDevice)(physical, &lowered, allocator, handle));

  gpu->handle = *handle;
  if (device) gpu->device = *device;
  NEXT(gpu, vkGetDeviceQueue)(*handle, kGraphicsFamily, 0, &gpu->queue);
  Check(callback.u.pfnSetDeviceLoaderData(*handle, gpu->queue));
  for (Gpu::VideoQueue& queue : gpu->video_queues) queue.loader_table = DispatchKey(*handle);
  All<Gpu, void*>().Add(DispatchKey(*handle), gpu);
  return VK_SUCCESS;
}

void DestroyDevice(VkDevice handle, const VkAllocationCallbacks* allocator) {
  if (const auto gpu = All<Gpu, void*>().Remove(DispatchKey(handle))) NEXT(gpu, vkDestroyDevice)(handle, allocator);
}

PFN_vkVoidFunction FindHook(std::string_view name);

PFN_vkVoidFunction GetInstanceProcAddr(VkInstance handle, const char* name) {
  if (const auto hook = FindHook(name)) return hook;
  const auto instance = handle ? All<Instance, void*>().Find(DispatchKey(handle)) : nullptr;
  return instance ? instance->Lookup(name) : nullptr;
}

PFN_vkVoidFunction GetDeviceProcAddr(VkDevice handle, const char* name) {
  if (const auto hook = FindHook(name)) return hook;
  const auto gpu = All<Gpu, void*>().Find(DispatchKey(handle));
  return gpu ? gpu->Lookup(name) : nullptr;
}

std::vector<Hook> ChainHooks() {
  return {
      HOOK(vkCreateInstance, CreateInstance),
      HOOK(vkDestroyInstance, DestroyInstance),
      HOOK(vkCreateDevice, CreateDevice),
      HOOK(vkDestroyDevice, DestroyDevice),
      {"vkGetInstanceProcAddr", reinterpret_cast<PFN_vkVoidFunction>(GetInstanceProcAddr)},
      {"vkGetDeviceProcAddr", reinterpret_cast<PFN_vkVoidFunction>(GetDeviceProcAddr)},
  };
}

PFN_vkVoidFunction FindHook(std::string_view name) {
  // A command that became core keeps its extension's name as an alias.
  const std::string_view core_name =
      name.ends_with("KHR") || name.ends_with("EXT") ? name.substr(0, name.size() - 3) : name;
  for (const auto group : {ChainHooks, IdentityHooks, CapabilityHooks, QueueHooks, ResourceHooks, SessionHooks,
                           QueryHooks, CommandHooks, DecodeHooks, EncodeHooks}) {
    for (const Hook& hook : group()) {
      if (hook.name == name || hook.name == core_name) return hook.function;
    }
  }
  return nullptr;
}

}  // namespace

const Device* Instance::Emulated(VkPhysicalDevice physical) const {
  const auto found = devices.find(physical);
  return found == devices.end() ? nullptr : &found->second;
}

VkResult CurrentResult() {
  try {
    throw;
  } catch (const Result& result) {
    return result.code;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "Frameproof emulated Vulkan driver: %s\n", error.what());
    const auto* known = dynamic_cast<const Error*>(&error);
    if (known && known->kind == Error::Kind::kDeviceLost) return VK_ERROR_DEVICE_LOST;
    if (known && known->kind == Error::Kind::kBusy) return VK_ERROR_TOO_MANY_OBJECTS;
    return VK_ERROR_INITIALIZATION_FAILED;
  }
}

}  // namespace emulated::vulkan

extern "C" [[gnu::visibility("default")]] VkResult vkNegotiateLoaderLayerInterfaceVersion(
    VkNegotiateLayerInterface* interface) {
  interface->loaderLayerInterfaceVersion = 2;
  interface->pfnGetInstanceProcAddr = emulated::vulkan::GetInstanceProcAddr;
  interface->pfnGetDeviceProcAddr = emulated::vulkan::GetDeviceProcAddr;
  interface->pfnGetPhysicalDeviceProcAddr = nullptr;
  return VK_SUCCESS;
}
