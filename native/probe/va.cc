#include <fcntl.h>
#include <unistd.h>
#include <va/va.h>
#include <va/va_drm.h>
#include <va/va_vpp.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <system_error>

#include "library.h"
#include "probes.h"

#define VA(name) library_.get<decltype(name)>(#name)

namespace probe {
namespace {

// VASurfaceAttribAlignmentSize, which libva has had since 2.21.
constexpr int kSurfaceAlignment = 10;
constexpr int kTestSide = 256;

SizeLimits NarrowedBy(const std::vector<VASurfaceAttrib>& attributes, SizeLimits limits) {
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
  return limits;
}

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
    Check(VA(vaCreateSurfaces)(display_, VA_RT_FORMAT_YUV420, kTestSide, kTestSide, &surface, 1, nullptr, 0),
          "vaCreateSurfaces");
    const AtExit release([&, destroy = VA(vaDestroySurfaces)] { destroy(display_, &surface, 1); });
    Check(VA(vaSyncSurface)(display_, surface), "vaSyncSurface");
  }

  // A driver that lists processing and cannot describe it still counts as having it, so that the cases on it fail.
  std::optional<VaProcessing> Processing(const std::vector<VaConfig>& configs) const {
    if (std::ranges::find(configs, int{VAEntrypointVideoProc}, &VaConfig::entrypoint) == configs.end())
      return std::nullopt;
    const auto attributes = SurfaceAttributes(VAProfileNone, VAEntrypointVideoProc);
    VaProcessing processing;
    processing.limits = NarrowedBy(attributes, {});
    processing.fourccs = FourccsIn(attributes);
    processing.image_fourccs = ImageFourccs();
    WithProcessor([&](VAContextID context) { DescribePipeline(context, processing); });
    return processing;
  }

  void CopyOneSurface() const {
    std::array<VASurfaceID, 2> surfaces{};
    Check(VA(vaCreateSurfaces)(display_, VA_RT_FORMAT_YUV420, kTestSide, kTestSide, surfaces.data(), 2, nullptr, 0),
          "vaCreateSurfaces");
    const AtExit release([&, destroy = VA(vaDestroySurfaces)] { destroy(display_, surfaces.data(), 2); });
    WithProcessor([&](VAContextID context) {
      if (SubmitCopy(context, surfaces[0], surfaces[1]))
        Check(VA(vaSyncSurface)(display_, surfaces[1]), "vaSyncSurface");
    });
  }

 private:
  void Check(VAStatus status, const std::string& call) const {
    if (status != VA_STATUS_SUCCESS) throw std::runtime_error(call + ": " + VA(vaErrorStr)(status) + "\n" + log_);
  }

  std::vector<uint32_t> ImageFourccs() const {
    std::vector<VAImageFormat> formats(VA(vaMaxNumImageFormats)(display_));
    int count = 0;
    if (VA(vaQueryImageFormats)(display_, formats.data(), &count) != VA_STATUS_SUCCESS) return {};
    std::vector<uint32_t> fourccs;
    for (int i = 0; i < count; i++) fourccs.push_back(formats.at(i).fourcc);
    return fourccs;
  }

  // Zero for one that the driver does not have.
  uint32_t Attribute(VAProfile profile, VAEntrypoint entrypoint, VAConfigAttribType type) const {
    VAConfigAttrib attribute{type, 0};
    const bool answered = VA(vaGetConfigAttributes)(display_, profile, entrypoint, &attribute, 1) == VA_STATUS_SUCCESS;
    return answered && attribute.value != VA_ATTRIB_NOT_SUPPORTED ? attribute.value : 0;
  }

  VaConfig Describe(VAProfile profile, VAEntrypoint entrypoint) const {
    const auto ask = [&](VAConfigAttribType type) { return Attribute(profile, entrypoint, type); };
    const auto surfaces = SurfaceAttributes(profile, entrypoint);
    const SizeLimits limits{.max_width = ask(VAConfigAttribMaxPictureWidth),
                            .max_height = ask(VAConfigAttribMaxPictureHeight)};
    // The upper half of the reference count is that of list 1, which some encoders fill with past pictures only.
    const bool has_second_list = ask(VAConfigAttribEncMaxRefFrames) >> 16 != 0;
    const uint32_t directions = ask(VAConfigAttribPredictionDirection);
    EncodeTools tools{.b_frames = has_second_list && (directions == 0 || directions & VA_PREDICTION_DIRECTION_FUTURE),
                      .quality_levels = std::max(ask(VAConfigAttribEncQualityRange), 1u),
                      .rate_controls = ask(VAConfigAttribRateControl)};
    tools.max_slices = std::max(ask(VAConfigAttribEncMaxSlices), 1u);
    tools.max_references = ask(VAConfigAttribEncMaxRefFrames) & 0xffff;
    tools.tiles = ask(VAConfigAttribEncTileSupport) != 0;
    tools.roi = VAConfigAttribValEncROI{.value = ask(VAConfigAttribEncROI)}.bits.num_roi_regions != 0;
    tools.max_frame_size = VAConfigAttribValMaxFrameSize{.value = ask(VAConfigAttribMaxFrameSize)}.bits.max_frame_size;
    for (const VASurfaceAttrib& attribute : surfaces) {
      if (static_cast<int>(attribute.type) != kSurfaceAlignment) continue;
      tools.align_width = 1u << (attribute.value.value.i & 0xf);
      tools.align_height = 1u << (attribute.value.value.i >> 4 & 0xf);
    }
    return {profile, entrypoint, ask(VAConfigAttribRTFormat), NarrowedBy(surfaces, limits), tools, FourccsIn(surfaces)};
  }

  static std::vector<uint32_t> FourccsIn(const std::vector<VASurfaceAttrib>& attributes) {
    std::vector<uint32_t> fourccs;
    for (const VASurfaceAttrib& attribute : attributes)
      if (attribute.type == VASurfaceAttribPixelFormat) fourccs.push_back(attribute.value.value.i);
    return fourccs;
  }

  // None for a config that cannot be made. It is left advertised, so that the cases on it fail.
  std::vector<VASurfaceAttrib> SurfaceAttributes(VAProfile profile, VAEntrypoint entrypoint) const {
    VAConfigID config = VA_INVALID_ID;
    if (VA(vaCreateConfig)(display_, profile, entrypoint, nullptr, 0, &config) != VA_STATUS_SUCCESS) return {};
    const AtExit release([&, destroy = VA(vaDestroyConfig)] { destroy(display_, config); });
    unsigned count = 0;
    if (VA(vaQuerySurfaceAttributes)(display_, config, nullptr, &count) != VA_STATUS_SUCCESS) return {};
    std::vector<VASurfaceAttrib> attributes(count);
    if (VA(vaQuerySurfaceAttributes)(display_, config, attributes.data(), &count) != VA_STATUS_SUCCESS) return {};
    attributes.resize(count);
    return attributes;
  }

  // Calls `use` with a context for video processing, if the driver makes one.
  template <typename Use>
  void WithProcessor(Use use) const {
    VAConfigID config = VA_INVALID_ID;
    if (VA(vaCreateConfig)(display_, VAProfileNone, VAEntrypointVideoProc, nullptr, 0, &config) != VA_STATUS_SUCCESS)
      return;
    const AtExit release_config([&, destroy = VA(vaDestroyConfig)] { destroy(display_, config); });
    VAContextID context = VA_INVALID_ID;
    if (VA(vaCreateContext)(display_, config, 0, 0, 0, nullptr, 0, &context) != VA_STATUS_SUCCESS) return;
    const AtExit release_context([&, destroy = VA(vaDestroyContext)] { destroy(display_, context); });
    use(context);
  }

  template <typename Caps>
  std::vector<Caps> FilterCaps(VAContextID context, VAProcFilterType filter) const {
    std::vector<Caps> caps(32);
    unsigned count = caps.size();
    if (VA(vaQueryVideoProcFilterCaps)(display_, context, filter, caps.data(), &count) != VA_STATUS_SUCCESS) return {};
    caps.resize(std::min<size_t>(count, caps.size()));
    return caps;
  }

  void DescribeFilter(VAContextID context, VAProcFilterType filter, VaProcessing& processing) const {
    const auto add = [&](uint32_t attribute, const VAProcFilterValueRange& range) {
      processing.settings.push_back({filter, attribute, range.min_value, range.max_value, range.default_value});
    };
    if (filter == VAProcFilterNoiseReduction || filter == VAProcFilterSharpening) {
      for (const auto& caps : FilterCaps<VAProcFilterCap>(context, filter)) add(0, caps.range);
    } else if (filter == VAProcFilterColorBalance) {
      for (const auto& caps : FilterCaps<VAProcFilterCapColorBalance>(context, filter)) add(caps.type, caps.range);
    } else if (filter == VAProcFilterDeinterlacing) {
      for (const auto& caps : FilterCaps<VAProcFilterCapDeinterlacing>(context, filter))
        processing.deinterlacers.push_back(caps.type);
    } else if (filter == VAProcFilterHighDynamicRangeToneMapping) {
      for (const auto& caps : FilterCaps<VAProcFilterCapHighDynamicRange>(context, filter))
        if (caps.metadata_type == VAProcHighDynamicRangeMetadataHDR10) processing.tone_mapping_flags |= caps.caps_flag;
    }
  }

  void DescribePipeline(VAContextID context, VaProcessing& processing) const {
    std::array<VAProcFilterType, 32> filters{};
    unsigned count = filters.size();
    if (VA(vaQueryVideoProcFilters)(display_, context, filters.data(), &count) == VA_STATUS_SUCCESS)
      processing.filters.assign(filters.begin(), filters.begin() + std::min<size_t>(count, filters.size()));
    for (const uint32_t filter : processing.filters)
      DescribeFilter(context, static_cast<VAProcFilterType>(filter), processing);
    VAProcPipelineCaps caps{};
    if (VA(vaQueryVideoProcPipelineCaps)(display_, context, nullptr, 0, &caps) != VA_STATUS_SUCCESS) return;
    processing.blend_flags = caps.blend_flags;
    processing.rotation_flags = caps.rotation_flags;
    processing.mirror_flags = caps.mirror_flags;
    if (const auto* first = caps.input_color_standards)
      processing.input_standards.assign(first, first + caps.num_input_color_standards);
    if (const auto* first = caps.output_color_standards)
      processing.output_standards.assign(first, first + caps.num_output_color_standards);
  }

  bool SubmitCopy(VAContextID context, VASurfaceID from, VASurfaceID to) const {
    VAProcPipelineParameterBuffer parameters{};
    parameters.surface = from;
    VABufferID buffer = VA_INVALID_ID;
    if (VA(vaCreateBuffer)(display_, context, VAProcPipelineParameterBufferType, sizeof parameters, 1, &parameters,
                           &buffer) != VA_STATUS_SUCCESS)
      return false;
    const AtExit release([&, destroy = VA(vaDestroyBuffer)] { destroy(display_, buffer); });
    return VA(vaBeginPicture)(display_, context, to) == VA_STATUS_SUCCESS &&
           VA(vaRenderPicture)(display_, context, &buffer, 1) == VA_STATUS_SUCCESS &&
           VA(vaEndPicture)(display_, context) == VA_STATUS_SUCCESS;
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
  const std::vector<VaConfig> configs = display.Configs();
  return {display.Vendor(), api_version, configs, display.Processing(configs)};
}

void ExerciseVa(const std::string& node) {
  Display display(node);
  display.Initialize();
  display.SyncOneSurface();
}

void CopyOnVa(const std::string& node) {
  Display display(node);
  display.Initialize();
  display.CopyOneSurface();
}

}  // namespace probe
