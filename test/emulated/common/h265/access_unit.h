#pragma once

#include <span>
#include <vector>

#include "common/bits.h"
#include "common/h265/headers.h"

namespace emulated::h265 {

struct Reference {
  int order_count = 0;
  bool long_term = false;
  // False for a picture that is only kept for later ones.
  bool used = false;
};

// What both APIs tell about a picture in place of its reference picture set.
struct PictureInfo {
  int order_count = 0;
  // Long-term references are in the order of the picture's lists.
  std::vector<Reference> references;
  // The length of a short-term set that is written out in the slice header.
  int short_term_set_bits = 0;
};

// Neither API passes the SPS's reference picture sets in a usable form, so each slice header gets an explicit one.
Bytes RebuildAccessUnit(const Sps& sps, const Pps& pps, const PictureInfo& picture, std::span<const ByteSpan> slices);

}  // namespace emulated::h265
