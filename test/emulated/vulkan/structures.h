#pragma once

#include <vulkan/vk_layer.h>
#include <vulkan/vulkan.h>

#include <algorithm>

#include "common/error.h"

// Vulkan's conventions for structures and lists.
namespace emulated::vulkan {

// Declared only, so that a structure missing from the table below does not link.
template <typename Structure>
extern const VkStructureType kTypeOf;

#define TYPE_OF(Structure, type) \
  template <>                    \
  inline constexpr VkStructureType kTypeOf<Structure> = VK_STRUCTURE_TYPE_##type

TYPE_OF(VkBufferCreateInfo, BUFFER_CREATE_INFO);
TYPE_OF(VkFormatProperties3, FORMAT_PROPERTIES_3);
TYPE_OF(VkLayerDeviceCreateInfo, LOADER_DEVICE_CREATE_INFO);
TYPE_OF(VkLayerInstanceCreateInfo, LOADER_INSTANCE_CREATE_INFO);
TYPE_OF(VkMemoryAllocateInfo, MEMORY_ALLOCATE_INFO);
TYPE_OF(VkPhysicalDeviceDriverProperties, PHYSICAL_DEVICE_DRIVER_PROPERTIES);
TYPE_OF(VkPhysicalDeviceDrmPropertiesEXT, PHYSICAL_DEVICE_DRM_PROPERTIES_EXT);
TYPE_OF(VkPhysicalDeviceIDProperties, PHYSICAL_DEVICE_ID_PROPERTIES);
TYPE_OF(VkPhysicalDevicePCIBusInfoPropertiesEXT, PHYSICAL_DEVICE_PCI_BUS_INFO_PROPERTIES_EXT);
TYPE_OF(VkPhysicalDeviceVideoMaintenance1FeaturesKHR, PHYSICAL_DEVICE_VIDEO_MAINTENANCE_1_FEATURES_KHR);
TYPE_OF(VkPhysicalDeviceVulkan11Properties, PHYSICAL_DEVICE_VULKAN_1_1_PROPERTIES);
TYPE_OF(VkPhysicalDeviceVulkan12Properties, PHYSICAL_DEVICE_VULKAN_1_2_PROPERTIES);
TYPE_OF(VkQueryPoolVideoEncodeFeedbackCreateInfoKHR, QUERY_POOL_VIDEO_ENCODE_FEEDBACK_CREATE_INFO_KHR);
TYPE_OF(VkQueueFamilyQueryResultStatusPropertiesKHR, QUEUE_FAMILY_QUERY_RESULT_STATUS_PROPERTIES_KHR);
TYPE_OF(VkQueueFamilyVideoPropertiesKHR, QUEUE_FAMILY_VIDEO_PROPERTIES_KHR);
TYPE_OF(VkVideoDecodeCapabilitiesKHR, VIDEO_DECODE_CAPABILITIES_KHR);
TYPE_OF(VkVideoDecodeH264CapabilitiesKHR, VIDEO_DECODE_H264_CAPABILITIES_KHR);
TYPE_OF(VkVideoDecodeH264PictureInfoKHR, VIDEO_DECODE_H264_PICTURE_INFO_KHR);
TYPE_OF(VkVideoDecodeH264ProfileInfoKHR, VIDEO_DECODE_H264_PROFILE_INFO_KHR);
TYPE_OF(VkVideoDecodeH264SessionParametersAddInfoKHR, VIDEO_DECODE_H264_SESSION_PARAMETERS_ADD_INFO_KHR);
TYPE_OF(VkVideoDecodeH264SessionParametersCreateInfoKHR, VIDEO_DECODE_H264_SESSION_PARAMETERS_CREATE_INFO_KHR);
TYPE_OF(VkVideoDecodeH265CapabilitiesKHR, VIDEO_DECODE_H265_CAPABILITIES_KHR);
TYPE_OF(VkVideoDecodeH265DpbSlotInfoKHR, VIDEO_DECODE_H265_DPB_SLOT_INFO_KHR);
TYPE_OF(VkVideoDecodeH265PictureInfoKHR, VIDEO_DECODE_H265_PICTURE_INFO_KHR);
TYPE_OF(VkVideoDecodeH265ProfileInfoKHR, VIDEO_DECODE_H265_PROFILE_INFO_KHR);
TYPE_OF(VkVideoDecodeH265SessionParametersAddInfoKHR, VIDEO_DECODE_H265_SESSION_PARAMETERS_ADD_INFO_KHR);
TYPE_OF(VkVideoDecodeH265SessionParametersCreateInfoKHR, VIDEO_DECODE_H265_SESSION_PARAMETERS_CREATE_INFO_KHR);
TYPE_OF(VkVideoEncodeCapabilitiesKHR, VIDEO_ENCODE_CAPABILITIES_KHR);
TYPE_OF(VkVideoEncodeH264CapabilitiesKHR, VIDEO_ENCODE_H264_CAPABILITIES_KHR);
TYPE_OF(VkVideoEncodeH264PictureInfoKHR, VIDEO_ENCODE_H264_PICTURE_INFO_KHR);
TYPE_OF(VkVideoEncodeH264ProfileInfoKHR, VIDEO_ENCODE_H264_PROFILE_INFO_KHR);
TYPE_OF(VkVideoEncodeH264QualityLevelPropertiesKHR, VIDEO_ENCODE_H264_QUALITY_LEVEL_PROPERTIES_KHR);
TYPE_OF(VkVideoEncodeH264RateControlLayerInfoKHR, VIDEO_ENCODE_H264_RATE_CONTROL_LAYER_INFO_KHR);
TYPE_OF(VkVideoEncodeH264SessionParametersAddInfoKHR, VIDEO_ENCODE_H264_SESSION_PARAMETERS_ADD_INFO_KHR);
TYPE_OF(VkVideoEncodeH264SessionParametersCreateInfoKHR, VIDEO_ENCODE_H264_SESSION_PARAMETERS_CREATE_INFO_KHR);
TYPE_OF(VkVideoEncodeH264SessionParametersFeedbackInfoKHR, VIDEO_ENCODE_H264_SESSION_PARAMETERS_FEEDBACK_INFO_KHR);
TYPE_OF(VkVideoEncodeH264SessionParametersGetInfoKHR, VIDEO_ENCODE_H264_SESSION_PARAMETERS_GET_INFO_KHR);
TYPE_OF(VkVideoEncodeQualityLevelInfoKHR, VIDEO_ENCODE_QUALITY_LEVEL_INFO_KHR);
TYPE_OF(VkVideoEncodeRateControlInfoKHR, VIDEO_ENCODE_RATE_CONTROL_INFO_KHR);
TYPE_OF(VkVideoInlineQueryInfoKHR, VIDEO_INLINE_QUERY_INFO_KHR);
TYPE_OF(VkVideoProfileListInfoKHR, VIDEO_PROFILE_LIST_INFO_KHR);

#undef TYPE_OF

template <typename Structure>
Structure Blank() {
  Structure structure{};
  structure.sType = kTypeOf<Structure>;
  return structure;
}

// Zeroes a structure and leaves it in its chain.
template <typename Structure>
void Clear(Structure& structure) {
  Structure cleared{};
  cleared.sType = structure.sType;
  cleared.pNext = structure.pNext;
  structure = cleared;
}

template <typename Structure>
Structure* FindInChain(const void* chain) {
  auto* link = static_cast<VkBaseOutStructure*>(const_cast<void*>(chain));
  while (link && link->sType != kTypeOf<Structure>) link = link->pNext;
  return reinterpret_cast<Structure*>(link);
}

template <typename Structure>
Structure& RequireInChain(const void* chain) {
  auto* structure = FindInChain<Structure>(chain);
  Require(structure, "a required structure is missing from a pNext chain");
  return *structure;
}

// Vulkan's two-call idiom. `fill` gets an element and its index.
template <typename Element, typename Fill>
VkResult Enumerate(size_t available, uint32_t* count, Element* elements, Fill fill) {
  *count = elements ? std::min<size_t>(*count, available) : available;
  for (uint32_t i = 0; elements && i < *count; i++) fill(elements[i], i);
  return *count < available ? VK_INCOMPLETE : VK_SUCCESS;
}

}  // namespace emulated::vulkan
