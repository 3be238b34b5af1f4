#include <fcntl.h>
#include <unistd.h>
#include <va/va.h>
#include <va/va_drm.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <system_error>

#include "library.h"
#include "probes.h"

#define VA(name) library_.get<decltype(name)>(#name)

namespace probe {
namespace {

class Node {
 public:
  explicit Node(const std::string& path) : descriptor_(open(path.c_str(), O_RDWR | O_CLOEXEC)) {
    if (descriptor_ < 0) throw std::system_error(errno, std::generic_category(), path);
  }
  Node(const Node&) = delete;
  Node& operator=(const Node&) = delete;
  ~Node() { close(descriptor_); }

  int descriptor() const { return descriptor_; }

 private:
  int descriptor_;
};

class Display {
 public:
  explicit Display(const std::string& path)
      : node_(path), display_(drm_.get<decltype(vaGetDisplayDRM)>("vaGetDisplayDRM")(node_.descriptor())) {
    if (!display_) throw std::runtime_error("libva does not take " + path + " for a render node");
  }
  Display(const Display&) = delete;
  Display& operator=(const Display&) = delete;
  ~Display() { terminate_(display_); }

  // Returns the API version. Only libva's log names the driver file that it looked for.
  std::string Initialize() {
    const auto keep = [](void* log, const char* message) { static_cast<std::string*>(log)->append(message); };
    VA(vaSetInfoCallback)(display_, keep, &log_);
    VA(vaSetErrorCallback)(display_, keep, &log_);
    int major = 0, minor = 0;
    Check(VA(vaInitialize)(display_, &major, &minor), "vaInitialize");
    log_.clear();
    return std::to_string(major) + "." + std::to_string(minor);
  }

  std::string Vendor() const {
    const char* vendor = VA(vaQueryVendorString)(display_);
    return vendor ? vendor : "";
  }

  std::vector<VaConfig> Configs() const {
    std::vector<VAProfile> profiles(VA(vaMaxNumProfiles)(display_));
    int count = 0;
    Check(VA(vaQueryConfigProfiles)(display_, profiles.data(), &count), "vaQueryConfigProfiles");
    profiles.resize(count);
    std::vector<VaConfig> configs;
    for (const VAProfile profile : profiles) {
      std::vector<VAEntrypoint> entrypoints(VA(vaMaxNumEntrypoints)(display_));
      if (VA(vaQueryConfigEntrypoints)(display_, profile, entrypoints.data(), &count) != VA_STATUS_SUCCESS) continue;
      entrypoints.resize(count);
      for (const VAEntrypoint entrypoint : entrypoints) configs.push_back(Describe(profile, entrypoint));
    }
    return configs;
  }

  void SyncOneSurface() const {
    VASurfaceID surface = VA_INVALID_SURFACE;
    Check(VA(vaCreateSurfaces)(display_, VA_RT_FORMAT_YUV420, 256, 256, &surface, 1, nullptr, 0), "vaCreateSurfaces");
    const AtExit release([&, destroy = VA(vaDestroySurfaces)] { destroy(display_, &surface, 1); });
    Check(VA(vaSyncSurface)(display_, surface), "vaSyncSurface");
  }

 private:
  void Check(VAStatus status, const std::string& call) const {
    if (status != VA_STATUS_SUCCESS) throw std::runtime_error(call + ": " + VA(vaErrorStr)(status) + "\n" + log_);
  }

  VaConfig Describe(VAProfile profile, VAEntrypoint entrypoint) const {
    std::array<VAConfigAttrib, 5> attributes{{{VAConfigAttribRTFormat, 0},
                                              {VAConfigAttribMaxPictureWidth, 0},
                                              {VAConfigAttribMaxPictureHeight, 0},
                                              {VAConfigAttribEncMaxRefFrames, 0},
                                              {VAConfigAttribEncQualityRange, 0}}};
    const bool answered = VA(vaGetConfigAttributes)(display_, profile, entrypoint, attributes.data(),
                                                    attributes.size()) == VA_STATUS_SUCCESS;
    const auto value = [&](size_t index) {
      return answered && attributes[index].value != VA_ATTRIB_NOT_SUPPORTED ? attributes[index].value : 0;
    };
    // The upper half of the reference count is that of list 1.
    const EncodeTools tools{value(3) >> 16 != 0, std::max(value(4), 1u)};
    VaConfig config{profile, entrypoint, value(0), {.max_width = value(1), .max_height = value(2)}, tools};
    NarrowBySurfaces(profile, entrypoint, config.limits);
    return config;
  }

  // A config that cannot be made is left advertised, so that the cases on it fail.
  void NarrowBySurfaces(VAProfile profile, VAEntrypoint entrypoint, SizeLimits& limits) const {
    VAConfigID config = VA_INVALID_ID;
    if (VA(vaCreateConfig)(display_, profile, entrypoint, nullptr, 0, &config) != VA_STATUS_SUCCESS) return;
    const AtExit release([&, destroy = VA(vaDestroyConfig)] { destroy(display_, config); });
    unsigned count = 0;
    if (VA(vaQuerySurfaceAttributes)(display_, config, nullptr, &count) != VA_STATUS_SUCCESS) return;
    std::vector<VASurfaceAttrib> attributes(count);
    if (VA(vaQuerySurfaceAttributes)(display_, config, attributes.data(), &count) != VA_STATUS_SUCCESS) return;
    attributes.resize(count);
    const auto lower = [](uint32_t& limit, uint32_t value) {
      if (value != 0 && (limit == 0 || value < limit)) limit = value;
    };
    for (const VASurfaceAttrib& attribute : attributes) {
      const auto value = static_cast<uint32_t>(attribute.value.value.i);
      if (attribute.type == VASurfaceAttribMinWidth) limits.min_width = value;
      if (attribute.type == VASurfaceAttribMinHeight) limits.min_height = value;
      if (attribute.type == VASurfaceAttribMaxWidth) lower(limits.max_width, value);
      if (attribute.type == VASurfaceAttribMaxHeight) lower(limits.max_height, value);
    }
  }

  Library library_{"libva.so.2"};
  Library drm_{"libva-drm.so.2"};
  decltype(vaTerminate)* terminate_ = VA(vaTerminate);
  std::string log_;
  Node node_;
  VADisplay display_;
};

}  // namespace

VaDriver DescribeVa(const std::string& node) {
  Display display(node);
  const std::string api_version = display.Initialize();
  return {display.Vendor(), api_version, display.Configs()};
}

void ExerciseVa(const std::string& node) {
  Display display(node);
  display.Initialize();
  display.SyncOneSurface();
}

}  // namespace probe
