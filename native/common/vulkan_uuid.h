#pragma once

#include <dlfcn.h>

#include <array>
#include <cstdint>
#include <memory>
#include <string>

namespace frameproof {

// The deviceUUID of a VkPhysicalDevice that a framework has opened, in hexadecimal: unlike an index, it means the same
// in every process. The two structures are declared here so that the frameworks' addons need no Vulkan headers.
inline std::string VulkanUuid(void* physical_device) {
  struct IdProperties {
    uint32_t type = 1000071004;
    void* next = nullptr;
    std::array<uint8_t, 16> device_uuid{};
    std::array<uint8_t, 32> rest{};
  } id;
  struct Properties2 {
    uint32_t type = 1000059001;
    void* next;
    std::array<uint64_t, 103> core{};
  } properties{.next = &id};

  const std::unique_ptr<void, int (*)(void*)> loader(dlopen("libvulkan.so.1", RTLD_NOW | RTLD_NOLOAD), dlclose);
  void* query = loader ? dlsym(loader.get(), "vkGetPhysicalDeviceProperties2") : nullptr;
  if (!query || !physical_device) return "";
  reinterpret_cast<void (*)(void*, Properties2*)>(query)(physical_device, &properties);
  std::string text;
  for (const uint8_t byte : id.device_uuid) text += {"0123456789abcdef"[byte >> 4], "0123456789abcdef"[byte & 15]};
  return text;
}

}  // namespace frameproof
