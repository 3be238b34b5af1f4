#pragma once

#include <stdexcept>
#include <string>

namespace emulated {

// Each API turns these into its own status codes at its entry points.
struct Error : std::runtime_error {
  enum class Kind { kBadInput, kPictureFailed, kRefused, kBusy, kDeviceLost };

  Error(Kind kind, const std::string& message) : std::runtime_error(message), kind(kind) {}

  Kind kind;
};

inline void Require(bool condition, const char* message) {
  if (!condition) throw Error(Error::Kind::kBadInput, message);
}

}  // namespace emulated
