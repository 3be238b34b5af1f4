// What the driver advertises of its video processing.
#include <algorithm>
#include <string_view>
#include <utility>
#include <vector>

#include "va/driver.h"

namespace emulated::va {
namespace {

// In the order of VAProcFilterType.
constexpr std::string_view kFilters[] = {"",          "denoise",           "deinterlace", "sharpen",      "colour-balance",
                                         "skin-tone", "colour-correction", "hvs-denoise", "tone-mapping", "3d-lut"};

void QueryFilters(Driver& driver, VAContextID, VAProcFilterType* types, unsigned* count) {
  const std::vector<std::string>& names = driver.device.processing->filters;
  Check(std::exchange(*count, names.size()) >= names.size(), VA_STATUS_ERROR_MAX_NUM_EXCEEDED);
  for (const std::string& name : names) {
    *types++ = static_cast<VAProcFilterType>(std::ranges::find(kFilters, name) - kFilters);
  }
}

// The filters are listed, and none is carried out, so none has a setting.
void QueryFilterCaps(Driver&, VAContextID, VAProcFilterType, void*, unsigned*) {
  throw Status{VA_STATUS_ERROR_UNSUPPORTED_FILTER};
}

void QueryPipelineCaps(Driver& driver, VAContextID, VABufferID*, unsigned, VAProcPipelineCaps* caps) {
  static VAProcColorStandardType standards[] = {VAProcColorStandardExplicit, VAProcColorStandardBT601,
                                                VAProcColorStandardBT709, VAProcColorStandardBT2020};
  const ProcessingSupport& support = *driver.device.processing;
  const bool has_last = std::ranges::count(support.matrices, "bt2020") > 0;
  *caps = {};
  caps->input_color_standards = caps->output_color_standards = standards;
  caps->num_input_color_standards = caps->num_output_color_standards = std::size(standards) - (has_last ? 0 : 1);
  caps->rotation_flags = 1 << VA_ROTATION_NONE;
  if (support.blending) caps->blend_flags = VA_BLEND_GLOBAL_ALPHA | VA_BLEND_PREMULTIPLIED_ALPHA;
}

}  // namespace

void InstallProcessing(VADriverContext& context) {
  VADriverVTableVPP& table = *context.vtable_vpp;
  table.vaQueryVideoProcFilters = Entry<QueryFilters>;
  table.vaQueryVideoProcFilterCaps = Entry<QueryFilterCaps>;
  table.vaQueryVideoProcPipelineCaps = Entry<QueryPipelineCaps>;
}

}  // namespace emulated::va
