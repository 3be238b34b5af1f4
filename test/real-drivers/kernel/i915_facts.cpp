#include "kernel/i915_facts.h"

#include <cerrno>
#include <cstring>
#include <vector>

#include "kernel/chip.h"
#include "kernel/driver.h"

namespace stand_in {
namespace {

using Bytes = std::vector<uint8_t>;

// I915_PARAM_PXP_STATUS, which is newer than libdrm's header.
constexpr int kParameterProtectedContent = 58;
constexpr int kUnitsInSubslice = 16;
constexpr uint64_t kRegionBytes = 6ULL << 30;

uint32_t SubsliceMask() { return (1u << Fact("subslices")) - 1; }

template <typename Value>
void Append(Bytes& bytes, const Value& value) {
  const size_t end = bytes.size();
  bytes.resize(end + sizeof value);
  std::memcpy(bytes.data() + end, &value, sizeof value);
}

// One slice, of up to eight subslices.
Bytes Topology() {
  drm_i915_query_topology_info topology{};
  topology.max_slices = 1;
  topology.max_subslices = Fact("subslices");
  topology.max_eus_per_subslice = kUnitsInSubslice;
  topology.subslice_offset = 1;
  topology.subslice_stride = 1;
  topology.eu_offset = 2;
  topology.eu_stride = sizeof(uint16_t);
  Bytes bytes;
  Append(bytes, topology);
  Append(bytes, uint8_t{1});
  Append(bytes, static_cast<uint8_t>(SubsliceMask()));
  for (int i = 0; i < topology.max_subslices; i++) Append(bytes, uint16_t{0xffff});
  return bytes;
}

Bytes Engines() {
  struct Class {
    uint16_t id;
    const char* fact;
    uint64_t capabilities;
  };
  constexpr Class kClasses[] = {
      {I915_ENGINE_CLASS_RENDER, "engines.render", 0},
      {I915_ENGINE_CLASS_COMPUTE, "engines.compute", 0},
      {I915_ENGINE_CLASS_COPY, "engines.copy", 0},
      {I915_ENGINE_CLASS_VIDEO, "engines.video",
       I915_VIDEO_CLASS_CAPABILITY_HEVC | I915_VIDEO_AND_ENHANCE_CLASS_CAPABILITY_SFC},
      {I915_ENGINE_CLASS_VIDEO_ENHANCE, "engines.enhance", I915_VIDEO_AND_ENHANCE_CLASS_CAPABILITY_SFC},
  };
  drm_i915_query_engine_info list{};
  for (const Class& kind : kClasses) list.num_engines += Fact(kind.fact);
  Bytes bytes;
  Append(bytes, list);
  for (const Class& kind : kClasses) {
    for (uint16_t instance = 0; instance < Fact(kind.fact); instance++) {
      drm_i915_engine_info info{};
      info.engine = {kind.id, instance};
      info.flags = I915_ENGINE_INFO_HAS_LOGICAL_INSTANCE;
      info.logical_instance = instance;
      info.capabilities = kind.capabilities;
      Append(bytes, info);
    }
  }
  return bytes;
}

Bytes MemoryRegions() {
  drm_i915_query_memory_regions list{};
  list.num_regions = Fact("discrete") ? 2 : 1;
  Bytes bytes;
  Append(bytes, list);
  for (uint32_t i = 0; i < list.num_regions; i++) {
    drm_i915_memory_region_info info{};
    info.region.memory_class = i == 0 ? I915_MEMORY_CLASS_SYSTEM : I915_MEMORY_CLASS_DEVICE;
    info.probed_size = kRegionBytes;
    info.unallocated_size = kRegionBytes;
    info.probed_cpu_visible_size = kRegionBytes;
    info.unallocated_cpu_visible_size = kRegionBytes;
    Append(bytes, info);
  }
  return bytes;
}

Bytes Queried(uint64_t id) {
  switch (id) {
    case DRM_I915_QUERY_TOPOLOGY_INFO:
    case DRM_I915_QUERY_GEOMETRY_SUBSLICES:
      return Topology();
    case DRM_I915_QUERY_ENGINE_INFO:
      return Engines();
    case DRM_I915_QUERY_MEMORY_REGIONS:
      return MemoryRegions();
  }
  return {};
}

int ValueOf(int parameter) {
  switch (parameter) {
    case I915_PARAM_CHIPSET_ID:
      return Fact("deviceId");
    case I915_PARAM_REVISION:
      return Fact("revision");
    case I915_PARAM_HUC_STATUS:
      return Fact("hucLoaded");
    case I915_PARAM_HAS_LLC:
      return !Fact("discrete");
    case I915_PARAM_SUBSLICE_TOTAL:
      return Fact("subslices");
    case I915_PARAM_SUBSLICE_MASK:
      return SubsliceMask();
    case I915_PARAM_EU_TOTAL:
      return Fact("subslices") * kUnitsInSubslice;
    case I915_PARAM_CS_TIMESTAMP_FREQUENCY:
      return 19200000;
    case I915_PARAM_MMAP_GTT_VERSION:
      return 4;
    case I915_PARAM_HAS_ALIASING_PPGTT:
      return I915_GEM_PPGTT_FULL;
    case I915_PARAM_NUM_FENCES_AVAIL:
      return 32;
    case I915_PARAM_CMD_PARSER_VERSION:
      return 10;
  }
  // The rest ask whether the kernel has a feature, which a current one has.
  return 1;
}

}  // namespace

int AnswerParameter(drm_i915_getparam& parameter) {
  if (parameter.param == I915_PARAM_PERF_REVISION || parameter.param == kParameterProtectedContent) return -ENODEV;
  *parameter.value = ValueOf(parameter.param);
  return 0;
}

void AnswerContextParameter(drm_i915_gem_context_param& parameter) {
  if (parameter.param != I915_CONTEXT_PARAM_SSEU) {
    parameter.value = parameter.param == I915_CONTEXT_PARAM_GTT_SIZE ? 1ULL << 48 : 0;
  } else if (auto* units = PointerAt<drm_i915_gem_context_param_sseu>(parameter.value)) {
    units->slice_mask = 1;
    units->subslice_mask = SubsliceMask();
    units->min_eus_per_subslice = kUnitsInSubslice;
    units->max_eus_per_subslice = kUnitsInSubslice;
  }
}

void AnswerQuery(drm_i915_query_item& item) {
  const Bytes answer = Queried(item.query_id);
  const int length = answer.size();
  if (length > 0 && item.length >= length) std::memcpy(PointerAt<void>(item.data_ptr), answer.data(), length);
  item.length = length > 0 ? length : Unknown("i915 query", item.query_id);
}

}  // namespace stand_in
