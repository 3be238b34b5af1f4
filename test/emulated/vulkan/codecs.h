#pragma once

#include "vulkan/layer.h"

namespace emulated::vulkan {

struct CodecOperation {
  const CodecSupport* SupportOn(const Device& device) const { return device.Support("vulkan", operation, codec); }

  VkVideoCodecOperationFlagBitsKHR bit;
  const char* operation;
  const char* codec;
  VkExtensionProperties extension, std_header;
};

inline constexpr CodecOperation kCodecOperations[] = {
    {VK_VIDEO_CODEC_OPERATION_DECODE_H264_BIT_KHR,
     "decode",
     "h264",
     {VK_KHR_VIDEO_DECODE_H264_EXTENSION_NAME, VK_KHR_VIDEO_DECODE_H264_SPEC_VERSION},
     {VK_STD_VULKAN_VIDEO_CODEC_H264_DECODE_EXTENSION_NAME, VK_STD_VULKAN_VIDEO_CODEC_H264_DECODE_SPEC_VERSION}},
    {VK_VIDEO_CODEC_OPERATION_DECODE_H265_BIT_KHR,
     "decode",
     "h265",
     {VK_KHR_VIDEO_DECODE_H265_EXTENSION_NAME, VK_KHR_VIDEO_DECODE_H265_SPEC_VERSION},
     {VK_STD_VULKAN_VIDEO_CODEC_H265_DECODE_EXTENSION_NAME, VK_STD_VULKAN_VIDEO_CODEC_H265_DECODE_SPEC_VERSION}},
    {VK_VIDEO_CODEC_OPERATION_ENCODE_H264_BIT_KHR,
     "encode",
     "h264",
     {VK_KHR_VIDEO_ENCODE_H264_EXTENSION_NAME, VK_KHR_VIDEO_ENCODE_H264_SPEC_VERSION},
     {VK_STD_VULKAN_VIDEO_CODEC_H264_ENCODE_EXTENSION_NAME, VK_STD_VULKAN_VIDEO_CODEC_H264_ENCODE_SPEC_VERSION}},
};

inline constexpr VkFormat kFormat8Bit = VK_FORMAT_G8_B8R8_2PLANE_420_UNORM;
inline constexpr VkFormat kFormat10Bit = VK_FORMAT_G10X6_B10X6R10X6_2PLANE_420_UNORM_3PACK16;

struct SupportedProfile {
  // Throws the result with which Vulkan refuses a profile.
  SupportedProfile(const Device* device, const VkVideoProfileInfoKHR& profile);

  const CodecOperation* operation;
  const CodecSupport* support;
  VkFormat format;
};

}  // namespace emulated::vulkan
