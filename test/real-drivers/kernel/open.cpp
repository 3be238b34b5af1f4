// umockdev loses a socket each time that a program tries to open a file under /dev that is not there, as iHD does
// whenever it starts. The cases that count descriptors would blame the driver, so such calls end here.
#undef _FORTIFY_SOURCE
#include <fcntl.h>
#include <unistd.h>

#include <cstdarg>
#include <string_view>

#include "preload/next.h"

#pragma GCC visibility push(default)
extern "C" {

int open(const char* path, int flags, ...) {
  va_list rest;
  va_start(rest, flags);
  const mode_t mode = va_arg(rest, mode_t);
  va_end(rest);
  const bool must_exist = !(flags & O_CREAT);
  if (must_exist && std::string_view(path).starts_with("/dev/") && access(path, F_OK) != 0) return -1;
  static const auto next = emulated::Next<int(const char*, int, ...)>("open");
  return next(path, flags, mode);
}

int open64(const char* path, int flags, ...) __attribute__((alias("open")));
}
#pragma GCC visibility pop
