// A stand-in for the kernel's i915 and amdgpu drivers. Preloaded in front of the emulated lab's library, it answers for
// that lab's render nodes: it hands out memory, and reports all work done without doing it.
#include <sys/mman.h>
#include <sys/syscall.h>

#include <cerrno>
#include <cstdarg>
#include <mutex>
#include <stdexcept>
#include <string_view>
#include <system_error>

#include "kernel/driver.h"
#include "preload/next.h"
#include "preload/node.h"

namespace stand_in {
namespace {

Driver* DriverBehind(int fd) {
  const int error = errno;
  const auto node = emulated::Node::Behind(fd);
  errno = error;
  const std::string_view name = node ? node->drm_name : "";
  if (name == "i915") return &I915();
  return name == "amdgpu" ? &Amdgpu() : nullptr;
}

int ResultOf(Driver& driver, unsigned long request, void* argument) {
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  try {
    return driver.Ioctl(request, argument);
  } catch (const std::out_of_range&) {
    return -ENOENT;
  } catch (const std::system_error& error) {
    return -error.code().value();
  }
}

}  // namespace
}  // namespace stand_in

#pragma GCC visibility push(default)
extern "C" {

int ioctl(int fd, unsigned long request, ...) noexcept {
  va_list rest;
  va_start(rest, request);
  void* argument = va_arg(rest, void*);
  va_end(rest);
  stand_in::Driver* driver = _IOC_TYPE(request) == DRM_IOCTL_BASE ? stand_in::DriverBehind(fd) : nullptr;
  if (!driver) {
    static const auto next = emulated::Next<int(int, unsigned long, ...)>("ioctl");
    return next(fd, request, argument);
  }
  const int result = stand_in::ResultOf(*driver, request, argument);
  if (result == 0) return 0;
  errno = -result;
  return -1;
}

// Allocators call this before anything can be looked up, so it makes the system call itself.
void* mmap(void* address, size_t length, int protection, int flags, int fd, off_t offset) noexcept {
  const bool may_be_buffer = fd >= 0 && offset >= stand_in::Memory::kFirstOffset;
  if (const stand_in::Driver* driver = may_be_buffer ? stand_in::DriverBehind(fd) : nullptr) fd = driver->memory_file();
  return reinterpret_cast<void*>(syscall(SYS_mmap, address, length, protection, flags, fd, offset));
}

void* mmap64(void* address, size_t length, int protection, int flags, int fd, off64_t offset) noexcept {
  return mmap(address, length, protection, flags, fd, offset);
}
}
#pragma GCC visibility pop
