#include <amdgpu_drm.h>

#include <map>

#include "kernel/amdgpu_facts.h"
#include "kernel/chip.h"
#include "kernel/driver.h"

namespace stand_in {
namespace {

constexpr uint64_t kGpuAddressMask = (1ULL << 48) - 1;

// The video ring takes packets of a size in bytes, a type and a body. The numbers are those of Mesa's ac_vcn*.h.
constexpr uint32_t kPacketDecodeBuffers = 0x00000001;
constexpr uint32_t kPacketFeedbackBuffer = 0x00000015;
constexpr uint32_t kPacketEncode = 0x01000003;
constexpr uint32_t kPacketEngine = 0x30000001;
constexpr uint32_t kEngineDecode = 3;
constexpr size_t kFeedbackHasData = 1;
constexpr size_t kFeedbackEnd = 6;
constexpr size_t kFeedbackStart = 8;

class AmdgpuDriver : public Driver {
 public:
  AmdgpuDriver() : Driver({"amdgpu", 3, 61}) {}

 private:
  struct Description {
    drm_amdgpu_gem_create_in creation;
    decltype(drm_amdgpu_gem_metadata::data) metadata;
  };
  struct Mapping {
    uint32_t handle;
    uint64_t offset;
  };

  int OwnIoctl(unsigned command, void* argument) override {
    switch (command) {
      case DRM_AMDGPU_INFO:
        return AnswerInfo(As<drm_amdgpu_info>(argument));
      case DRM_AMDGPU_CTX: {
        auto& context = As<drm_amdgpu_ctx>(argument);
        const bool is_new = context.in.op == AMDGPU_CTX_OP_ALLOC_CTX;
        context.out.state = {};
        if (is_new) context.out.alloc.ctx_id = NewId();
        return 0;
      }
      case DRM_AMDGPU_CS:
        Submit(As<drm_amdgpu_cs>(argument));
        return 0;
      case DRM_AMDGPU_WAIT_CS:
        As<drm_amdgpu_wait_cs>(argument).out = {};
        return 0;
      case DRM_AMDGPU_BO_LIST:
      case DRM_AMDGPU_VM:
      case DRM_AMDGPU_SCHED:
        return 0;
    }
    return BufferIoctl(command, argument);
  }

  int BufferIoctl(unsigned command, void* argument) {
    switch (command) {
      case DRM_AMDGPU_GEM_CREATE: {
        auto& buffer = As<drm_amdgpu_gem_create>(argument);
        const uint32_t handle = memory_.Create(buffer.in.bo_size);
        descriptions_[handle].creation = buffer.in;
        buffer.out = {.handle = handle, ._pad = 0};
        return 0;
      }
      case DRM_AMDGPU_GEM_USERPTR: {
        auto& buffer = As<drm_amdgpu_gem_userptr>(argument);
        buffer.handle = memory_.Create(buffer.size);
        return 0;
      }
      case DRM_AMDGPU_GEM_MMAP: {
        auto& mapping = As<drm_amdgpu_gem_mmap>(argument);
        mapping.out.addr_ptr = memory_.OffsetOf(mapping.in.handle);
        return 0;
      }
      case DRM_AMDGPU_GEM_METADATA: {
        auto& request = As<drm_amdgpu_gem_metadata>(argument);
        auto& kept = descriptions_[request.handle].metadata;
        if (request.op == AMDGPU_GEM_METADATA_OP_SET_METADATA) kept = request.data;
        request.data = kept;
        return 0;
      }
      case DRM_AMDGPU_GEM_OP: {
        const auto& request = As<drm_amdgpu_gem_op>(argument);
        if (request.op != AMDGPU_GEM_OP_GET_GEM_CREATE_INFO) return 0;
        *PointerAt<drm_amdgpu_gem_create_in>(request.value) = descriptions_[request.handle].creation;
        return 0;
      }
      case DRM_AMDGPU_GEM_VA: {
        const auto& request = As<drm_amdgpu_gem_va>(argument);
        const bool maps = request.operation == AMDGPU_VA_OP_MAP || request.operation == AMDGPU_VA_OP_REPLACE;
        mappings_.erase(request.va_address & kGpuAddressMask);
        if (maps) mappings_[request.va_address & kGpuAddressMask] = {request.handle, request.offset_in_bo};
        return 0;
      }
      case DRM_AMDGPU_GEM_WAIT_IDLE:
        As<drm_amdgpu_gem_wait_idle>(argument).out = {};
        return 0;
    }
    return Unknown("amdgpu ioctl", command);
  }

  void ForgetBuffer(uint32_t handle) override {
    descriptions_.erase(handle);
    std::erase_if(mappings_, [&](const auto& entry) { return entry.second.handle == handle; });
  }

  std::span<uint32_t> At(uint64_t address) const {
    auto next = mappings_.upper_bound(address & kGpuAddressMask);
    if (next == mappings_.begin()) return {};
    const auto& [start, mapping] = *--next;
    return memory_.Words(mapping.handle, mapping.offset + (address & kGpuAddressMask) - start);
  }

  // Fills in an encoder's feedback, and returns whether the packets decode or encode.
  bool RunVideoPackets(std::span<const uint32_t> rest) const {
    bool is_decoder = false;
    bool codes = false;
    while (rest.size() >= 2 && rest[0] >= 2 * sizeof(uint32_t) && rest[0] <= rest.size_bytes()) {
      const uint32_t type = rest[1];
      const auto body = rest.first(rest[0] / sizeof(uint32_t)).subspan(2);
      if (type == kPacketEngine && !body.empty()) is_decoder = body[0] == kEngineDecode;
      codes |= type == (is_decoder ? kPacketDecodeBuffers : kPacketEncode);
      if (!is_decoder && type == kPacketFeedbackBuffer && body.size() >= 3) {
        const auto feedback = At(uint64_t{body[1]} << 32 | body[2]);
        if (feedback.size() > kFeedbackStart) {
          feedback[kFeedbackHasData] = 1;
          feedback[kFeedbackStart] = 0;
          feedback[kFeedbackEnd] = kCodedBytes;
        }
      }
      rest = rest.subspan(2 + body.size());
    }
    return codes;
  }

  bool RunCommands(const drm_amdgpu_cs_chunk_ib& commands) const {
    if (commands.ip_type != AMDGPU_HW_IP_VCN_ENC) return commands.ip_type == AMDGPU_HW_IP_VCN_JPEG;
    const auto words = At(commands.va_start);
    return commands.ib_bytes <= words.size_bytes() &&
           RunVideoPackets(words.first(commands.ib_bytes / sizeof(uint32_t)));
  }

  void Submit(drm_amdgpu_cs& work) {
    bool codes = false;
    for (const uint64_t address : ArrayAt<uint64_t>(work.in.chunks, work.in.num_chunks)) {
      const auto& chunk = *PointerAt<drm_amdgpu_cs_chunk>(address);
      if (chunk.chunk_id == AMDGPU_CHUNK_ID_IB) {
        codes |= RunCommands(*PointerAt<drm_amdgpu_cs_chunk_ib>(chunk.chunk_data));
      } else if (chunk.chunk_id == AMDGPU_CHUNK_ID_SYNCOBJ_TIMELINE_SIGNAL) {
        const size_t count = chunk.length_dw * sizeof(uint32_t) / sizeof(drm_amdgpu_cs_chunk_syncobj);
        for (const auto& sync : ArrayAt<drm_amdgpu_cs_chunk_syncobj>(chunk.chunk_data, count)) {
          Signal(sync.handle, sync.point);
        }
      }
    }
    RecordSubmission(codes ? Engine::kCodec : Engine::kOther);
    work.out.handle = ++sequence_number_;
  }

  uint64_t sequence_number_ = 0;
  std::map<uint32_t, Description> descriptions_;
  // By address on the GPU.
  std::map<uint64_t, Mapping> mappings_;
};

}  // namespace

Driver& Amdgpu() {
  static Driver& driver = *new AmdgpuDriver;
  return driver;
}

}  // namespace stand_in
