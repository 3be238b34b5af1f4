#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdio>
// The header expects the standard ones above.
#include <ffnvcodec/dynlink_cuda.h>

#include <exception>

#include "common/device.h"
#include "common/error.h"

// One library that stands in for libcuda, libnvcuvid and libnvidia-encode. Device memory is ordinary memory.
namespace emulated::nvidia {

inline constexpr char kApi[] = "nvcodec";

// The values of CUresult that the header leaves out.
enum CudaError {
  kInvalidValue = 1,
  kOutOfMemory = 2,
  kNoDevice = 100,
  kLaunchFailed = 719,
  kNotSupported = 801,
  kUnknownError = 999,
};

// Throws where no context is current.
const Device& CurrentDevice();
const Device& DeviceOf(CUcontext context);

template <typename T = uint8_t>
T* AsPointer(CUdeviceptr address) {
  return reinterpret_cast<T*>(address);
}

CudaError CudaErrorOf(Error::Kind kind);

// Runs the body of a CUDA or NVDEC call, and gives its CUresult.
template <typename Body>
int AsCudaCall(Body body) {
  try {
    body();
    return CUDA_SUCCESS;
  } catch (const Error& error) {
    return CudaErrorOf(error.kind);
  } catch (const std::exception&) {
    return kUnknownError;
  }
}

}  // namespace emulated::nvidia

#define NVIDIA_EXPORT extern "C" __attribute__((visibility("default"))) int
