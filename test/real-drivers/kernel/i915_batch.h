#pragma once

#include <i915_drm.h>

#include <span>

#include "kernel/memory.h"

namespace stand_in {

// Walks a batch and carries out the commands by which a driver learns that its work is done: those that store a
// constant, a count or a register of status. Returns whether the batch has any command of a video codec.
bool RunBatch(const Memory& memory, std::span<const drm_i915_gem_exec_object2> objects, uint64_t start);

}  // namespace stand_in
