#pragma once

#include <cstdint>

namespace emulated::h264 {

// Tells second fields from first ones, which neither API does dependably.
class FieldPairing {
 public:
  // Call for each picture in turn. `target` is any number that stands for its surface or image.
  bool Completes(uintptr_t target, bool field, bool bottom) {
    const bool second = field && open_ && target == target_ && bottom != bottom_;
    open_ = field && !second;
    target_ = target;
    bottom_ = bottom;
    return second;
  }

 private:
  bool open_ = false, bottom_ = false;
  uintptr_t target_ = 0;
};

}  // namespace emulated::h264
