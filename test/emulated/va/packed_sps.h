#pragma once

#include "common/bits.h"
#include "common/h264/encode_settings.h"

namespace emulated::va {

// Takes from a client's own SPS what VA's sequence parameters lack: constraint flags and the colour description.
void ReadPackedSps(ByteSpan nal, h264::EncodeSettings& settings);

}  // namespace emulated::va
