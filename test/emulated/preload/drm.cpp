// What umockdev leaves out: makes an open fake node answer as a DRM device does, to libdrm and to anyone else.
#include <drm.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include <algorithm>
#include <cstdarg>
#include <cstring>

#include "preload/next.h"
#include "preload/node.h"

namespace {

using emulated::Next;
using emulated::Node;

template <typename Status>
int AsCharacterDevice(int result, int fd, Status* status) {
  if (result != 0 || !S_ISREG(status->st_mode) || status->st_size != Node::kFileSize) return result;
  if (const auto node = Node::Behind(fd)) {
    status->st_mode = (status->st_mode & ~S_IFMT) | S_IFCHR;
    status->st_rdev = makedev(Node::kDrmMajor, node->minor_number);
  }
  return result;
}

void CopyField(const char* value, char* buffer, __kernel_size_t& length) {
  if (buffer) std::memcpy(buffer, value, std::min<size_t>(length, std::strlen(value)));
  length = std::strlen(value);
}

void Describe(const Node& node, drm_version& version) {
  version.version_major = 1;
  version.version_minor = 0;
  version.version_patchlevel = 0;
  CopyField(node.drm_name, version.name, version.name_len);
  CopyField("0", version.date, version.date_len);
  CopyField("Frameproof emulated device", version.desc, version.desc_len);
}

}  // namespace

#pragma GCC visibility push(default)
extern "C" {

int fstat(int fd, struct stat* status) noexcept {
  static const auto next = Next<int(int, struct stat*)>("fstat");
  return AsCharacterDevice(next(fd, status), fd, status);
}

int fstat64(int fd, struct stat64* status) noexcept {
  static const auto next = Next<int(int, struct stat64*)>("fstat64");
  return AsCharacterDevice(next(fd, status), fd, status);
}

int ioctl(int fd, unsigned long request, ...) noexcept {
  static const auto next = Next<int(int, unsigned long, ...)>("ioctl");
  va_list arguments;
  va_start(arguments, request);
  void* argument = va_arg(arguments, void*);
  va_end(arguments);
  const auto node = request == DRM_IOCTL_VERSION ? Node::Behind(fd) : std::nullopt;
  if (!node) return next(fd, request, argument);
  Describe(*node, *static_cast<drm_version*>(argument));
  return 0;
}
}
#pragma GCC visibility pop
