// Opens fake nodes by their real paths. Given a path in /dev, umockdev would insist on its ioctl server.
#include <fcntl.h>
#include <limits.h>
#include <unistd.h>

#include <cstdarg>
#include <cstdio>
#include <cstdlib>
#include <cstring>

#include "preload/next.h"

namespace {

class RealPath {
 public:
  explicit RealPath(const char* path) : path_(path) {
    constexpr char kNodes[] = "/dev/dri/renderD";
    if (std::strncmp(path, kNodes, std::strlen(kNodes)) != 0) return;
    const char* testbed = std::getenv("UMOCKDEV_DIR");
    if (testbed && std::snprintf(buffer_, sizeof buffer_, "%s%s", testbed, path) > 0) path_ = buffer_;
  }

  const char* get() const { return path_; }

 private:
  const char* path_;
  char buffer_[PATH_MAX];
};

// umockdev loses a socket whenever a file under /dev turns out not to be there, and iHD looks for two each time that it
// starts. The cases that count descriptors would blame the driver.
bool IsMissingDevice(const char* path, int flags) {
  return !(flags & O_CREAT) && std::strncmp(path, "/dev/", std::strlen("/dev/")) == 0 && access(path, F_OK) != 0;
}

mode_t ModeArgument(int flags, va_list arguments) {
  return (flags & O_CREAT) || (flags & O_TMPFILE) == O_TMPFILE ? va_arg(arguments, mode_t) : 0;
}

}  // namespace

// Each call has a plain and a large-file name, and _FORTIFY_SOURCE adds a form without the mode.
#define REDIRECT_OPEN(suffix)                                                            \
  int open##suffix(const char* path, int flags, ...) {                                   \
    static const auto next = emulated::Next<int(const char*, int, ...)>("open" #suffix); \
    va_list arguments;                                                                   \
    va_start(arguments, flags);                                                          \
    const mode_t mode = ModeArgument(flags, arguments);                                  \
    va_end(arguments);                                                                   \
    return IsMissingDevice(path, flags) ? -1 : next(RealPath(path).get(), flags, mode);  \
  }                                                                                      \
  int __open##suffix##_2(const char* path, int flags) { return open##suffix(path, flags); }

#pragma GCC visibility push(default)
extern "C" {
REDIRECT_OPEN()
REDIRECT_OPEN(64)
}
#pragma GCC visibility pop
