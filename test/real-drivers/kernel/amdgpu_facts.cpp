#include "kernel/amdgpu_facts.h"

#include <algorithm>
#include <cstring>
#include <map>
#include <string>

#include "kernel/chip.h"
#include "kernel/driver.h"

namespace stand_in {
namespace {

constexpr uint32_t kGbAddrConfigRegister = 0x263e;

template <typename Value>
int Reply(const drm_amdgpu_info& request, const Value& value) {
  void* place = PointerAt<void>(request.return_pointer);
  std::memset(place, 0, request.return_size);
  std::memcpy(place, &value, std::min<size_t>(sizeof value, request.return_size));
  return 0;
}

// From VCN 4 on, the encoder's ring takes decoding too.
drm_amdgpu_info_hw_ip Block(uint32_t type) {
  const bool is_video = type == AMDGPU_HW_IP_VCN_ENC || type == AMDGPU_HW_IP_VCN_JPEG;
  drm_amdgpu_info_hw_ip block{};
  if (!is_video && type != AMDGPU_HW_IP_GFX && type != AMDGPU_HW_IP_COMPUTE) return block;
  block.ip_discovery_version = Fact(is_video ? "vcnVersion" : "graphicsVersion");
  block.hw_ip_version_major = block.ip_discovery_version >> 16;
  block.hw_ip_version_minor = block.ip_discovery_version >> 8 & 0xff;
  block.ib_start_alignment = is_video ? 256 : 32;
  block.ib_size_alignment = is_video ? 64 : 32;
  block.available_rings = type == AMDGPU_HW_IP_COMPUTE ? 0xf : 0x1;
  return block;
}

drm_amdgpu_info_firmware Firmware(uint32_t type) {
  const std::map<uint32_t, std::string> names = {{AMDGPU_INFO_FW_GFX_ME, "me"},
                                                 {AMDGPU_INFO_FW_GFX_PFP, "pfp"},
                                                 {AMDGPU_INFO_FW_GFX_MEC, "mec"},
                                                 {AMDGPU_INFO_FW_VCN, "vcn"}};
  drm_amdgpu_info_firmware firmware{};
  if (!names.contains(type)) return firmware;
  firmware.ver = Fact("firmware." + names.at(type));
  if (type != AMDGPU_INFO_FW_VCN) firmware.feature = Fact("firmware.graphicsFeatures");
  return firmware;
}

drm_amdgpu_info_device DeviceInfo() {
  drm_amdgpu_info_device device{};
  device.device_id = Fact("deviceId");
  device.pci_rev = Fact("revision");
  device.family = Fact("family");
  device.external_rev = Fact("externalRevision");
  device.num_shader_engines = Fact("shaderEngines");
  device.num_tcc_blocks = Fact("cacheBlocks");
  device.gl2c_cache_size = Fact("cacheKibibytes");
  device.num_shader_visible_vgprs = Fact("vectorRegisters");
  device.vram_bit_width = Fact("memoryBusBits");

  // The rest is alike on RDNA 3 and 4, and no video code reads it.
  device.num_shader_arrays_per_engine = 2;
  device.num_cu_per_sh = 8;
  device.cu_active_number = device.num_shader_engines * device.num_shader_arrays_per_engine * device.num_cu_per_sh;
  for (uint32_t engine = 0; engine < device.num_shader_engines; engine++) {
    std::fill_n(&device.cu_bitmap[engine % 4][engine / 4 * 2], device.num_shader_arrays_per_engine, 0xff);
  }
  device.num_rb_pipes = 4 * device.num_shader_engines;
  device.enabled_rb_pipes_mask = (1u << device.num_rb_pipes) - 1;
  device.num_hw_gfx_contexts = 8;
  device.gpu_counter_freq = 100000;
  device.max_engine_clock = 2400000;
  device.max_memory_clock = 1200000;
  device.vram_type = AMDGPU_VRAM_TYPE_GDDR6;
  device.pcie_gen = 4;
  device.pcie_num_lanes = 8;
  device.virtual_address_offset = 1 << 16;
  device.virtual_address_max = 1ULL << 47;
  device.virtual_address_alignment = 4096;
  device.high_va_offset = 0xffff800000000000;
  device.high_va_max = 0xffffffffffc00000;
  device.pte_fragment_size = 2 << 20;
  device.gart_page_size = 4096;
  device.wave_front_size = 32;
  device.gs_vgt_table_depth = 32;
  device.gs_prim_buffer_depth = 1792;
  device.max_gs_waves_per_vgt = 32;
  device.tcp_cache_size = 32;
  device.num_sqc_per_wgp = 1;
  device.sqc_data_cache_size = 16;
  device.sqc_inst_cache_size = 32;
  device.gl1c_cache_size = 256;
  return device;
}

drm_amdgpu_memory_info Heaps() {
  constexpr uint64_t kBytes = 8ULL << 30;
  constexpr drm_amdgpu_heap_info kHeap{
      .total_heap_size = kBytes, .usable_heap_size = kBytes, .heap_usage = 0, .max_allocation = kBytes / 4 * 3};
  return {.vram = kHeap, .cpu_accessible_vram = kHeap, .gtt = kHeap};
}

drm_amdgpu_info_video_caps VideoCaps(uint32_t type) {
  const std::map<int, std::string> codecs = {{AMDGPU_INFO_VIDEO_CAPS_CODEC_IDX_MPEG4_AVC, "h264"},
                                             {AMDGPU_INFO_VIDEO_CAPS_CODEC_IDX_HEVC, "h265"},
                                             {AMDGPU_INFO_VIDEO_CAPS_CODEC_IDX_JPEG, "jpeg"},
                                             {AMDGPU_INFO_VIDEO_CAPS_CODEC_IDX_VP9, "vp9"},
                                             {AMDGPU_INFO_VIDEO_CAPS_CODEC_IDX_AV1, "av1"}};
  drm_amdgpu_info_video_caps caps{};
  for (const auto& [index, codec] : codecs) {
    const std::string row = (type == AMDGPU_INFO_VIDEO_CAPS_ENCODE ? "encode." : "decode.") + codec;
    auto& info = caps.codec_info[index];
    info.max_width = Fact(row + ".maxWidth");
    info.max_height = Fact(row + ".maxHeight");
    info.max_level = Fact(row + ".maxLevel");
    info.max_pixels_per_frame = info.max_width * info.max_height;
    info.valid = info.max_width != 0;
  }
  return caps;
}

}  // namespace

int AnswerInfo(const drm_amdgpu_info& request) {
  switch (request.query) {
    case AMDGPU_INFO_ACCEL_WORKING:
    case AMDGPU_INFO_HW_IP_COUNT:
      return Reply(request, uint32_t{1});
    case AMDGPU_INFO_HW_IP_INFO:
      return Reply(request, Block(request.query_hw_ip.type));
    case AMDGPU_INFO_FW_VERSION:
      return Reply(request, Firmware(request.query_fw.fw_type));
    case AMDGPU_INFO_READ_MMR_REG:
      if (request.read_mmr_reg.dword_offset != kGbAddrConfigRegister) break;
      return Reply(request, static_cast<uint32_t>(Fact("addressConfig")));
    case AMDGPU_INFO_DEV_INFO:
      return Reply(request, DeviceInfo());
    case AMDGPU_INFO_MEMORY:
      return Reply(request, Heaps());
    case AMDGPU_INFO_VIDEO_CAPS:
      return Reply(request, VideoCaps(request.video_cap.type));
    case AMDGPU_INFO_VRAM_USAGE:
    case AMDGPU_INFO_VIS_VRAM_USAGE:
    case AMDGPU_INFO_GTT_USAGE:
    case AMDGPU_INFO_TIMESTAMP:
      return Reply(request, uint64_t{0});
  }
  return Unknown("amdgpu information", request.query);
}

}  // namespace stand_in
