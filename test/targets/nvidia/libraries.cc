// Stands in for libcuda, libnvcuvid and libnvidia-encode as far as listing devices and their capabilities goes, which
// is enough for GStreamer's real nvcodec plugin to register its elements. It decodes and encodes nothing.
// It addresses NVIDIA's structures by byte offset, so that it shares no declaration with the probe that it tests.
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>

namespace {

struct Card {
  const char* name;
  const char* address;
  // A bit for each cudaVideoCodec.
  unsigned decoders;
  bool encodes;
};

constexpr unsigned kMpeg2 = 1 << 1, kH264 = 1 << 4, kJpeg = 1 << 5, kH265 = 1 << 8, kVp9 = 1 << 10, kAv1 = 1 << 11;

// CUDA lists the faster card first, whatever its slot. Only the second has VP9, so "nvvp9dec" is on device 1.
constexpr Card kCards[] = {
    {"Stand-in Fast", "0000:4A:00.0", kMpeg2 | kH264 | kJpeg | kH265 | kAv1, true},
    {"Stand-in Slow", "0000:05:00.0", kH264 | kH265 | kVp9, false},
};

constexpr int kNotSupported = 801;
thread_local const Card* current = nullptr;

template <typename T>
T& At(void* structure, size_t offset) {
  return *reinterpret_cast<T*>(static_cast<char*>(structure) + offset);
}

int OpenSession(void* parameters, void** session) {
  *session = At<void*>(parameters, 8);
  const bool wanted = std::getenv("STAND_IN_NVENC") != nullptr;
  return wanted && At<uint32_t>(parameters, 4) == 1 && static_cast<const Card*>(*session)->encodes ? 0 : 2;
}

struct Guid {
  uint32_t words[4];
};

int GetCodecs(void*, Guid* codecs, uint32_t, uint32_t* count) {
  codecs[0].words[0] = 0x6bc82762;
  codecs[1].words[0] = 0x790cdc88;
  *count = 2;
  return 0;
}

int GetCap(void*, Guid codec, void* parameters, int* value) {
  const uint32_t cap = At<uint32_t>(parameters, 4);
  const bool is_h265 = codec.words[0] == 0x790cdc88;
  *value = cap == 16 || cap == 17 ? 4096 : cap == 45 ? 145 : cap == 46 ? 49 : cap == 39 && is_h265;
  return 0;
}

int DestroySession(void*) { return 0; }

}  // namespace

extern "C" {

int cuInit(unsigned) { return std::getenv("STAND_IN_MISMATCH") ? 803 : 0; }

int cuGetErrorName(int error, const char** name) {
  *name = error == 803 ? "CUDA_ERROR_SYSTEM_DRIVER_MISMATCH" : "CUDA_ERROR_NOT_SUPPORTED";
  return 0;
}
int cuGetErrorString(int error, const char** text) { return cuGetErrorName(error, text); }

int cuDriverGetVersion(int* version) { return *version = 12080, 0; }
int cuDeviceGetCount(int* count) { return *count = 2, 0; }
int cuDeviceGet(int* device, int ordinal) { return *device = ordinal, 0; }
int cuDeviceGetAttribute(int* value, int, int) { return *value = 8, 0; }
int cuDeviceCanAccessPeer(int* can, int, int) { return *can = 0, 0; }
int cuDeviceGetName(char* name, int room, int device) {
  return std::snprintf(name, room, "%s", kCards[device].name) < 0;
}
int cuDeviceGetPCIBusId(char* id, int room, int device) {
  return std::snprintf(id, room, "%s", kCards[device].address) < 0;
}

int cuCtxCreate_v2(const Card** context, unsigned, int device) { return *context = current = &kCards[device], 0; }
int cuCtxPushCurrent_v2(const Card* context) { return current = context, 0; }
int cuCtxPopCurrent_v2(const Card** context) { return context ? *context = current, 0 : 0; }
int cuCtxDestroy_v2(const Card*) { return 0; }
int cuCtxSynchronize() { return 0; }

int cuvidGetDecoderCaps(void* caps) {
  const unsigned codec = 1u << At<uint32_t>(caps, 0);
  const uint32_t chroma = At<uint32_t>(caps, 4), depth = At<uint32_t>(caps, 8) + 8;
  const bool has_format = chroma == 1 && (depth == 8 || (depth == 10 && codec & (kH265 | kVp9 | kAv1)));
  At<uint8_t>(caps, 24) = has_format && (current->decoders & codec);
  At<uint32_t>(caps, 28) = At<uint32_t>(caps, 32) = 4096;
  At<uint32_t>(caps, 36) = 36864;
  At<uint16_t>(caps, 40) = codec == kVp9 ? 128 : 48;
  At<uint16_t>(caps, 42) = codec == kVp9 ? 128 : 16;
  return 0;
}

int NvEncodeAPIGetMaxSupportedVersion(uint32_t* version) { return *version = 13 << 4, 0; }

int NvEncodeAPICreateInstance(void* functions) {
  if (At<uint32_t>(functions, 0) >> 16 != 0x7002 && At<uint32_t>(functions, 0) >> 16 != 0x7102) return 15;
  At<decltype(&GetCodecs)>(functions, 40) = GetCodecs;
  At<decltype(&GetCap)>(functions, 64) = GetCap;
  At<decltype(&DestroySession)>(functions, 224) = DestroySession;
  At<decltype(&OpenSession)>(functions, 240) = OpenSession;
  return 0;
}

// Every other function that a client insists on is linked to this one.
int Refuse() { return kNotSupported; }
}
