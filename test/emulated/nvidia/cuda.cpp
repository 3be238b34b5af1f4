// Devices, contexts and memory. Work is done by the time a call returns, so streams and events have nothing to do.
#include "nvidia/cuda.h"

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <vector>

#include "common/faults.h"
#include "common/lab_state.h"

namespace emulated::nvidia {
namespace {

constexpr int kPitchUnit = 512;
// A GPU rounds allocations up, and FFmpeg's overlay kernel writes whole blocks of rows into that room.
constexpr size_t kSlack = 64 << 10;

enum Attribute { kTextureAlignment = 14, kUnifiedAddressing = 41, kComputeMajor = 75, kComputeMinor = 76 };

thread_local std::vector<CUcontext> context_stack;

const std::vector<Device>& Cards() {
  static const auto* cards = [] {
    auto* all = new std::vector(LoadDevices());
    std::erase_if(*all, [](const Device& device) { return !device.nvcodec; });
    return all;
  }();
  return *cards;
}

const Device& Card(int ordinal) {
  Require(ordinal >= 0 && ordinal < std::ssize(Cards()), "there is no such device");
  return Cards()[ordinal];
}

int CopyText(char* room, int size, const std::string& text) { return std::snprintf(room, size, "%s", text.c_str()); }

int Synchronise() {
  return AsCudaCall([] {
    if (!context_stack.empty() && IsLost(CurrentDevice())) throw Error(Error::Kind::kDeviceLost, "the device is lost");
  });
}

}  // namespace

const Device& DeviceOf(CUcontext context) {
  Require(context, "there is no context");
  return *reinterpret_cast<const Device*>(context);
}

const Device& CurrentDevice() { return DeviceOf(context_stack.empty() ? nullptr : context_stack.back()); }

CudaError CudaErrorOf(Error::Kind kind) {
  switch (kind) {
    case Error::Kind::kBadInput:
      return kInvalidValue;
    case Error::Kind::kRefused:
      return kNotSupported;
    case Error::Kind::kBusy:
      return kOutOfMemory;
    case Error::Kind::kDeviceLost:
      return kLaunchFailed;
    default:
      return kUnknownError;
  }
}

NVIDIA_EXPORT cuInit(unsigned) {
  return AsCudaCall([] { Card(0); }) == CUDA_SUCCESS ? 0 : kNoDevice;
}

NVIDIA_EXPORT cuGetErrorName(int error, const char** name) {
  *name = error == kInvalidValue   ? "CUDA_ERROR_INVALID_VALUE"
          : error == kOutOfMemory  ? "CUDA_ERROR_OUT_OF_MEMORY"
          : error == kNoDevice     ? "CUDA_ERROR_NO_DEVICE"
          : error == kLaunchFailed ? "CUDA_ERROR_LAUNCH_FAILED"
          : error == kNotSupported ? "CUDA_ERROR_NOT_SUPPORTED"
                                   : "CUDA_ERROR_UNKNOWN";
  return 0;
}

NVIDIA_EXPORT cuGetErrorString(int error, const char** text) { return cuGetErrorName(error, text); }

NVIDIA_EXPORT cuDriverGetVersion(int* version) {
  *version = 12080;
  return 0;
}

NVIDIA_EXPORT cuDeviceGetCount(int* count) {
  return AsCudaCall([&] { *count = Cards().size(); });
}

NVIDIA_EXPORT cuDeviceGet(int* device, int ordinal) {
  *device = ordinal;
  return AsCudaCall([&] { Card(ordinal); });
}

NVIDIA_EXPORT cuDeviceGetName(char* name, int size, int device) {
  return AsCudaCall([&] { CopyText(name, size, Card(device).name); });
}

NVIDIA_EXPORT cuDeviceGetPCIBusId(char* address, int size, int device) {
  return AsCudaCall([&] { CopyText(address, size, Card(device).pci_address); });
}

NVIDIA_EXPORT cuDeviceGetUuid(uint8_t* uuid, int device) {
  return AsCudaCall([&] { std::ranges::copy(Card(device).uuid, uuid); });
}

NVIDIA_EXPORT cuDeviceGetAttribute(int* value, int attribute, int) {
  *value = attribute == kTextureAlignment    ? kPitchUnit
           : attribute == kUnifiedAddressing ? 1
           : attribute == kComputeMajor      ? 8
           : attribute == kComputeMinor      ? 9
                                             : 0;
  return 0;
}

NVIDIA_EXPORT cuDeviceComputeCapability(int* major, int* minor, int device) {
  cuDeviceGetAttribute(major, kComputeMajor, device);
  return cuDeviceGetAttribute(minor, kComputeMinor, device);
}

NVIDIA_EXPORT cuDeviceCanAccessPeer(int* can, int, int) {
  *can = 0;
  return 0;
}

NVIDIA_EXPORT cuCtxCreate_v2(CUcontext* context, unsigned, int device) {
  return AsCudaCall([&] {
    Faults(Card(device), {kApi, "probe", ""}).Open({});
    *context = reinterpret_cast<CUcontext>(const_cast<Device*>(&Card(device)));
    context_stack.push_back(*context);
  });
}

NVIDIA_EXPORT cuCtxPushCurrent_v2(CUcontext context) {
  context_stack.push_back(context);
  return 0;
}

NVIDIA_EXPORT cuCtxPopCurrent_v2(CUcontext* context) {
  if (context_stack.empty()) return kInvalidValue;
  if (context) *context = context_stack.back();
  context_stack.pop_back();
  return 0;
}

NVIDIA_EXPORT cuCtxSynchronize() { return Synchronise(); }
NVIDIA_EXPORT cuStreamSynchronize(CUstream) { return Synchronise(); }

// Streams, events and locks: any handle that is not null will do.
NVIDIA_EXPORT MakeHandle(const void** handle) {
  *handle = kApi;
  return 0;
}

NVIDIA_EXPORT DoNothing() { return 0; }
NVIDIA_EXPORT Refuse() { return kNotSupported; }

NVIDIA_EXPORT cuMemAlloc_v2(void** memory, size_t size) {
  if (posix_memalign(memory, kPitchUnit, size + kSlack) != 0) return kOutOfMemory;
  std::memset(*memory, 0, size);
  return 0;
}

NVIDIA_EXPORT cuMemAllocPitch_v2(void** memory, size_t* pitch, size_t row_bytes, size_t rows, unsigned) {
  *pitch = AlignUp(row_bytes, kPitchUnit);
  return cuMemAlloc_v2(memory, *pitch * rows);
}

NVIDIA_EXPORT cuMemFree_v2(void* memory) {
  std::free(memory);
  return 0;
}

NVIDIA_EXPORT cuMemcpy(void* to, const void* from, size_t size) {
  std::memcpy(to, from, size);
  return 0;
}

NVIDIA_EXPORT cuMemcpy2D_v2(const CUDA_MEMCPY2D* copy) {
  if (copy->Height > 1 && copy->WidthInBytes > std::min(copy->srcPitch, copy->dstPitch)) return kInvalidValue;
  const auto* from = copy->srcMemoryType == CU_MEMORYTYPE_HOST ? static_cast<const uint8_t*>(copy->srcHost)
                                                               : AsPointer(copy->srcDevice);
  auto* to =
      copy->dstMemoryType == CU_MEMORYTYPE_HOST ? static_cast<uint8_t*>(copy->dstHost) : AsPointer(copy->dstDevice);
  for (size_t row = 0; row < copy->Height; row++) {
    std::memcpy(to + (copy->dstY + row) * copy->dstPitch + copy->dstXInBytes,
                from + (copy->srcY + row) * copy->srcPitch + copy->srcXInBytes, copy->WidthInBytes);
  }
  return 0;
}

}  // namespace emulated::nvidia
