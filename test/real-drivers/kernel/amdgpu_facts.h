#pragma once

#include <amdgpu_drm.h>

namespace stand_in {

// What amdgpu says of the chip.
int AnswerInfo(const drm_amdgpu_info& request);

}  // namespace stand_in
