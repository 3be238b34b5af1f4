// What a device advertises for each video profile.
#include <bit>

#include "common/faults.h"
#include "common/h264/encode_settings.h"
#include "vulkan/codecs.h"

namespace emulated::vulkan {
namespace {

// The level of each StdVideoH265LevelIdc, in tenths.
constexpr int kH265Levels[] = {10, 20, 21, 30, 31, 40, 41, 50, 51, 52, 60, 61, 62};

template <typename Level>
Level HighestLevel(std::span<const int> levels, const CodecSupport& support) {
  return static_cast<Level>(
      std::max<int>(std::ranges::upper_bound(levels, support.max_level_tenths) - levels.begin(), 1) - 1);
}

struct Profile {
  std::string_view codec;
  int idc;
  std::string_view name;
  int max_depth;
};

constexpr Profile kProfiles[] = {
    {"h264", 66, "constrained-baseline", 8},
    {"h264", 77, "main", 8},
    {"h264", 100, "high", 8},
    {"h264", 110, "high-10", 10},
    {"h264", 122, "high-422", 10},
    {"h264", 244, "high-444", 12},
    {"h265", 1, "main", 8},
    {"h265", 2, "main-10", 10},
    {"h265", 3, "main-still-picture", 8},
    {"h265", 4, "rext", 12},
};

int ProfileIdc(const VkVideoProfileInfoKHR& profile) {
  if (profile.videoCodecOperation == VK_VIDEO_CODEC_OPERATION_DECODE_H264_BIT_KHR) {
    return RequireInChain<VkVideoDecodeH264ProfileInfoKHR>(&profile).stdProfileIdc;
  }
  if (profile.videoCodecOperation == VK_VIDEO_CODEC_OPERATION_ENCODE_H264_BIT_KHR) {
    return RequireInChain<VkVideoEncodeH264ProfileInfoKHR>(&profile).stdProfileIdc;
  }
  return RequireInChain<VkVideoDecodeH265ProfileInfoKHR>(&profile).stdProfileIdc;
}

VkExtent2D Extent(Size size) { return {static_cast<uint32_t>(size.width), static_cast<uint32_t>(size.height)}; }

void FillDecodeCapabilities(const CodecSupport& support, VkVideoCapabilitiesKHR* capabilities) {
  if (auto* decode = FindInChain<VkVideoDecodeCapabilitiesKHR>(capabilities)) {
    decode->flags = VK_VIDEO_DECODE_CAPABILITY_DPB_AND_OUTPUT_COINCIDE_BIT_KHR;
  }
  if (auto* codec = FindInChain<VkVideoDecodeH264CapabilitiesKHR>(capabilities)) {
    codec->maxLevelIdc = HighestLevel<StdVideoH264LevelIdc>(h264::kLevels, support);
    codec->fieldOffsetGranularity = {};
  }
  if (auto* codec = FindInChain<VkVideoDecodeH265CapabilitiesKHR>(capabilities)) {
    codec->maxLevelIdc = HighestLevel<StdVideoH265LevelIdc>(kH265Levels, support);
  }
}

void FillEncodeCapabilities(const CodecSupport& support, VkVideoCapabilitiesKHR* capabilities) {
  if (auto* encode = FindInChain<VkVideoEncodeCapabilitiesKHR>(capabilities)) {
    Clear(*encode);
    if (support.HasRateMode("cqp")) encode->rateControlModes |= VK_VIDEO_ENCODE_RATE_CONTROL_MODE_DISABLED_BIT_KHR;
    if (support.HasRateMode("cbr")) encode->rateControlModes |= VK_VIDEO_ENCODE_RATE_CONTROL_MODE_CBR_BIT_KHR;
    if (support.HasRateMode("vbr")) encode->rateControlModes |= VK_VIDEO_ENCODE_RATE_CONTROL_MODE_VBR_BIT_KHR;
    encode->maxRateControlLayers = 1;
    encode->maxBitrate = 1'000'000'000;
    encode->maxQualityLevels = support.quality_levels;
    encode->encodeInputPictureGranularity = {16, 16};
    encode->supportedEncodeFeedbackFlags = VK_VIDEO_ENCODE_FEEDBACK_BITSTREAM_BUFFER_OFFSET_BIT_KHR |
                                           VK_VIDEO_ENCODE_FEEDBACK_BITSTREAM_BYTES_WRITTEN_BIT_KHR;
  }
  if (auto* codec = FindInChain<VkVideoEncodeH264CapabilitiesKHR>(capabilities)) {
    Clear(*codec);
    codec->flags = VK_VIDEO_ENCODE_H264_CAPABILITY_PER_PICTURE_TYPE_MIN_MAX_QP_BIT_KHR;
    codec->maxLevelIdc = HighestLevel<StdVideoH264LevelIdc>(h264::kLevels, support);
    codec->maxSliceCount = 1;
    codec->maxPPictureL0ReferenceCount = support.max_references;
    codec->maxBPictureL0ReferenceCount = codec->maxL1ReferenceCount = support.b_frames;
    codec->maxTemporalLayerCount = 1;
    codec->maxQp = 51;
    codec->stdSyntaxFlags = VK_VIDEO_ENCODE_H264_STD_ENTROPY_CODING_MODE_FLAG_SET_BIT_KHR |
                            VK_VIDEO_ENCODE_H264_STD_ENTROPY_CODING_MODE_FLAG_UNSET_BIT_KHR |
                            VK_VIDEO_ENCODE_H264_STD_TRANSFORM_8X8_MODE_FLAG_SET_BIT_KHR;
  }
}

VkResult GetCapabilities(VkPhysicalDevice physical, const VkVideoProfileInfoKHR* asked,
                         VkVideoCapabilitiesKHR* capabilities) {
  const auto instance = Instance::Of(physical);
  const Device* device = instance->Emulated(physical);
  const SupportedProfile profile(device, *asked);
  Faults(*device, {"vulkan", "probe", profile.operation->codec}).Open({});
  capabilities->flags = VK_VIDEO_CAPABILITY_SEPARATE_REFERENCE_IMAGES_BIT_KHR;
  // Given a larger unit, GStreamer rounds a range up over stale slices in a reused buffer.
  capabilities->minBitstreamBufferOffsetAlignment = capabilities->minBitstreamBufferSizeAlignment = 1;
  capabilities->pictureAccessGranularity = {16, 16};
  capabilities->minCodedExtent = Extent(profile.support->min_size);
  capabilities->maxCodedExtent = Extent(profile.support->max_size);
  capabilities->maxDpbSlots = 17;
  capabilities->maxActiveReferencePictures = 16;
  capabilities->stdHeaderVersion = profile.operation->std_header;
  FillDecodeCapabilities(*profile.support, capabilities);
  FillEncodeCapabilities(*profile.support, capabilities);
  return VK_SUCCESS;
}

VkResult GetVideoFormats(VkPhysicalDevice physical, const VkPhysicalDeviceVideoFormatInfoKHR* info, uint32_t* count,
                         VkVideoFormatPropertiesKHR* formats) {
  const auto& list = RequireInChain<VkVideoProfileListInfoKHR>(info);
  Require(list.profileCount > 0, "the profile list is empty");
  const VkFormat format = SupportedProfile(Instance::Of(physical)->Emulated(physical), list.pProfiles[0]).format;
  return Enumerate(1, count, formats, [&](VkVideoFormatPropertiesKHR& properties, int) {
    Clear(properties);
    properties.format = format;
    properties.imageCreateFlags = VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT | VK_IMAGE_CREATE_EXTENDED_USAGE_BIT |
                                  VK_IMAGE_CREATE_ALIAS_BIT | VK_IMAGE_CREATE_VIDEO_PROFILE_INDEPENDENT_BIT_KHR;
    properties.imageType = VK_IMAGE_TYPE_2D;
    properties.imageTiling = VK_IMAGE_TILING_OPTIMAL;
    properties.imageUsageFlags = info->imageUsage | VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT |
                                 VK_IMAGE_USAGE_SAMPLED_BIT;
  });
}

VkResult GetQualityLevel(VkPhysicalDevice physical, const VkPhysicalDeviceVideoEncodeQualityLevelInfoKHR* info,
                         VkVideoEncodeQualityLevelPropertiesKHR* properties) {
  const SupportedProfile profile(Instance::Of(physical)->Emulated(physical), *info->pVideoProfile);
  properties->preferredRateControlMode = profile.support->HasRateMode("vbr")
                                             ? VK_VIDEO_ENCODE_RATE_CONTROL_MODE_VBR_BIT_KHR
                                             : VK_VIDEO_ENCODE_RATE_CONTROL_MODE_DISABLED_BIT_KHR;
  properties->preferredRateControlLayerCount = 1;
  if (auto* codec = FindInChain<VkVideoEncodeH264QualityLevelPropertiesKHR>(properties)) {
    Clear(*codec);
    codec->preferredGopFrameCount = codec->preferredIdrPeriod = 60;
    codec->preferredTemporalLayerCount = 1;
    codec->preferredConstantQp = {26, 26, 26};
    codec->preferredMaxL0ReferenceCount = 1;
    codec->preferredStdEntropyCodingModeFlag = VK_TRUE;
  }
  return VK_SUCCESS;
}

}  // namespace

SupportedProfile::SupportedProfile(const Device* device, const VkVideoProfileInfoKHR& profile)
    : operation(std::ranges::find(kCodecOperations, profile.videoCodecOperation, &CodecOperation::bit)),
      support(device && operation != std::end(kCodecOperations) ? operation->SupportOn(*device) : nullptr) {
  if (!support) throw Result{VK_ERROR_VIDEO_PROFILE_CODEC_NOT_SUPPORTED_KHR};
  const auto row = std::ranges::find_if(
      kProfiles, [&](const Profile& one) { return one.codec == support->codec && one.idc == ProfileIdc(profile); });
  if (row == std::end(kProfiles) || !support->HasProfile(row->name)) {
    throw Result{VK_ERROR_VIDEO_PROFILE_OPERATION_NOT_SUPPORTED_KHR};
  }
  const int depth = 8 + std::countr_zero(profile.lumaBitDepth);
  const bool grey = profile.chromaSubsampling == VK_VIDEO_CHROMA_SUBSAMPLING_MONOCHROME_BIT_KHR;
  const bool has_chroma = grey ? support->HasChroma("400")
                               : profile.chromaSubsampling == VK_VIDEO_CHROMA_SUBSAMPLING_420_BIT_KHR &&
                                     profile.chromaBitDepth == profile.lumaBitDepth;
  if (depth > row->max_depth || !support->HasDepth(depth) || !has_chroma) {
    throw Result{VK_ERROR_VIDEO_PROFILE_FORMAT_NOT_SUPPORTED_KHR};
  }
  format = depth > 8 ? kFormat10Bit : kFormat8Bit;
}

std::vector<Hook> CapabilityHooks() {
  return {
      HOOK(vkGetPhysicalDeviceVideoCapabilitiesKHR, GetCapabilities),
      HOOK(vkGetPhysicalDeviceVideoFormatPropertiesKHR, GetVideoFormats),
      HOOK(vkGetPhysicalDeviceVideoEncodeQualityLevelPropertiesKHR, GetQualityLevel),
  };
}

}  // namespace emulated::vulkan
