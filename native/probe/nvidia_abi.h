#pragma once

#include <array>
#include <cstdint>

// The few structures of NVIDIA's Video Codec SDK that the probe needs, so that building needs no SDK.
namespace probe::nvidia {

// CUVIDDECODECAPS
struct DecodeCaps {
  uint32_t codec;
  uint32_t chroma;
  uint32_t depth_minus_8;
  std::array<uint32_t, 3> reserved_in{};
  uint8_t supported = 0;
  uint8_t engines = 0;
  uint16_t output_formats = 0;
  uint32_t max_width = 0;
  uint32_t max_height = 0;
  uint32_t max_macroblocks = 0;
  uint16_t min_width = 0;
  uint16_t min_height = 0;
  std::array<uint32_t, 11> reserved_out{};
};

struct Guid {
  uint32_t first;
  std::array<uint8_t, 12> rest;
};

// NV_ENC_OPEN_ENCODE_SESSION_EX_PARAMS
struct SessionParameters {
  uint32_t version;
  uint32_t device_type = 1;  // CUDA
  void* device;
  void* reserved = nullptr;
  uint32_t api_version;
  std::array<uint32_t, 253> reserved_words{};
  std::array<void*, 64> reserved_pointers{};
};

enum class EncodeCap : uint32_t {
  kMaxBFrames = 0,
  kMaxWidth = 16,
  kMaxHeight = 17,
  kIntraRefresh = 25,
  k444 = 33,
  k10Bit = 39,
  kMinWidth = 45,
  kMinHeight = 46,
  kSeveralReferences = 47,
};

// NV_ENC_CAPS_PARAM
struct CapsParameters {
  uint32_t version;
  EncodeCap cap;
  std::array<uint32_t, 62> reserved{};
};

// NV_ENCODE_API_FUNCTION_LIST
struct EncodeFunctions {
  uint32_t version;
  uint32_t reserved = 0;
  std::array<void*, 4> unused_0{};
  int (*get_codecs)(void* session, Guid* codecs, uint32_t room, uint32_t* count) = nullptr;
  std::array<void*, 2> unused_5{};
  int (*get_cap)(void* session, Guid codec, CapsParameters* parameters, int* value) = nullptr;
  std::array<void*, 19> unused_8{};
  int (*destroy_session)(void* session) = nullptr;
  void* unused_28 = nullptr;
  int (*open_session)(SessionParameters* parameters, void** session) = nullptr;
  std::array<void*, 288> unused_30{};
};

constexpr uint32_t StructureVersion(uint32_t api_version, uint32_t revision) {
  return api_version | revision << 16 | 7u << 28;
}

}  // namespace probe::nvidia
