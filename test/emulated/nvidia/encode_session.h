#pragma once

// The header declares the two functions that the library exports.
#pragma GCC visibility push(default)
#include <ffnvcodec/nvEncodeAPI.h>
#pragma GCC visibility pop

#include <cstring>
#include <optional>
#include <vector>

#include "common/h264/encoder.h"

namespace emulated::nvidia {

inline bool IsSame(const GUID& first, const GUID& second) { return std::memcmp(&first, &second, sizeof first) == 0; }

struct CodedBuffer {
  Bytes stream;
  NV_ENC_PIC_TYPE type = NV_ENC_PIC_TYPE_UNKNOWN;
  uint64_t time = 0, duration = 0;
  uint32_t frame_index = 0;
};

// Unlike the other APIs' encoders, NVENC chooses each picture's type and reorders the pictures itself.
class EncodeSession {
 public:
  explicit EncodeSession(const Device& device);

  const CodecSupport& support() const { return *support_; }

  void Configure(const NV_ENC_INITIALIZE_PARAMS& parameters);
  Bytes ParameterSets() const;

  // Returns false if the picture waits for a later one. Buffers are filled in the order given, with pictures in coding
  // order.
  bool Submit(Picture picture, const NV_ENC_PIC_PARAMS& parameters);
  void Flush();

 private:
  using Type = h264::PictureRequest::Type;

  struct Waiting {
    Picture picture;
    CodedBuffer* buffer;
    uint64_t time, duration;
    uint32_t frame_index, since_idr;
  };

  void Code(const Waiting& picture, Type type, CodedBuffer& buffer);
  void CodeWaiting(Type anchor_type);

  const Device& device_;
  const CodecSupport* support_;
  std::optional<h264::Encoder> encoder_;
  h264::EncodeSettings settings_;
  Size size_;
  NV_ENC_QP qp_{};
  uint32_t gop_length_ = 0, idr_period_ = 0, anchor_distance_ = 1, since_idr_ = 0;
  std::vector<Waiting> waiting_;
};

}  // namespace emulated::nvidia
