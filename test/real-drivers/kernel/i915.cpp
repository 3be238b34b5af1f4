#include <i915_drm.h>
#include <sys/mman.h>

#include <map>
#include <vector>

#include "kernel/chip.h"
#include "kernel/driver.h"
#include "kernel/i915_batch.h"
#include "kernel/i915_facts.h"

namespace stand_in {
namespace {

class I915Driver : public Driver {
 public:
  I915Driver() : Driver({"i915", 1, 6}) {}

 private:
  int OwnIoctl(unsigned command, void* argument) override {
    switch (command) {
      case DRM_I915_GETPARAM:
        return AnswerParameter(As<drm_i915_getparam>(argument));
      case DRM_I915_QUERY: {
        const auto& query = As<drm_i915_query>(argument);
        for (auto& item : ArrayAt<drm_i915_query_item>(query.items_ptr, query.num_items)) AnswerQuery(item);
        return 0;
      }
      case DRM_I915_GEM_CONTEXT_CREATE:
        CreateContext(As<drm_i915_gem_context_create_ext>(argument));
        return 0;
      case DRM_I915_GEM_CONTEXT_DESTROY:
        engine_classes_.erase(As<drm_i915_gem_context_destroy>(argument).ctx_id);
        return 0;
      case DRM_I915_GEM_CONTEXT_GETPARAM:
        AnswerContextParameter(As<drm_i915_gem_context_param>(argument));
        return 0;
      case DRM_I915_GEM_CONTEXT_SETPARAM: {
        const auto& parameter = As<drm_i915_gem_context_param>(argument);
        SetParameter(parameter.ctx_id, parameter);
        return 0;
      }
      case DRM_I915_GEM_VM_CREATE:
        As<drm_i915_gem_vm_control>(argument).vm_id = NewId();
        return 0;
      case DRM_I915_GEM_EXECBUFFER2:
        if (Fact("refusesVideoWork") && IsForVideoEngine(As<drm_i915_gem_execbuffer2>(argument))) return -EIO;
        Execute(As<drm_i915_gem_execbuffer2>(argument));
        return 0;
      case DRM_I915_GEM_VM_DESTROY:
      case DRM_I915_GET_RESET_STATS:
      case DRM_I915_REG_READ:
      case DRM_I915_GEM_THROTTLE:
        return 0;
    }
    return BufferIoctl(command, argument);
  }

  int BufferIoctl(unsigned command, void* argument) {
    switch (command) {
      // The two structures begin alike.
      case DRM_I915_GEM_CREATE:
      case DRM_I915_GEM_CREATE_EXT: {
        auto& buffer = As<drm_i915_gem_create>(argument);
        buffer.handle = memory_.Create(buffer.size);
        return 0;
      }
      case DRM_I915_GEM_USERPTR: {
        auto& buffer = As<drm_i915_gem_userptr>(argument);
        buffer.handle = memory_.Create(buffer.user_size);
        return 0;
      }
      case DRM_I915_GEM_MMAP_GTT: {
        auto& mapping = As<drm_i915_gem_mmap_gtt>(argument);
        mapping.offset = memory_.OffsetOf(mapping.handle);
        return 0;
      }
      case DRM_I915_GEM_MMAP: {
        auto& mapping = As<drm_i915_gem_mmap>(argument);
        const off_t offset = memory_.OffsetOf(mapping.handle) + mapping.offset;
        void* address = mmap(nullptr, mapping.size, PROT_READ | PROT_WRITE, MAP_SHARED, memory_.file(), offset);
        mapping.addr_ptr = reinterpret_cast<uintptr_t>(address);
        return 0;
      }
      case DRM_I915_GEM_GET_APERTURE:
        As<drm_i915_gem_get_aperture>(argument) = {.aper_size = 4ULL << 30, .aper_available_size = 4ULL << 30};
        return 0;
      case DRM_I915_GEM_SET_TILING: {
        const auto& tiling = As<drm_i915_gem_set_tiling>(argument);
        tilings_[tiling.handle] = tiling.tiling_mode;
        return 0;
      }
      case DRM_I915_GEM_GET_TILING: {
        auto& tiling = As<drm_i915_gem_get_tiling>(argument);
        tiling.tiling_mode = tilings_[tiling.handle];
        return 0;
      }
      case DRM_I915_GEM_BUSY:
        As<drm_i915_gem_busy>(argument).busy = 0;
        return 0;
      case DRM_I915_GEM_MADVISE:
        As<drm_i915_gem_madvise>(argument).retained = 1;
        return 0;
      case DRM_I915_GEM_WAIT:
      case DRM_I915_GEM_SET_DOMAIN:
      case DRM_I915_GEM_SW_FINISH:
      case DRM_I915_GEM_SET_CACHING:
      case DRM_I915_GEM_GET_CACHING:
        return 0;
    }
    return Unknown("i915 ioctl", command);
  }

  void ForgetBuffer(uint32_t handle) override { tilings_.erase(handle); }

  void CreateContext(drm_i915_gem_context_create_ext& context) {
    context.ctx_id = NewId();
    if (!(context.flags & I915_CONTEXT_CREATE_FLAGS_USE_EXTENSIONS)) return;
    for (uint64_t next = context.extensions; next != 0;) {
      const auto& extension = *PointerAt<drm_i915_gem_context_create_ext_setparam>(next);
      if (extension.base.name == I915_CONTEXT_CREATE_EXT_SETPARAM) SetParameter(context.ctx_id, extension.param);
      next = extension.base.next_extension;
    }
  }

  void SetParameter(uint32_t context, const drm_i915_gem_context_param& parameter) {
    if (parameter.param != I915_CONTEXT_PARAM_ENGINES || parameter.size == 0) return;
    const auto& map = *PointerAt<i915_context_param_engines>(parameter.value);
    const size_t count = (parameter.size - sizeof map) / sizeof(i915_engine_class_instance);
    auto& classes = engine_classes_[context];
    classes.clear();
    for (size_t slot = 0; slot < count; slot++) classes.push_back(map.engines[slot].engine_class);
    // An extension fills a slot with several engines of one class.
    for (uint64_t next = map.extensions; next != 0; next = PointerAt<i915_user_extension>(next)->next_extension) {
      const uint32_t name = PointerAt<i915_user_extension>(next)->name;
      if (name == I915_CONTEXT_ENGINES_EXT_LOAD_BALANCE) {
        const auto& balanced = *PointerAt<i915_context_engines_load_balance>(next);
        classes.at(balanced.engine_index) = balanced.engines[0].engine_class;
      } else if (name == I915_CONTEXT_ENGINES_EXT_PARALLEL_SUBMIT) {
        const auto& parallel = *PointerAt<i915_context_engines_parallel_submit>(next);
        classes.at(parallel.engine_index) = parallel.engines[0].engine_class;
      }
    }
  }

  bool IsForVideoEngine(const drm_i915_gem_execbuffer2& work) const {
    const unsigned ring = work.flags & I915_EXEC_RING_MASK;
    const auto classes = engine_classes_.find(i915_execbuffer2_get_context_id(work));
    if (classes == engine_classes_.end()) return ring == I915_EXEC_BSD;
    return classes->second.at(ring) == I915_ENGINE_CLASS_VIDEO;
  }

  void Execute(drm_i915_gem_execbuffer2& work) {
    const auto objects = ArrayAt<const drm_i915_gem_exec_object2>(work.buffers_ptr, work.buffer_count);
    const auto& batch = work.flags & I915_EXEC_BATCH_FIRST ? objects.front() : objects.back();
    const bool has_media_command = RunBatch(memory_, objects, batch.offset + work.batch_start_offset);
    RecordSubmission(has_media_command && IsForVideoEngine(work) ? Engine::kCodec : Engine::kOther);
    if (work.flags & I915_EXEC_FENCE_OUT) work.rsvd2 = static_cast<uint64_t>(SignalledFence()) << 32;
    if (!(work.flags & I915_EXEC_USE_EXTENSIONS)) return;
    const auto& timelines = *PointerAt<drm_i915_gem_execbuffer_ext_timeline_fences>(work.cliprects_ptr);
    const uint64_t* point = PointerAt<uint64_t>(timelines.values_ptr);
    for (const auto& fence : ArrayAt<drm_i915_gem_exec_fence>(timelines.handles_ptr, timelines.fence_count)) {
      if (fence.flags & I915_EXEC_FENCE_SIGNAL) Signal(fence.handle, *point);
      point++;
    }
  }

  std::map<uint32_t, uint32_t> tilings_;
  // By context, for those that chose their engines.
  std::map<uint32_t, std::vector<uint16_t>> engine_classes_;
};

}  // namespace

Driver& I915() {
  static Driver& driver = *new I915Driver;
  return driver;
}

}  // namespace stand_in
