// Apart from the bindings, so that these loops are built with optimisation.
#pragma once

#include <gst/video/video.h>

#include "../common/frame.h"

namespace frameproof {

// Tiled and bit-packed formats, whose samples are not evenly spaced in rows.
bool IsScattered(const GstVideoFormatInfo& format);
enum class Direction { kFromFrame, kToFrame };
void CopyScattered(const GstVideoFrame& frame, const View& picture, Direction direction);

}  // namespace frameproof
