#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

// Every probe throws std::runtime_error with the driver's own reason.
namespace probe {

// Zero where the driver gives no limit.
struct SizeLimits {
  uint32_t min_width = 0;
  uint32_t min_height = 0;
  uint32_t max_width = 0;
  uint32_t max_height = 0;
};

// Meaningful for encoders only. Zero quality levels: the API has no such thing.
struct EncodeTools {
  bool b_frames = false;
  uint32_t quality_levels = 0;
  // In the API's own bits. Zero where it does not say.
  uint32_t rate_controls = 0;
  // The sizes that it codes are multiples of these.
  uint32_t align_width = 1;
  uint32_t align_height = 1;
  // These are empty where the API is not asked. The references are those of a P picture.
  std::optional<uint32_t> max_slices{}, max_references{};
  std::optional<bool> tiles{}, roi{}, intra_refresh{}, max_frame_size{};
};

struct VaConfig {
  int profile;
  int entrypoint;
  uint32_t rt_formats;
  SizeLimits limits;
  EncodeTools tools;
  // Of the surfaces that it takes.
  std::vector<uint32_t> fourccs;
};

// One setting of a filter. `attribute` tells those of the colour balance apart.
struct VaSetting {
  uint32_t filter;
  uint32_t attribute;
  float least;
  float most;
  float usual;
};

struct VaProcessing {
  SizeLimits limits;
  // Each in libva's own numbers.
  std::vector<uint32_t> fourccs;
  // Those in which pictures can be copied to and from a surface.
  std::vector<uint32_t> image_fourccs;
  std::vector<uint32_t> filters;
  std::vector<uint32_t> input_standards;
  std::vector<uint32_t> output_standards;
  uint32_t blend_flags = 0;
  uint32_t rotation_flags = 0;
  uint32_t mirror_flags = 0;
  // What it maps HDR10 to.
  uint32_t tone_mapping_flags = 0;
  std::vector<uint32_t> deinterlacers;
  std::vector<VaSetting> settings;
};

struct VaDriver {
  std::string vendor;
  std::string api_version;
  std::vector<VaConfig> configs;
  std::optional<VaProcessing> processing;
};

VaDriver DescribeVa(const std::string& node);
void ExerciseVa(const std::string& node);
// Has the GPU copy a surface, and waits for it. Does nothing where the driver refuses to.
void CopyOnVa(const std::string& node);

struct VulkanDevice {
  std::string name;
  std::string uuid;
  uint32_t type;
  uint32_t vendor_id;
  uint32_t device_id;
  uint32_t api_version;
  uint32_t driver_version;
  std::string driver_name;
  std::string driver_info;
  // Empty where the driver does not say.
  std::string pci_address;
  std::string render_number;
  std::vector<std::string> video_extensions;
  uint32_t queue_operations;
};

struct VulkanQuery {
  uint32_t operation;
  uint32_t profile;
  // H.264 decoding: the picture layout. AV1 decoding: whether film grain is applied.
  uint32_t variant;
  uint32_t chroma_bit;
  uint32_t depth_bit;
};

struct VulkanAnswer {
  SizeLimits limits;
  uint32_t max_level;
  EncodeTools tools;
};

std::vector<VulkanDevice> ListVulkan();
std::vector<std::optional<VulkanAnswer>> QueryVulkan(uint32_t index, const std::vector<VulkanQuery>& queries);
void ExerciseVulkan(uint32_t index);

struct CudaDevice {
  std::string name;
  std::string pci_address;
};

struct NvdecQuery {
  uint32_t codec;
  uint32_t chroma;
  uint32_t depth;
};

struct NvdecAnswer {
  SizeLimits limits;
  uint32_t max_macroblocks;
};

struct NvencCodec {
  // The first field of the codec's GUID.
  uint32_t guid;
  SizeLimits limits;
  bool has_444;
  bool has_10_bit;
  EncodeTools tools;
};

std::vector<CudaDevice> ListCuda();
std::vector<std::optional<NvdecAnswer>> QueryNvdec(int ordinal, const std::vector<NvdecQuery>& queries);
std::vector<NvencCodec> QueryNvenc(int ordinal);
void ExerciseCuda(int ordinal);

}  // namespace probe
