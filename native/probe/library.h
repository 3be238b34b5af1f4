#pragma once

#include <dlfcn.h>

#include <stdexcept>
#include <string>
#include <utility>

namespace probe {

// A library that the machine may lack. It is never unloaded: drivers leave threads and exit handlers behind.
class Library {
 public:
  explicit Library(const char* name) : name_(name), handle_(dlopen(name, RTLD_NOW | RTLD_NODELETE)) {
    if (!handle_) throw std::runtime_error(dlerror());
  }
  Library(const Library&) = delete;
  Library& operator=(const Library&) = delete;
  ~Library() { dlclose(handle_); }

  template <typename Function>
  Function* get(const char* symbol) const {
    void* address = dlsym(handle_, symbol);
    if (!address) throw std::runtime_error(name_ + " has no " + symbol);
    return reinterpret_cast<Function*>(address);
  }

 private:
  std::string name_;
  void* handle_;
};

// Releases a handle whose release function was looked up at run time.
template <typename Release>
class AtExit {
 public:
  explicit AtExit(Release release) : release_(std::move(release)) {}
  AtExit(const AtExit&) = delete;
  AtExit& operator=(const AtExit&) = delete;
  ~AtExit() { release_(); }

 private:
  Release release_;
};

}  // namespace probe
