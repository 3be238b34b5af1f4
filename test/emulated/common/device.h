#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/picture.h"

// The devices as lab/device.ts describes them. Names of APIs, operations, codecs, profiles and faults are its own.
namespace emulated {

struct CodecSupport {
  std::string api, operation, codec;
  std::vector<std::string> profiles, depths, chromas, rate_modes;
  Size min_size, max_size;
  int max_level_tenths = 0, quality_levels = 0, max_references = 0, max_slices = 0;
  bool b_frames = false, low_power = false, roi = false, max_frame_size = false;

  bool HasProfile(std::string_view profile) const;
  bool HasDepth(int depth) const;
  bool HasChroma(std::string_view chroma) const;
  bool HasRateMode(std::string_view mode) const;
  bool Fits(Size size) const;
};

struct ProcessingSupport {
  std::vector<std::string> formats, filters, deinterlacers, matrices;
  Size min_size, max_size;
  int past_frames = 0, future_frames = 0;
  bool blending = false;
};

// An empty or zero limit is no limit.
struct Fault {
  std::string kind, api, operation, codec, picture_type;
  Size size;
  int from_picture = 0, to_picture = 0;
  double probability = 1;
  uint32_t seed = 0;
  std::optional<int> first_attempts, amount;
};

struct KernelMessage {
  std::string event, text;
  int priority = 0;
};

struct Device {
  struct Vulkan {
    int driver_id = 0;
    std::string driver_name;
  };

  std::string lab_folder;
  std::string name, pci_address, driver_version;
  uint32_t vendor_id = 0, device_id = 0, render_minor = 0;
  std::array<uint8_t, 16> uuid{};
  bool va = false;
  std::optional<ProcessingSupport> processing;
  std::optional<Vulkan> vulkan;
  bool nvcodec = false;
  std::vector<CodecSupport> codecs;
  std::vector<Fault> faults;
  std::vector<KernelMessage> kernel_messages;

  const CodecSupport* Support(std::string_view api, std::string_view operation, std::string_view codec) const;
};

// Reads the lab that FRAMEPROOF_EMULATED_LAB names.
std::vector<Device> LoadDevices();

}  // namespace emulated
