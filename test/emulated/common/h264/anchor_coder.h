#pragma once

#include <memory>
#include <vector>

#include "common/bits.h"
#include "common/h264/encode_settings.h"
#include "common/picture.h"

struct x264_t;

namespace emulated::h264 {

// x264, coding I and P pictures with no delay. Its slices have a 4-bit frame_num and no order count.
class AnchorCoder {
 public:
  struct Output {
    // Unescaped. An IDR picture's start with their PPS, which has the id 0.
    std::vector<Bytes> nals;
    // What a decoder will see, in whole macroblocks.
    Picture reconstructed;
  };

  AnchorCoder(Size size, const Coding& coding);

  void ChangeRate(const RateControl& rate);
  Output Encode(const Picture& source, const PictureRequest& request);

 private:
  void UseReferences(int count);

  struct Close {
    void operator()(x264_t* encoder) const;
  };

  std::unique_ptr<x264_t, Close> encoder_;
  Size size_;
  bool constant_qp_;
  int references_;
  int64_t count_ = 0;
};

}  // namespace emulated::h264
