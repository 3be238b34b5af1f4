#pragma once

#include <vk_video/vulkan_video_codec_h265std.h>

#include "common/bits.h"

namespace emulated::h265 {

using Sps = StdVideoH265SequenceParameterSet;
using Pps = StdVideoH265PictureParameterSet;

// Appends a VPS, an SPS and a PPS with all that decoding needs. The SPS has no cropping and no reference picture sets.
void AppendParameterSets(Bytes& stream, const Sps& sps, const Pps& pps);

}  // namespace emulated::h265
