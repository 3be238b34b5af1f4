#include <algorithm>

#include "library.h"
#include "nvidia_abi.h"
#include "probes.h"

namespace probe {
namespace {

class Cuda {
 public:
  Cuda() { Call("cuInit", 0u); }

  template <typename... Arguments>
  void Call(const char* name, Arguments... arguments) const {
    Check(library.get<int(Arguments...)>(name)(arguments...), name);
  }

  void Check(int result, const std::string& call) const {
    if (result == 0) return;
    const char* name = nullptr;
    library.get<int(int, const char**)>("cuGetErrorName")(result, &name);
    throw std::runtime_error(call + ": " + (name ? name : "error " + std::to_string(result)));
  }

  int Device(int ordinal) const {
    int device = 0;
    Call("cuDeviceGet", &device, ordinal);
    return device;
  }

  const Library library{"libcuda.so.1"};
};

// Current on this thread for as long as it lives.
class Context {
 public:
  explicit Context(int ordinal) { cuda.Call("cuCtxCreate_v2", &handle, 0u, cuda.Device(ordinal)); }
  Context(const Context&) = delete;
  Context& operator=(const Context&) = delete;
  ~Context() { destroy(handle); }

  const Cuda cuda;
  int (*const destroy)(void*) = cuda.library.get<int(void*)>("cuCtxDestroy_v2");
  void* handle = nullptr;
};

void CheckNvenc(int status, const std::string& call) {
  if (status != 0) throw std::runtime_error(call + ": NVENC status " + std::to_string(status));
}

// 12.0 is the first version that lists AV1. Later drivers go on serving it.
uint32_t NvencApiVersion(const Library& library) {
  uint32_t newest = 0;
  CheckNvenc(library.get<int(uint32_t*)>("NvEncodeAPIGetMaxSupportedVersion")(&newest),
             "NvEncodeAPIGetMaxSupportedVersion");
  const uint32_t chosen = std::min(newest, 12u << 4);
  return chosen >> 4 | (chosen & 0xf) << 24;
}

}  // namespace

std::vector<CudaDevice> ListCuda() {
  const Cuda cuda;
  int count = 0;
  cuda.Call("cuDeviceGetCount", &count);
  std::vector<CudaDevice> devices;
  for (int ordinal = 0; ordinal < count; ordinal++) {
    std::array<char, 256> name{}, address{};
    cuda.Call("cuDeviceGetName", name.data(), int{name.size() - 1}, cuda.Device(ordinal));
    cuda.Call("cuDeviceGetPCIBusId", address.data(), int{address.size() - 1}, cuda.Device(ordinal));
    devices.push_back({name.data(), address.data()});
  }
  return devices;
}

std::vector<std::optional<NvdecAnswer>> QueryNvdec(int ordinal, const std::vector<NvdecQuery>& queries) {
  const Library nvcuvid("libnvcuvid.so.1");
  const auto get_caps = nvcuvid.get<int(nvidia::DecodeCaps*)>("cuvidGetDecoderCaps");
  const Context context(ordinal);
  std::vector<std::optional<NvdecAnswer>> answers;
  for (const NvdecQuery& query : queries) {
    nvidia::DecodeCaps caps{query.codec, query.chroma, query.depth - 8};
    auto& answer = answers.emplace_back();
    // A driver answers with an error for a codec that is newer than itself.
    if (get_caps(&caps) != 0 || !caps.supported) continue;
    answer = {{caps.min_width, caps.min_height, caps.max_width, caps.max_height}, caps.max_macroblocks};
  }
  return answers;
}

std::vector<NvencCodec> QueryNvenc(int ordinal) {
  using nvidia::EncodeCap;
  const Library library("libnvidia-encode.so.1");
  const uint32_t api = NvencApiVersion(library);
  nvidia::EncodeFunctions functions{nvidia::StructureVersion(api, 2)};
  CheckNvenc(library.get<int(nvidia::EncodeFunctions*)>("NvEncodeAPICreateInstance")(&functions),
             "NvEncodeAPICreateInstance");

  const Context context(ordinal);
  nvidia::SessionParameters parameters{
      .version = nvidia::StructureVersion(api, 1), .device = context.handle, .api_version = api};
  void* session = nullptr;
  const AtExit release([&] {
    if (session) functions.destroy_session(session);
  });
  CheckNvenc(functions.open_session(&parameters, &session), "nvEncOpenEncodeSessionEx");

  std::vector<nvidia::Guid> guids(16);
  uint32_t count = 0;
  CheckNvenc(functions.get_codecs(session, guids.data(), guids.size(), &count), "nvEncGetEncodeGUIDs");
  guids.resize(count);
  std::vector<NvencCodec> codecs;
  for (const nvidia::Guid& guid : guids) {
    const auto ask = [&](EncodeCap cap) -> uint32_t {
      nvidia::CapsParameters question{nvidia::StructureVersion(api, 1), cap};
      int value = 0;
      return functions.get_cap(session, guid, &question, &value) == 0 ? value : 0;
    };
    const SizeLimits limits{ask(EncodeCap::kMinWidth), ask(EncodeCap::kMinHeight), ask(EncodeCap::kMaxWidth),
                            ask(EncodeCap::kMaxHeight)};
    EncodeTools tools{.b_frames = ask(EncodeCap::kMaxBFrames) != 0};
    tools.intra_refresh = ask(EncodeCap::kIntraRefresh) != 0;
    if (ask(EncodeCap::kSeveralReferences) == 0) tools.max_references = 1;
    codecs.push_back({guid.first, limits, ask(EncodeCap::k444) != 0, ask(EncodeCap::k10Bit) != 0, tools});
  }
  return codecs;
}

void ExerciseCuda(int ordinal) { Context(ordinal).cuda.Call("cuCtxSynchronize"); }

}  // namespace probe
