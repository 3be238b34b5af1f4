#pragma once

#include <map>
#include <optional>

#include "common/decoder.h"
#include "common/h264/encoder.h"
#include "common/h264/field_pairing.h"
#include "common/h265/headers.h"
#include "vulkan/layer.h"

namespace emulated::vulkan {

struct Session {
  std::shared_ptr<Gpu> gpu;
  const CodecSupport* support = nullptr;

  std::optional<Decoder> decoder;
  h264::FieldPairing fields;

  std::optional<h264::Encoder> encoder;
  h264::Coding coding;
  // False while the client leaves rate control to the driver.
  bool client_sets_qp = false;
};

// A parameter set with its own copies of what it points to.
template <typename Set>
struct Kept {
  Set set;
  std::vector<std::shared_ptr<const void>> pointees;
};

constexpr int PpsKey(int sps_id, int pps_id) { return sps_id << 8 | pps_id; }

struct Parameters {
  template <typename Set>
  using ById = std::map<int, Kept<Set>>;

  ById<h264::Sps> h264_sps;
  ById<h264::Pps> h264_pps;
  ById<h265::Sps> h265_sps;
  ById<h265::Pps> h265_pps;
};

template <typename Set>
Kept<Set> Lookup(const Parameters::ById<Set>& sets, int id) {
  const auto found = sets.find(id);
  Require(found != sets.end(), "a picture refers to a parameter set that was not given");
  return found->second;
}

}  // namespace emulated::vulkan
