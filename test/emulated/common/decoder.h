#pragma once

#include <memory>
#include <string>

#include "common/bits.h"
#include "common/faults.h"
#include "common/picture.h"

struct AVCodecContext;
struct AVFrame;

namespace emulated {

// libavcodec made to behave as a hardware decoder does: every picture comes out at once, whole and uncropped, whether
// or not it is ever shown. It keeps its own reference pictures.
class Decoder {
 public:
  Decoder(const Device& device, const std::string& api, const std::string& codec, Size size);

  // `stream` holds one picture or field with all the headers that it needs.
  Picture Decode(ByteSpan stream, Size coded_size, bool second_field = false);
  // Exchanges the reference pictures with another decoder of the same codec.
  void SwapReferences(Decoder& other);
  Faults& faults() { return faults_; }

 private:
  struct Free {
    void operator()(AVCodecContext* context) const;
    void operator()(AVFrame* frame) const;
  };

  static int KeepBuffer(AVCodecContext* context, AVFrame* frame, int flags);
  bool Submit(ByteSpan stream);

  Faults faults_;
  std::unique_ptr<AVCodecContext, Free> context_;
  std::unique_ptr<AVFrame, Free> target_, output_;
  bool allocated_ = false;
  // Some picture so far could not be decoded.
  bool met_damage_ = false;
};

}  // namespace emulated
