#pragma once

#include <cstdint>
#include <vector>

#include "common/h264/headers.h"

namespace emulated::h264 {

struct RateControl {
  // kQuality keeps to the peak bitrate, if there is one.
  enum class Mode { kConstantQp, kConstant, kVariable, kQuality };

  bool operator==(const RateControl&) const = default;

  Mode mode = Mode::kConstantQp;
  // In bits a second.
  int64_t bitrate = 0, peak_bitrate = 0;
  // Zero for no limit.
  int64_t buffer_bits = 0, max_frame_bits = 0;
  int quality = 26;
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
  int slices = 1;
  // The most that any P picture has.
  int references = 1;
  // In pictures. Zero for no intra refresh.
  int refresh_period = 0;
  bool has_regions = false;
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

struct Region {
  int x, y, width, height, qp_offset;
};

struct PictureRequest {
  enum class Type { kIdr, kI, kP, kB };

  Type type = Type::kIdr;
  int order_count = 0;
  // Only for RateControl::Mode::kConstantQp.
  int qp = 26;
  int references = 1;
  // Where they overlap, the first counts.
  std::vector<Region> regions{};
};

}  // namespace emulated::h264
