#pragma once

#include <deque>
#include <optional>
#include <string>

#include "common/faults.h"
#include "common/h264/anchor_coder.h"
#include "common/h264/encode_settings.h"

namespace emulated::h264 {

// Codes pictures in the order, and with the types, that the client chose. x264 cannot take pictures in coding order,
// so it gets the I and P pictures only, and B pictures are coded here between its two latest reconstructions.
// Every IDR picture brings its own parameter sets, which replace any that the client wrote.
class Encoder {
 public:
  Encoder(const Device& device, const std::string& api, Size size);

  Bytes Encode(const Picture& surface, const EncodeSettings& settings, PictureRequest request);

 private:
  Coding WithFaults(Coding coding, PictureRequest& request);
  void StartSequence(const EncodeSettings& settings, const Coding& coding, Bytes& stream);
  void AppendAnchor(const Picture& source, const PictureRequest& request, Bytes& stream);
  void AppendBetween(const Picture& source, const PictureRequest& request, Bytes& stream);

  Faults faults_;
  Sps sps_{};
  Size size_;
  Coding coding_;
  std::optional<AnchorCoder> anchors_;
  // The latest last.
  std::deque<Picture> references_;
  int frame_num_ = 0;
};

}  // namespace emulated::h264
