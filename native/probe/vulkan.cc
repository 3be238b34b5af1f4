#include <algorithm>
#include <cstdio>
#include <string_view>

#include "library.h"
#include "probes.h"
#include "vulkan_video_abi.h"

#define VK(name) loader_.get<decltype(name)>(#name)

namespace probe {
namespace {

void Check(VkResult result, const std::string& call) {
  if (result >= VK_SUCCESS) return;
  const std::string reason = result == VK_ERROR_DEVICE_LOST             ? "the device is lost"
                             : result == VK_ERROR_INCOMPATIBLE_DRIVER   ? "no usable driver"
                             : result == VK_ERROR_INITIALIZATION_FAILED ? "initialization failed"
                                                                        : "error " + std::to_string(result);
  throw std::runtime_error(call + ": " + reason);
}

template <typename Structure>
Structure Blank(VkStructureType type) {
  Structure structure{};
  structure.sType = type;
  return structure;
}

template <typename... Values>
std::string Format(const char* format, Values... values) {
  std::array<char, 64> text{};
  std::snprintf(text.data(), text.size(), format, values...);
  return text.data();
}

class Instance {
 public:
  Instance() {
    auto application = Blank<VkApplicationInfo>(VK_STRUCTURE_TYPE_APPLICATION_INFO);
    application.pApplicationName = "frameproof";
    application.apiVersion = VK_MAKE_API_VERSION(0, 1, 3, 0);
    auto info = Blank<VkInstanceCreateInfo>(VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO);
    info.pApplicationInfo = &application;
    Check(VK(vkCreateInstance)(&info, nullptr, &instance_), "vkCreateInstance");
  }
  Instance(const Instance&) = delete;
  Instance& operator=(const Instance&) = delete;
  ~Instance() { destroy_(instance_, nullptr); }

  std::vector<VkPhysicalDevice> Devices() const {
    uint32_t count = 0;
    Check(VK(vkEnumeratePhysicalDevices)(instance_, &count, nullptr), "vkEnumeratePhysicalDevices");
    std::vector<VkPhysicalDevice> devices(count);
    Check(VK(vkEnumeratePhysicalDevices)(instance_, &count, devices.data()), "vkEnumeratePhysicalDevices");
    devices.resize(count);
    return devices;
  }

  VkPhysicalDevice Device(uint32_t index) const {
    const auto devices = Devices();
    if (index >= devices.size()) throw std::runtime_error("there is no Vulkan device " + std::to_string(index));
    return devices[index];
  }

  VulkanDevice Describe(VkPhysicalDevice device) const {
    const auto extensions = Extensions(device);
    const auto has = [&](std::string_view name) { return std::ranges::find(extensions, name) != extensions.end(); };
    auto properties = Blank<VkPhysicalDeviceProperties2>(VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2);
    auto id = Blank<VkPhysicalDeviceIDProperties>(VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_ID_PROPERTIES);
    auto driver = Blank<VkPhysicalDeviceDriverProperties>(VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DRIVER_PROPERTIES);
    auto drm = Blank<VkPhysicalDeviceDrmPropertiesEXT>(VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DRM_PROPERTIES_EXT);
    auto pci =
        Blank<VkPhysicalDevicePCIBusInfoPropertiesEXT>(VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PCI_BUS_INFO_PROPERTIES_EXT);
    const auto chain = [&](auto& structure) { structure.pNext = std::exchange(properties.pNext, &structure); };
    const bool on_pci = has("VK_EXT_pci_bus_info");
    chain(id);
    chain(driver);
    if (on_pci) chain(pci);
    if (has("VK_EXT_physical_device_drm")) chain(drm);
    VK(vkGetPhysicalDeviceProperties2)(device, &properties);

    std::string uuid;
    for (const uint8_t byte : id.deviceUUID) uuid += Format("%02x", byte);
    std::vector<std::string> video_extensions;
    std::ranges::copy_if(extensions, std::back_inserter(video_extensions),
                         [](const std::string& name) { return name.starts_with("VK_KHR_video_"); });
    const VkPhysicalDeviceProperties& core = properties.properties;
    return {
        .name = core.deviceName,
        .uuid = uuid,
        .type = static_cast<uint32_t>(core.deviceType),
        .vendor_id = core.vendorID,
        .device_id = core.deviceID,
        .api_version = core.apiVersion,
        .driver_version = core.driverVersion,
        .driver_name = driver.driverName,
        .driver_info = driver.driverInfo,
        .pci_address =
            on_pci ? Format("%04x:%02x:%02x.%x", pci.pciDomain, pci.pciBus, pci.pciDevice, pci.pciFunction) : "",
        .render_number = drm.hasRender ? std::to_string(drm.renderMajor) + ":" + std::to_string(drm.renderMinor) : "",
        .video_extensions = video_extensions,
        .queue_operations = has("VK_KHR_video_queue") ? QueueOperations(device) : 0,
    };
  }

  std::optional<VulkanAnswer> Ask(VkPhysicalDevice device, const VulkanQuery& query) const {
    const auto codec = std::ranges::find(video::kCodecs, query.operation, &video::Codec::operation);
    if (codec == video::kCodecs.end()) throw std::runtime_error("unknown video operation");
    const auto get_capabilities = reinterpret_cast<video::GetCapabilities>(
        VK(vkGetInstanceProcAddr)(instance_, "vkGetPhysicalDeviceVideoCapabilitiesKHR"));
    if (!get_capabilities) throw std::runtime_error("the loader has no vkGetPhysicalDeviceVideoCapabilitiesKHR");

    const video::CodecProfile codec_profile{codec->profile_type, nullptr, query.profile, query.variant};
    const video::Profile profile{.next = &codec_profile,
                                 .operation = query.operation,
                                 .chroma_subsampling = query.chroma_bit,
                                 .luma_depth = query.depth_bit,
                                 .chroma_depth = query.depth_bit};
    const bool encodes = query.operation >= video::kFirstEncodeOperation;
    video::ChainedCapabilities of_codec{codec->capabilities_type};
    video::ChainedCapabilities of_direction{encodes ? video::kEncodeCapabilities : video::kDecodeCapabilities,
                                            &of_codec};
    video::Capabilities general{.next = &of_direction};
    if (get_capabilities(device, &profile, &general) != VK_SUCCESS) return std::nullopt;
    EncodeTools tools{.b_frames = of_codec.words[codec->backward_word] != 0,
                      .quality_levels = of_direction.words[video::kQualityLevelsWord],
                      .rate_controls = of_direction.words[video::kRateControlModesWord]};
    tools.max_references = of_codec.words[codec->references_word];
    return VulkanAnswer{
        {general.min_extent.width, general.min_extent.height, general.max_extent.width, general.max_extent.height},
        of_codec.words[codec->level_word],
        tools};
  }

  void SubmitNothing(VkPhysicalDevice physical) const {
    const float priority = 1;
    auto queue_info = Blank<VkDeviceQueueCreateInfo>(VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO);
    queue_info.queueCount = 1;
    queue_info.pQueuePriorities = &priority;
    auto info = Blank<VkDeviceCreateInfo>(VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO);
    info.queueCreateInfoCount = 1;
    info.pQueueCreateInfos = &queue_info;
    VkDevice device = VK_NULL_HANDLE;
    Check(VK(vkCreateDevice)(physical, &info, nullptr, &device), "vkCreateDevice");
    const AtExit release([&, destroy = VK(vkDestroyDevice)] { destroy(device, nullptr); });
    VkQueue queue = VK_NULL_HANDLE;
    VK(vkGetDeviceQueue)(device, 0, 0, &queue);
    const auto submit = Blank<VkSubmitInfo>(VK_STRUCTURE_TYPE_SUBMIT_INFO);
    Check(VK(vkQueueSubmit)(queue, 1, &submit, VK_NULL_HANDLE), "vkQueueSubmit");
    Check(VK(vkQueueWaitIdle)(queue), "vkQueueWaitIdle");
  }

 private:
  std::vector<std::string> Extensions(VkPhysicalDevice device) const {
    const auto enumerate = VK(vkEnumerateDeviceExtensionProperties);
    uint32_t count = 0;
    Check(enumerate(device, nullptr, &count, nullptr), "vkEnumerateDeviceExtensionProperties");
    std::vector<VkExtensionProperties> extensions(count);
    Check(enumerate(device, nullptr, &count, extensions.data()), "vkEnumerateDeviceExtensionProperties");
    std::vector<std::string> names;
    for (uint32_t i = 0; i < count; i++) names.emplace_back(extensions[i].extensionName);
    return names;
  }

  uint32_t QueueOperations(VkPhysicalDevice device) const {
    uint32_t count = 0;
    VK(vkGetPhysicalDeviceQueueFamilyProperties2)(device, &count, nullptr);
    std::vector families(count, Blank<VkQueueFamilyProperties2>(VK_STRUCTURE_TYPE_QUEUE_FAMILY_PROPERTIES_2));
    std::vector<video::QueueFamilyProperties> videos(count);
    for (uint32_t i = 0; i < count; i++) families[i].pNext = &videos[i];
    VK(vkGetPhysicalDeviceQueueFamilyProperties2)(device, &count, families.data());
    uint32_t operations = 0;
    for (const auto& family : videos) operations |= family.operations;
    return operations;
  }

  Library loader_{"libvulkan.so.1"};
  decltype(vkDestroyInstance)* destroy_ = VK(vkDestroyInstance);
  VkInstance instance_ = VK_NULL_HANDLE;
};

}  // namespace

std::vector<VulkanDevice> ListVulkan() {
  const Instance instance;
  std::vector<VulkanDevice> devices;
  for (const VkPhysicalDevice device : instance.Devices()) devices.push_back(instance.Describe(device));
  return devices;
}

std::vector<std::optional<VulkanAnswer>> QueryVulkan(uint32_t index, const std::vector<VulkanQuery>& queries) {
  const Instance instance;
  const VkPhysicalDevice device = instance.Device(index);
  std::vector<std::optional<VulkanAnswer>> answers;
  for (const VulkanQuery& query : queries) answers.push_back(instance.Ask(device, query));
  return answers;
}

void ExerciseVulkan(uint32_t index) {
  const Instance instance;
  instance.SubmitNothing(instance.Device(index));
}

}  // namespace probe
