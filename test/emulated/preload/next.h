#pragma once

#include <dlfcn.h>

namespace emulated {

// The function that this library's own hides.
template <typename Function>
Function* Next(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

}  // namespace emulated
