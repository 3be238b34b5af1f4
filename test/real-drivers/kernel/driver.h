#pragma once

#include <drm.h>

#include <cstdint>
#include <map>
#include <span>

#include "kernel/memory.h"

namespace stand_in {

// What the stand-in says that an encoder wrote for each picture. The bytes themselves stay zero.
constexpr uint32_t kCodedBytes = 64;

template <typename Argument>
Argument& As(void* argument) {
  return *static_cast<Argument*>(argument);
}

// The kernel's interface holds pointers as 64-bit numbers.
template <typename Item>
Item* PointerAt(uint64_t address) {
  return reinterpret_cast<Item*>(static_cast<uintptr_t>(address));
}

template <typename Item>
std::span<Item> ArrayAt(uint64_t address, size_t count) {
  return {PointerAt<Item>(address), count};
}

// What all DRM drivers share: versions, buffer handles and sync objects. Work is done as soon as it is submitted, so
// every wait succeeds at once. Calls return zero or a negative errno, and throw std::out_of_range for a bad handle.
class Driver {
 public:
  struct Version {
    const char* name;
    int major_number;
    int minor_number;
  };

  explicit Driver(Version version) : version_(version) {}
  virtual ~Driver() = default;

  int Ioctl(unsigned long request, void* argument);
  int memory_file() const { return memory_.file(); }

 protected:
  // `command` is counted from DRM_COMMAND_BASE.
  virtual int OwnIoctl(unsigned command, void* argument) = 0;
  virtual void ForgetBuffer(uint32_t handle) = 0;

  // For contexts, address spaces and sync objects.
  uint32_t NewId() { return ++last_id_; }
  void Signal(uint32_t sync_object, uint64_t point) { points_[sync_object] = point; }
  static int SignalledFence();

  Memory memory_;

 private:
  void Describe(drm_version& version) const;
  int SyncIoctl(unsigned number, void* argument);

  Version version_;
  uint32_t last_id_ = 0;
  std::map<uint32_t, uint64_t> points_;
};

Driver& I915();
Driver& Amdgpu();

}  // namespace stand_in
