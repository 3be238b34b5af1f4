// What the driver advertises of its video processing.
#include <algorithm>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include "va/driver.h"
#include "va/process_filters.h"

namespace emulated::va {
namespace {

// In the order of VAProcFilterType.
constexpr std::string_view kFilters[] = {
    "",          "denoise",           "deinterlace", "sharpen",      "colour-balance",
    "skin-tone", "colour-correction", "hvs-denoise", "tone-mapping", "3d-lut"};

// In the order of VAProcDeinterlacingType.
constexpr std::string_view kDeinterlacers[] = {"", "bob", "weave", "adaptive", "compensated"};

void QueryFilters(Driver& driver, VAContextID, VAProcFilterType* types, unsigned* count) {
  const std::vector<std::string>& names = driver.device.processing->filters;
  Check(std::exchange(*count, names.size()) >= names.size(), VA_STATUS_ERROR_MAX_NUM_EXCEEDED);
  for (const std::string& name : names) {
    *types++ = static_cast<VAProcFilterType>(std::ranges::find(kFilters, name) - kFilters);
  }
}

template <typename Caps>
void Answer(const std::vector<Caps>& all, void* caps, unsigned* count) {
  Check(std::exchange(*count, all.size()) >= all.size(), VA_STATUS_ERROR_MAX_NUM_EXCEEDED);
  std::ranges::copy(all, static_cast<Caps*>(caps));
}

VAProcFilterValueRange Range(float least, float most, float usual) { return {least, most, usual, 0.1f, {}}; }

// The ranges are those of Intel's driver. The filters that are only listed have no settings.
void QueryFilterCaps(Driver& driver, VAContextID, VAProcFilterType type, void* caps, unsigned* count) {
  const ProcessingSupport& support = *driver.device.processing;
  Check(HasFilter(support, type), VA_STATUS_ERROR_UNSUPPORTED_FILTER);
  switch (type) {
    case VAProcFilterNoiseReduction:
      return Answer<VAProcFilterCap>({{Range(0, kStrongest, 0), {}}}, caps, count);
    case VAProcFilterSharpening:
      return Answer<VAProcFilterCap>({{Range(0, kStrongest, 44), {}}}, caps, count);
    case VAProcFilterColorBalance:
      return Answer<VAProcFilterCapColorBalance>({{VAProcColorBalanceHue, Range(-180, 180, 0), {}},
                                                  {VAProcColorBalanceSaturation, Range(0, 10, 1), {}},
                                                  {VAProcColorBalanceBrightness, Range(-100, 100, 0), {}},
                                                  {VAProcColorBalanceContrast, Range(0, 10, 1), {}}},
                                                 caps, count);
    case VAProcFilterDeinterlacing: {
      std::vector<VAProcFilterCapDeinterlacing> methods;
      for (const std::string& name : support.deinterlacers) {
        methods.push_back(
            {static_cast<VAProcDeinterlacingType>(std::ranges::find(kDeinterlacers, name) - kDeinterlacers), {}});
      }
      return Answer(methods, caps, count);
    }
    case VAProcFilterHighDynamicRangeToneMapping:
      return Answer<VAProcFilterCapHighDynamicRange>(
          {{VAProcHighDynamicRangeMetadataHDR10, VA_TONE_MAPPING_HDR_TO_SDR, {}}}, caps, count);
    default:
      throw Status{VA_STATUS_ERROR_UNSUPPORTED_FILTER};
  }
}

void QueryPipelineCaps(Driver& driver, VAContextID, VABufferID* filters, unsigned count, VAProcPipelineCaps* caps) {
  static VAProcColorStandardType standards[] = {VAProcColorStandardExplicit, VAProcColorStandardBT601,
                                                VAProcColorStandardBT709, VAProcColorStandardBT2020};
  const ProcessingSupport& support = *driver.device.processing;
  const bool has_last = std::ranges::count(support.matrices, "bt2020") > 0;
  *caps = {};
  caps->input_color_standards = caps->output_color_standards = standards;
  caps->num_input_color_standards = caps->num_output_color_standards = std::size(standards) - (has_last ? 0 : 1);
  caps->rotation_flags = 1 << VA_ROTATION_NONE | 1 << VA_ROTATION_90 | 1 << VA_ROTATION_180 | 1 << VA_ROTATION_270;
  caps->mirror_flags = VA_MIRROR_HORIZONTAL | VA_MIRROR_VERTICAL;
  for (const VABufferID id : std::span(filters, count)) {
    const Buffer& filter = driver.buffers[id];
    if (filter.As<VAProcFilterParameterBufferBase>().type != VAProcFilterDeinterlacing) continue;
    if (filter.As<VAProcFilterParameterBufferDeinterlacing>().algorithm < VAProcDeinterlacingMotionAdaptive) continue;
    caps->num_forward_references = support.past_frames;
    caps->num_backward_references = support.future_frames;
  }
  if (support.blending) caps->blend_flags = VA_BLEND_GLOBAL_ALPHA | VA_BLEND_PREMULTIPLIED_ALPHA;
}

}  // namespace

bool HasFilter(const ProcessingSupport& support, VAProcFilterType type) {
  return static_cast<size_t>(type) < std::size(kFilters) && std::ranges::count(support.filters, kFilters[type]) > 0;
}

void InstallProcessing(VADriverContext& context) {
  VADriverVTableVPP& table = *context.vtable_vpp;
  table.vaQueryVideoProcFilters = Entry<QueryFilters>;
  table.vaQueryVideoProcFilterCaps = Entry<QueryFilterCaps>;
  table.vaQueryVideoProcPipelineCaps = Entry<QueryPipelineCaps>;
}

}  // namespace emulated::va
