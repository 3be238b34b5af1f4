#include "kernel/driver.h"

#include <sys/eventfd.h>

#include <algorithm>
#include <cerrno>
#include <string_view>

#include "kernel/chip.h"

namespace stand_in {
namespace {

void Answer(std::string_view text, char* buffer, __kernel_size_t& length) {
  if (buffer) text.copy(buffer, length);
  length = text.size();
}

}  // namespace

int Driver::SignalledFence() { return eventfd(1, EFD_CLOEXEC); }

void Driver::Describe(drm_version& version) const {
  version.version_major = version_.major_number;
  version.version_minor = version_.minor_number;
  version.version_patchlevel = 0;
  Answer(version_.name, version.name, version.name_len);
  Answer("0", version.date, version.date_len);
  Answer("Frameproof stand-in kernel", version.desc, version.desc_len);
}

int Driver::Ioctl(unsigned long request, void* argument) {
  // A request also holds its argument's size, which grows from one release of the headers to the next.
  const unsigned number = _IOC_NR(request);
  if (number >= DRM_COMMAND_BASE && number < DRM_COMMAND_END) return OwnIoctl(number - DRM_COMMAND_BASE, argument);
  switch (number) {
    case _IOC_NR(DRM_IOCTL_VERSION):
      Describe(As<drm_version>(argument));
      return 0;
    case _IOC_NR(DRM_IOCTL_GET_CLIENT):
      return -EACCES;
    case _IOC_NR(DRM_IOCTL_GET_CAP): {
      auto& capability = As<drm_get_cap>(argument);
      capability.value = capability.capability == DRM_CAP_PRIME ? DRM_PRIME_CAP_IMPORT | DRM_PRIME_CAP_EXPORT : 1;
      return 0;
    }
    case _IOC_NR(DRM_IOCTL_GEM_CLOSE): {
      const uint32_t handle = As<drm_gem_close>(argument).handle;
      if (memory_.Close(handle)) ForgetBuffer(handle);
      return 0;
    }
    case _IOC_NR(DRM_IOCTL_PRIME_HANDLE_TO_FD): {
      auto& prime = As<drm_prime_handle>(argument);
      prime.fd = memory_.Export(prime.handle);
      return 0;
    }
    case _IOC_NR(DRM_IOCTL_PRIME_FD_TO_HANDLE): {
      auto& prime = As<drm_prime_handle>(argument);
      prime.handle = memory_.Import(prime.fd);
      return 0;
    }
  }
  return SyncIoctl(number, argument);
}

int Driver::SyncIoctl(unsigned number, void* argument) {
  switch (number) {
    case _IOC_NR(DRM_IOCTL_SYNCOBJ_CREATE):
      As<drm_syncobj_create>(argument).handle = NewId();
      return 0;
    case _IOC_NR(DRM_IOCTL_SYNCOBJ_DESTROY):
      points_.erase(As<drm_syncobj_destroy>(argument).handle);
      return 0;
    case _IOC_NR(DRM_IOCTL_SYNCOBJ_HANDLE_TO_FD):
      As<drm_syncobj_handle>(argument).fd = SignalledFence();
      return 0;
    case _IOC_NR(DRM_IOCTL_SYNCOBJ_FD_TO_HANDLE): {
      auto& imported = As<drm_syncobj_handle>(argument);
      if (!(imported.flags & DRM_SYNCOBJ_FD_TO_HANDLE_FLAGS_IMPORT_SYNC_FILE)) imported.handle = NewId();
      return 0;
    }
    case _IOC_NR(DRM_IOCTL_SYNCOBJ_TIMELINE_SIGNAL):
    case _IOC_NR(DRM_IOCTL_SYNCOBJ_QUERY): {
      const auto& timelines = As<drm_syncobj_timeline_array>(argument);
      uint64_t* point = PointerAt<uint64_t>(timelines.points);
      for (const uint32_t handle : ArrayAt<uint32_t>(timelines.handles, timelines.count_handles)) {
        if (number == _IOC_NR(DRM_IOCTL_SYNCOBJ_QUERY)) *point = points_[handle];
        Signal(handle, *point++);
      }
      return 0;
    }
    case _IOC_NR(DRM_IOCTL_SYNCOBJ_TRANSFER): {
      const auto& transfer = As<drm_syncobj_transfer>(argument);
      Signal(transfer.dst_handle, transfer.dst_point);
      return 0;
    }
    case _IOC_NR(DRM_IOCTL_SYNCOBJ_WAIT):
    case _IOC_NR(DRM_IOCTL_SYNCOBJ_TIMELINE_WAIT):
    case _IOC_NR(DRM_IOCTL_SYNCOBJ_RESET):
    case _IOC_NR(DRM_IOCTL_SYNCOBJ_SIGNAL):
      return 0;
  }
  return Unknown("DRM ioctl", number);
}

}  // namespace stand_in
