// The kernels of FFmpeg's scale_cuda, overlay_cuda, yadif_cuda and bilateral_cuda, known by their names and done on
// the CPU.
#include <libavcodec/version_major.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <deque>
#include <map>
#include <regex>

#include "common/faults.h"
#include "common/pixel_format.h"
#include "common/scale.h"
#include "nvidia/cuda.h"

namespace emulated::nvidia {
namespace {

using Texture = CUDA_RESOURCE_DESC;

constexpr std::array<PixelFormat::Component, 4> kPlanar = {{{0}, {1}, {2}}};

const PixelFormat& FormatNamed(const std::string& name) {
  static const std::map<std::string, PixelFormat> kFormats = {
      {"nv12", kNv12},
      {"p010le", kP010},
      {"p016le", {{.depth = 16}, kNv12.components}},
      {"bgr0", {{3, 8, 0, 0, true}, {{{0, 2, 4}, {0, 1, 4}, {0, 0, 4}}}}},
      {"rgb0", {{3, 8, 0, 0, true}, {{{0, 0, 4}, {0, 1, 4}, {0, 2, 4}}}}},
      {"bgra", {{4, 8, 0, 0, true}, {{{0, 2, 4}, {0, 1, 4}, {0, 0, 4}, {0, 3, 4}}}}},
      {"yuv420p", {{}, kPlanar}},
      {"yuv444p", {{.chroma_shift_x = 0, .chroma_shift_y = 0}, kPlanar}},
  };
  if (!kFormats.contains(name)) throw Error(Error::Kind::kRefused, "the format is not emulated");
  return kFormats.at(name);
}

struct Arguments {
  template <typename T = int>
  T At(int index) const {
    return *static_cast<T*>(pointers[index]);
  }

  void** pointers;
};

template <typename Sample>
const Sample* RowOf(const Texture* texture, int y) {
  const auto& plane = texture->res.pitch2D;
  return reinterpret_cast<const Sample*>(AsPointer(plane.devPtr + y * plane.pitchInBytes));
}

// One plane. It keeps one field, and interpolates the other wherever the three frames differ.
template <typename Sample>
void Deinterlace(Arguments arguments) {
  enum { kOutput, kPrevious, kCurrent, kNext, kWidth, kHeight, kPitch, kParity = 9 };
  const int channels = arguments.At<Texture*>(kCurrent)->res.pitch2D.numChannels, height = arguments.At(kHeight);
  for (int y = 0; y < height; y++) {
    const int above = y > 0 ? y - 1 : y + 1, below = y + 1 < height ? y + 1 : y - 1;
    Sample* output = arguments.At<Sample*>(kOutput) + y * arguments.At(kPitch) * channels;
    for (int x = 0; x < arguments.At(kWidth) * channels; x++) {
      const auto at = [&](int frame, int row) { return RowOf<Sample>(arguments.At<Texture*>(frame), row)[x]; };
      const auto is_still = [&](int row) {
        return at(kPrevious, row) == at(kCurrent, row) && at(kNext, row) == at(kCurrent, row);
      };
      const bool is_kept = y % 2 == arguments.At(kParity) || (is_still(above) && is_still(y) && is_still(below));
      output[x] = is_kept ? at(kCurrent, y) : (at(kCurrent, above) + at(kCurrent, below)) / 2;
    }
  }
}

// A bilateral filter on luma. Chroma is copied.
void Denoise(Arguments arguments) {
  enum { kTextures = 0, kPlanes = 3, kWidth = 6, kHeight, kPitch, kChromaPitch = 11, kWindow, kSigmaS, kSigmaR };
  const int width = arguments.At(kWidth), height = arguments.At(kHeight), reach = arguments.At(kWindow) / 2;
  const auto luma = [&](int x, int y) -> int {
    return RowOf<uint8_t>(arguments.At<Texture*>(kTextures), std::clamp(y, 0, height - 1))[std::clamp(x, 0, width - 1)];
  };
  const auto bell = [&](int square, int sigma) {
    return std::exp(-square / (2 * arguments.At<float>(sigma) * arguments.At<float>(sigma)));
  };
  for (int at = 0; at < width * height; at++) {
    const int x = at % width, y = at / width;
    float sum = 0, weights = 0;
    for (int down = -reach; down <= reach; down++) {
      for (int right = -reach; right <= reach; right++) {
        const int level = luma(x + right, y + down), step = level - luma(x, y);
        const float weight = bell(down * down + right * right, kSigmaS) * bell(step * step, kSigmaR);
        sum += weight * level;
        weights += weight;
      }
    }
    arguments.At<uint8_t*>(kPlanes)[y * arguments.At(kPitch) + x] = std::lround(sum / weights);
  }
  for (int index : {1, 2}) {
    const Texture* texture = arguments.At<Texture*>(kTextures + index);
    if (!texture) continue;
    const auto& plane = texture->res.pitch2D;
    for (size_t y = 0; y < plane.height; y++) {
      std::memcpy(arguments.At<uint8_t*>(kPlanes + index) + y * arguments.At(kChromaPitch) * plane.numChannels,
                  RowOf<uint8_t>(texture, y), plane.width * plane.numChannels);
    }
  }
}

struct Module;

struct Kernel {
  Module& module;
  // Both are null for all but the scaler.
  const PixelFormat *from = nullptr, *to = nullptr;
  bool is_chroma = false;
  void (*filter)(Arguments) = nullptr;
};

struct Module {
  // A scaler is launched for luma and then, in YUV, for chroma. Only after both is the whole output known.
  void Scale(const Kernel& kernel, Arguments arguments) {
    enum { kTextures = 0, kPlanes = 4, kWidth = 8, kHeight, kPitch };
    if (!kernel.is_chroma) {
      size = {arguments.At(kWidth), arguments.At(kHeight)};
      luma_pitch = arguments.At(kPitch);
      if (!kernel.to->sampling.rgb) return;
    }
    const auto texture = [&](int plane) -> const auto& {
      return arguments.At<Texture*>(kTextures + plane)->res.pitch2D;
    };
    const Size source_size{static_cast<int>(texture(0).width), static_cast<int>(texture(0).height)};
    Layout in(*kernel.from, source_size, source_size), out(*kernel.to, size, size);
    for (int plane = 0; plane < in.plane_count; plane++) {
      in.offsets[plane] = texture(plane).devPtr - texture(0).devPtr;
      in.pitches[plane] = texture(plane).pitchInBytes;
    }
    const auto address = [&](int plane) { return arguments.At<CUdeviceptr>(kPlanes + plane); };
    for (int plane = 0; plane < out.plane_count; plane++) {
      out.offsets[plane] = address(plane) - address(0);
      out.pitches[plane] = plane == 0 ? luma_pitch : arguments.At(kPitch);
    }

    faults.BeginPicture(size);
    const Picture source = in.Read(AsPointer(texture(0).devPtr));
    Picture picture(kernel.to->sampling, size);
    picture.depth = source.depth;
    for (int i = 0; i < picture.components; i++) picture.planes[i] = Scaled(source.planes[i], picture.planes[i].size);
    faults.Damage(picture);
    out.Write(Resampled(picture, kernel.to->sampling), AsPointer(address(0)));
  }

  // One plane. As on a GPU, only the launch's reach keeps the layer inside the picture.
  void Overlay(Size reach, Arguments arguments) {
    enum { kLeft, kTop, kMain, kMainPitch, kLayer, kLayerPitch, kWidth, kHeight, kAlpha, kAlphaPitch, kStepX, kStepY };
    const int left = arguments.At(kLeft), top = arguments.At(kTop);
    const bool has_alpha = arguments.At(kAlphaPitch) != 0 && !faults.Active("alpha-ignored");
    const auto sample = [&](int plane, int x, int y) -> uint8_t& {
      return arguments.At<uint8_t*>(plane)[y * arguments.At(plane + 1) + x];
    };
    for (int y = std::max(0, -top); y < std::min(arguments.At(kHeight), reach.height - top); y++) {
      for (int x = std::max(0, -left); x < std::min(arguments.At(kWidth), reach.width - left); x++) {
        const int alpha = has_alpha ? sample(kAlpha, x * arguments.At(kStepX), y * arguments.At(kStepY)) : 255;
        uint8_t& below = sample(kMain, left + x, top + y);
        below = (alpha * sample(kLayer, x, y) + (255 - alpha) * below) / 255;
      }
    }
  }

  Faults faults;
  std::deque<Kernel> kernels = {};
  Size size = {};
  int luma_pitch = 0;
};

}  // namespace

NVIDIA_EXPORT cuModuleLoadData(void** module, const void*) {
  // From FFmpeg 8 on, the scaler's arguments are others.
  if (LIBAVCODEC_VERSION_MAJOR >= 62) return kNotSupported;
  return AsCudaCall([&] { *module = new Module{Faults(CurrentDevice(), {kApi, "process", ""})}; });
}

NVIDIA_EXPORT cuModuleUnload(void* module) {
  delete static_cast<Module*>(module);
  return 0;
}

NVIDIA_EXPORT cuModuleGetFunction(void** function, void* handle, const char* name) {
  return AsCudaCall([&] {
    Module& module = *static_cast<Module*>(handle);
    Kernel kernel{module};
    if (std::cmatch parts; std::regex_match(name, parts, std::regex("Subsample_[^_]+_([^_]+)_([^_]+)(_uv)?"))) {
      kernel.from = &FormatNamed(parts[1]);
      kernel.to = &FormatNamed(parts[2]);
      kernel.is_chroma = parts[3].matched;
    } else if (std::string_view(name).starts_with("yadif_")) {
      kernel.filter = std::string_view(name).starts_with("yadif_uchar") ? Deinterlace<uint8_t> : Deinterlace<uint16_t>;
    } else if (std::string_view(name).starts_with("Process_uchar")) {
      kernel.filter = Denoise;
    } else if (std::string_view(name) != "Overlay_Cuda") {
      throw Error(Error::Kind::kRefused, "the kernel is not emulated");
    }
    *function = &module.kernels.emplace_back(kernel);
  });
}

NVIDIA_EXPORT cuTexObjectCreate(Texture** texture, const Texture* resource, const void*, const void*) {
  *texture = new Texture(*resource);
  return 0;
}

NVIDIA_EXPORT cuTexObjectDestroy(Texture* texture) {
  delete texture;
  return 0;
}

NVIDIA_EXPORT cuLaunchKernel(void* function, int columns, int rows, int, int block_width, int block_height, int,
                             unsigned, CUstream, void** arguments, void**) {
  const Kernel& kernel = *static_cast<Kernel*>(function);
  return AsCudaCall([&] {
    if (kernel.filter) return kernel.filter({arguments});
    if (kernel.from) return kernel.module.Scale(kernel, {arguments});
    kernel.module.Overlay({columns * block_width, rows * block_height}, {arguments});
  });
}

}  // namespace emulated::nvidia
