#pragma once

#include <map>

#include "common/bits.h"
#include "nvidia/cuda.h"
// The header needs CUDA's types.
#include <ffnvcodec/dynlink_cuviddec.h>

// NVDEC is handed parsed headers. These write them back into a stream that libavcodec can decode.
namespace emulated::nvidia {

Bytes RebuildH264(const CUVIDPICPARAMS& picture);

class H265Rebuilder {
 public:
  Bytes operator()(const CUVIDPICPARAMS& picture);

 private:
  // By surface.
  std::map<int, int> order_counts_;
};

}  // namespace emulated::nvidia
