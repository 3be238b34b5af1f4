#pragma once

#include <vulkan/vulkan_core.h>

#include <array>
#include <cstdint>

// The Vulkan Video structures that the probe needs, as the specification fixes them. Installed headers are often older
// than the driver: Ubuntu 22.04's have none of these in final form, and Debian 12's lack encoding, AV1 and VP9.
namespace probe::video {

constexpr uint32_t kFirstEncodeOperation = 0x10000;

struct QueueFamilyProperties {
  uint32_t type = 1000023012;
  void* next = nullptr;
  uint32_t operations = 0;
};

// Each codec's profile structure is this one, or this one without its last field.
struct CodecProfile {
  uint32_t type;
  const void* next;
  uint32_t profile;
  uint32_t variant;
};

struct Profile {
  uint32_t type = 1000023000;
  const void* next;
  uint32_t operation;
  uint32_t chroma_subsampling;
  uint32_t luma_depth;
  uint32_t chroma_depth;
};

struct Capabilities {
  uint32_t type = 1000023001;
  void* next = nullptr;
  uint32_t flags = 0;
  VkDeviceSize offset_alignment = 0;
  VkDeviceSize size_alignment = 0;
  VkExtent2D granularity{};
  VkExtent2D min_extent{};
  VkExtent2D max_extent{};
  uint32_t max_dpb_slots = 0;
  uint32_t max_active_references = 0;
  VkExtensionProperties header_version{};
};

// Room for any of the structures that must be chained to Capabilities. The largest has 30 words.
struct ChainedCapabilities {
  uint32_t type;
  void* next = nullptr;
  std::array<uint32_t, 64> words{};
};

constexpr uint32_t kDecodeCapabilities = 1000024001;
constexpr uint32_t kEncodeCapabilities = 1000299003;
constexpr size_t kRateControlModesWord = 1;
constexpr size_t kQualityLevelsWord = 6;

struct Codec {
  uint32_t operation;
  uint32_t profile_type;
  uint32_t capabilities_type;
  // Which word of the codec's capabilities is its highest level.
  size_t level_word;
  // Likewise an encoder's most backward references, or for AV1 its most bidirectional ones.
  size_t backward_word = 0;
  // And the most references of its P pictures.
  size_t references_word = 0;
};

constexpr std::array<Codec, 7> kCodecs{{
    {0x1, 1000040003, 1000040000, 0},              // decode H.264
    {0x2, 1000187003, 1000187000, 0},              // decode H.265
    {0x4, 1000512003, 1000512000, 0},              // decode AV1
    {0x8, 1000514003, 1000514001, 0},              // decode VP9
    {0x10000, 1000038007, 1000038000, 1, 5, 3},    // encode H.264
    {0x20000, 1000039007, 1000039000, 1, 9, 7},    // encode H.265
    {0x40000, 1000513005, 1000513000, 1, 16, 11},  // encode AV1
}};

using GetCapabilities = VkResult(VKAPI_PTR*)(VkPhysicalDevice, const Profile*, Capabilities*);

}  // namespace probe::video
