#pragma once

#include <cstdint>

#include "common/h264/headers.h"

namespace emulated::h264 {

struct RateControl {
  enum class Mode { kConstantQp, kConstant, kVariable };

  bool operator==(const RateControl&) const = default;

  Mode mode = Mode::kConstantQp;
  // In bits a second.
  int64_t bitrate = 0, peak_bitrate = 0;
  int64_t buffer_bits = 0;
  uint32_t rate_numerator = 30, rate_denominator = 1;
  int min_qp = 0, max_qp = 51;
};

inline constexpr int kEfforts = 4;

// The effort for the quality level that is `step` above the fastest of a device's `levels`.
constexpr int EffortAt(int step, int levels) { return levels > 1 ? step * (kEfforts - 1) / (levels - 1) : 1; }

struct Coding {
  bool operator==(const Coding&) const = default;

  bool cabac = false, transform_8x8 = false;
  // From 0, the fastest, to kEfforts - 1.
  int effort = 1;
  RateControl rate;
};

// What the client asks of a stream. Of its SPS, the profile, size and cropping are kept.
struct EncodeSettings {
  Sps sps{};
  Vui vui{};
  int level_idc = 0;
  int reordered_frames = 0;
  Coding coding;
};

struct PictureRequest {
  enum class Type { kIdr, kI, kP, kB };

  Type type = Type::kIdr;
  int order_count = 0;
  // Only for RateControl::Mode::kConstantQp.
  int qp = 26;
};

}  // namespace emulated::h264
