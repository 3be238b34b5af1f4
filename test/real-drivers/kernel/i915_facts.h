#pragma once

#include <i915_drm.h>

// What i915 says of the chip.
namespace stand_in {

int AnswerParameter(drm_i915_getparam& parameter);
void AnswerContextParameter(drm_i915_gem_context_param& parameter);
void AnswerQuery(drm_i915_query_item& item);

}  // namespace stand_in
