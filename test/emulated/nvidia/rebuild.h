#pragma once

#include "common/bits.h"
#include "nvidia/cuda.h"
// The header needs CUDA's types.
#include <ffnvcodec/dynlink_cuviddec.h>

// NVDEC is handed parsed headers. These write them back into a stream that libavcodec can decode.
namespace emulated::nvidia {

Bytes RebuildH264(const CUVIDPICPARAMS& picture);
Bytes RebuildH265(const CUVIDPICPARAMS& picture);

}  // namespace emulated::nvidia
