// Who a physical device says it is, and which extensions, queues and formats it has.
#include <cstdio>
#include <string>

#include "preload/node.h"
#include "vulkan/codecs.h"

namespace emulated::vulkan {
namespace {

template <size_t kSize>
void SetText(char (&field)[kSize], const std::string& text) {
  std::snprintf(field, kSize, "%s", text.c_str());
}

VkVideoCodecOperationFlagsKHR Operations(const Device& device, std::string_view kind) {
  VkVideoCodecOperationFlagsKHR bits = 0;
  for (const CodecOperation& known : kCodecOperations) {
    if (known.operation == kind && known.SupportOn(device)) bits |= known.bit;
  }
  return bits;
}

VkResult EnumerateExtensions(VkPhysicalDevice physical, const char* layer, uint32_t* count,
                             VkExtensionProperties* extensions) {
  const auto instance = Instance::Of(physical);
  const auto next = NEXT(instance, vkEnumerateDeviceExtensionProperties);
  const Device* device = instance->Emulated(physical);
  if (!device || (layer && *layer)) return next(physical, layer, count, extensions);
  uint32_t own = 0;
  Check(next(physical, nullptr, &own, nullptr));
  std::vector<VkExtensionProperties> all(own);
  Check(next(physical, nullptr, &own, all.data()));
  for (const VkExtensionProperties& added : AddedExtensions(*device)) all.push_back(added);
  return Enumerate(all.size(), count, extensions, [&](auto& extension, int i) { extension = all[i]; });
}

uint32_t PackedDriverVersion(const Device& device) {
  unsigned first = 0, second = 0, third = 0;
  std::sscanf(device.driver_version.c_str(), "%u.%u.%u", &first, &second, &third);
  return device.vulkan->driver_id == VK_DRIVER_ID_NVIDIA_PROPRIETARY ? first << 22 | second << 14 | third << 6
                                                                     : first << 22 | second << 12 | third;
}

void Identify(const Device& device, VkPhysicalDeviceProperties& properties) {
  properties.vendorID = device.vendor_id;
  properties.deviceID = device.device_id;
  properties.deviceType = VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU;
  properties.driverVersion = PackedDriverVersion(device);
  SetText(properties.deviceName, device.name);
}

template <typename Properties>
void SetUuid(const Device& device, Properties* properties) {
  if (properties) std::ranges::copy(device.uuid, properties->deviceUUID);
}

template <typename Properties>
void SetDriver(const Device& device, Properties* properties) {
  if (!properties) return;
  properties->driverID = static_cast<VkDriverId>(device.vulkan->driver_id);
  SetText(properties->driverName, device.vulkan->driver_name);
  SetText(properties->driverInfo, "Frameproof emulated " + device.driver_version);
}

void GetProperties(VkPhysicalDevice physical, VkPhysicalDeviceProperties* properties) {
  const auto instance = Instance::Of(physical);
  NEXT(instance, vkGetPhysicalDeviceProperties)(physical, properties);
  if (const Device* device = instance->Emulated(physical)) Identify(*device, *properties);
}

void GetProperties2(VkPhysicalDevice physical, VkPhysicalDeviceProperties2* properties) {
  const auto instance = Instance::Of(physical);
  NEXT(instance, vkGetPhysicalDeviceProperties2)(physical, properties);
  const Device* device = instance->Emulated(physical);
  if (!device) return;
  Identify(*device, properties->properties);
  SetUuid(*device, FindInChain<VkPhysicalDeviceIDProperties>(properties));
  SetUuid(*device, FindInChain<VkPhysicalDeviceVulkan11Properties>(properties));
  SetDriver(*device, FindInChain<VkPhysicalDeviceDriverProperties>(properties));
  SetDriver(*device, FindInChain<VkPhysicalDeviceVulkan12Properties>(properties));
  if (auto* drm = FindInChain<VkPhysicalDeviceDrmPropertiesEXT>(properties)) {
    *drm = {drm->sType, drm->pNext, VK_FALSE, VK_TRUE, 0, 0, Node::kDrmMajor, device->render_minor};
  }
  if (auto* pci = FindInChain<VkPhysicalDevicePCIBusInfoPropertiesEXT>(properties)) {
    std::sscanf(device->pci_address.c_str(), "%x:%x:%x.%x", &pci->pciDomain, &pci->pciBus, &pci->pciDevice,
                &pci->pciFunction);
  }
}

void GetFeatures2(VkPhysicalDevice physical, VkPhysicalDeviceFeatures2* features) {
  const auto instance = Instance::Of(physical);
  NEXT(instance, vkGetPhysicalDeviceFeatures2)(physical, features);
  if (auto* maintenance = FindInChain<VkPhysicalDeviceVideoMaintenance1FeaturesKHR>(features)) {
    maintenance->videoMaintenance1 = instance->Emulated(physical) != nullptr;
  }
}

struct Family {
  VkQueueFamilyProperties properties;
  VkVideoCodecOperationFlagsKHR operations;
};

std::vector<Family> Families(VkPhysicalDevice physical) {
  const auto instance = Instance::Of(physical);
  uint32_t one = 1;
  VkQueueFamilyProperties own{};
  NEXT(instance, vkGetPhysicalDeviceQueueFamilyProperties)(physical, &one, &own);
  std::vector<Family> families{{own, 0}};
  const Device* device = instance->Emulated(physical);
  const auto add = [&](std::string_view kind, VkQueueFlags flag) {
    const auto operations = device ? Operations(*device, kind) : 0;
    if (operations) families.push_back({{flag | VK_QUEUE_TRANSFER_BIT, 1, 0, {1, 1, 1}}, operations});
  };
  add("decode", VK_QUEUE_VIDEO_DECODE_BIT_KHR);
  add("encode", VK_QUEUE_VIDEO_ENCODE_BIT_KHR);
  return families;
}

void GetFamilies(VkPhysicalDevice physical, uint32_t* count, VkQueueFamilyProperties* out) {
  const auto families = Families(physical);
  Enumerate(families.size(), count, out, [&](auto& family, int i) { family = families[i].properties; });
}

void GetFamilies2(VkPhysicalDevice physical, uint32_t* count, VkQueueFamilyProperties2* out) {
  const auto families = Families(physical);
  Enumerate(families.size(), count, out, [&](VkQueueFamilyProperties2& family, int i) {
    family.queueFamilyProperties = families[i].properties;
    if (auto* video = FindInChain<VkQueueFamilyVideoPropertiesKHR>(&family)) {
      video->videoCodecOperations = families[i].operations;
    }
    if (auto* status = FindInChain<VkQueueFamilyQueryResultStatusPropertiesKHR>(&family)) {
      status->queryResultStatusSupport = families[i].operations != 0;
    }
  });
}

void GetFormatProperties2(VkPhysicalDevice physical, VkFormat format, VkFormatProperties2* properties) {
  const auto instance = Instance::Of(physical);
  NEXT(instance, vkGetPhysicalDeviceFormatProperties2)(physical, format, properties);
  if (!instance->Emulated(physical) || (format != kFormat8Bit && format != kFormat10Bit)) return;
  constexpr VkFormatFeatureFlags kVideo =
      VK_FORMAT_FEATURE_VIDEO_DECODE_OUTPUT_BIT_KHR | VK_FORMAT_FEATURE_VIDEO_DECODE_DPB_BIT_KHR |
      VK_FORMAT_FEATURE_VIDEO_ENCODE_INPUT_BIT_KHR | VK_FORMAT_FEATURE_VIDEO_ENCODE_DPB_BIT_KHR |
      VK_FORMAT_FEATURE_MIDPOINT_CHROMA_SAMPLES_BIT;
  properties->formatProperties.optimalTilingFeatures |= kVideo;
  if (auto* wide = FindInChain<VkFormatProperties3>(properties)) wide->optimalTilingFeatures |= kVideo;
}

}  // namespace

std::vector<VkExtensionProperties> AddedExtensions(const Device& device) {
  std::vector<VkExtensionProperties> added{
      {VK_EXT_PHYSICAL_DEVICE_DRM_EXTENSION_NAME, VK_EXT_PHYSICAL_DEVICE_DRM_SPEC_VERSION},
      {VK_EXT_PCI_BUS_INFO_EXTENSION_NAME, VK_EXT_PCI_BUS_INFO_SPEC_VERSION}};
  const bool decodes = Operations(device, "decode"), encodes = Operations(device, "encode");
  if (decodes || encodes) {
    added.push_back({VK_KHR_VIDEO_QUEUE_EXTENSION_NAME, VK_KHR_VIDEO_QUEUE_SPEC_VERSION});
    added.push_back({VK_KHR_VIDEO_MAINTENANCE_1_EXTENSION_NAME, VK_KHR_VIDEO_MAINTENANCE_1_SPEC_VERSION});
  }
  if (decodes) added.push_back({VK_KHR_VIDEO_DECODE_QUEUE_EXTENSION_NAME, VK_KHR_VIDEO_DECODE_QUEUE_SPEC_VERSION});
  if (encodes) added.push_back({VK_KHR_VIDEO_ENCODE_QUEUE_EXTENSION_NAME, VK_KHR_VIDEO_ENCODE_QUEUE_SPEC_VERSION});
  for (const CodecOperation& known : kCodecOperations) {
    if (known.SupportOn(device)) added.push_back(known.extension);
  }
  return added;
}

std::vector<Hook> IdentityHooks() {
  return {
      HOOK(vkEnumerateDeviceExtensionProperties, EnumerateExtensions),
      HOOK(vkGetPhysicalDeviceProperties, GetProperties),
      HOOK(vkGetPhysicalDeviceProperties2, GetProperties2),
      HOOK(vkGetPhysicalDeviceFeatures2, GetFeatures2),
      HOOK(vkGetPhysicalDeviceQueueFamilyProperties, GetFamilies),
      HOOK(vkGetPhysicalDeviceQueueFamilyProperties2, GetFamilies2),
      HOOK(vkGetPhysicalDeviceFormatProperties2, GetFormatProperties2),
  };
}

}  // namespace emulated::vulkan
