// What the driver advertises.
#include <algorithm>
#include <span>
#include <vector>

#include "va/driver.h"

namespace emulated::va {
namespace {

struct Profile {
  VAProfile id;
  const char* codec;
  const char* name;
  uint32_t rt_formats;
};

constexpr uint32_t k420To10 = VA_RT_FORMAT_YUV420 | VA_RT_FORMAT_YUV420_10;
constexpr uint32_t k422And444 = VA_RT_FORMAT_YUV422 | VA_RT_FORMAT_YUV444;
constexpr uint32_t kDeep422And444 =
    VA_RT_FORMAT_YUV422_10 | VA_RT_FORMAT_YUV422_12 | VA_RT_FORMAT_YUV444_10 | VA_RT_FORMAT_YUV444_12;

constexpr Profile kProfiles[] = {
    {VAProfileH264ConstrainedBaseline, "h264", "constrained-baseline", VA_RT_FORMAT_YUV420},
    {VAProfileH264Main, "h264", "main", VA_RT_FORMAT_YUV420},
    {VAProfileH264High, "h264", "high", VA_RT_FORMAT_YUV420},
    {VAProfileHEVCMain, "h265", "main", VA_RT_FORMAT_YUV420},
    {VAProfileHEVCMain10, "h265", "main-10", k420To10},
    {VAProfileHEVCMain12, "h265", "main-12", k420To10 | VA_RT_FORMAT_YUV420_12 | VA_RT_FORMAT_YUV400},
    {VAProfileHEVCMain422_10, "h265", "main-422-10", VA_RT_FORMAT_YUV422 | VA_RT_FORMAT_YUV422_10},
    {VAProfileHEVCMain422_12, "h265", "main-422-12", VA_RT_FORMAT_YUV422_12},
    {VAProfileHEVCMain444, "h265", "main-444", VA_RT_FORMAT_YUV444},
    {VAProfileHEVCMain444_10, "h265", "main-444-10", VA_RT_FORMAT_YUV444_10},
    {VAProfileHEVCMain444_12, "h265", "main-444-12", VA_RT_FORMAT_YUV444_12},
    {VAProfileHEVCSccMain, "h265", "scc-main", VA_RT_FORMAT_YUV420},
    {VAProfileHEVCSccMain10, "h265", "scc-main-10", VA_RT_FORMAT_YUV420_10},
    {VAProfileHEVCSccMain444, "h265", "scc-main-444", VA_RT_FORMAT_YUV444},
    {VAProfileHEVCSccMain444_10, "h265", "scc-main-444-10", VA_RT_FORMAT_YUV444_10},
    {VAProfileVP8Version0_3, "vp8", "0", VA_RT_FORMAT_YUV420},
    {VAProfileVP9Profile0, "vp9", "0", VA_RT_FORMAT_YUV420},
    {VAProfileVP9Profile1, "vp9", "1", k422And444},
    {VAProfileVP9Profile2, "vp9", "2", VA_RT_FORMAT_YUV420_10 | VA_RT_FORMAT_YUV420_12},
    {VAProfileVP9Profile3, "vp9", "3", kDeep422And444},
    {VAProfileJPEGBaseline, "jpeg", "baseline",
     VA_RT_FORMAT_YUV400 | VA_RT_FORMAT_YUV411 | VA_RT_FORMAT_YUV420 | k422And444},
};

const char* ChromaName(const Sampling& sampling) {
  static constexpr const char* kByShift[] = {"444", "422", "411"};
  return sampling.components == 1 ? "400" : sampling.chroma_shift_y ? "420" : kByShift[sampling.chroma_shift_x];
}

// With no `support`, the formats are those of processing.
bool IsOffered(const Format& format, const Device& device, const CodecSupport* support) {
  if (!support) return std::ranges::count(device.processing->formats, format.Name()) > 0;
  const Sampling& sampling = format.pixels.sampling;
  return (format.use & (support->codec == "jpeg" ? kJpeg : kVideo)) && support->HasChroma(ChromaName(sampling)) &&
         support->HasDepth(sampling.depth);
}

uint32_t RtFormats(const Device& device, const CodecSupport* support) {
  uint32_t mask = 0;
  for (const Format& format : Formats()) {
    if (IsOffered(format, device, support)) mask |= format.rt_format;
  }
  return mask;
}

std::vector<Config> Offers(const Device& device) {
  std::vector<Config> offers;
  for (const Profile& profile : kProfiles) {
    for (const std::string_view operation : {"decode", "encode"}) {
      const auto* support = device.Support("va", operation, profile.codec);
      if (!support || !support->HasProfile(profile.name)) continue;
      const VAEntrypoint encoding = support->low_power ? VAEntrypointEncSliceLP : VAEntrypointEncSlice;
      if (const uint32_t formats = profile.rt_formats & RtFormats(device, support)) {
        offers.push_back({profile.id, operation == "decode" ? VAEntrypointVLD : encoding, support, formats, VA_RC_CQP});
      }
    }
  }
  if (device.processing) {
    offers.push_back({VAProfileNone, VAEntrypointVideoProc, nullptr, RtFormats(device, nullptr), VA_RC_NONE});
  }
  return offers;
}

Config FindOffer(const Device& device, VAProfile profile, VAEntrypoint entrypoint) {
  VAStatus status = VA_STATUS_ERROR_UNSUPPORTED_PROFILE;
  for (const Config& offer : Offers(device)) {
    if (offer.profile != profile) continue;
    if (offer.entrypoint == entrypoint) return offer;
    status = VA_STATUS_ERROR_UNSUPPORTED_ENTRYPOINT;
  }
  throw Status{status};
}

uint32_t EncodeAttribute(const Config& offer, VAConfigAttribType type) {
  switch (type) {
    case VAConfigAttribRateControl:
      return (offer.support->HasRateMode("cqp") ? VA_RC_CQP : 0) | (offer.support->HasRateMode("cbr") ? VA_RC_CBR : 0) |
             (offer.support->HasRateMode("vbr") ? VA_RC_VBR : 0) | (offer.support->HasRateMode("icq") ? VA_RC_ICQ : 0) |
             (offer.support->HasRateMode("qvbr") ? VA_RC_QVBR : 0);
    case VAConfigAttribEncPackedHeaders:
      // Only the client's own SPS carries the colour description.
      return VA_ENC_PACKED_HEADER_SEQUENCE;
    case VAConfigAttribEncMaxRefFrames:
      return offer.support->max_references | offer.support->b_frames << 16;
    case VAConfigAttribEncMaxSlices:
      return offer.support->max_slices;
    case VAConfigAttribEncROI: {
      VAConfigAttribValEncROI roi{};
      roi.bits.num_roi_regions = 16;
      roi.bits.roi_rc_qp_delta_support = true;
      return offer.support->roi ? roi.value : VA_ATTRIB_NOT_SUPPORTED;
    }
    case VAConfigAttribMaxFrameSize:
      return offer.support->max_frame_size ? 1 : VA_ATTRIB_NOT_SUPPORTED;
    case VAConfigAttribEncSliceStructure:
      return VA_ENC_SLICE_STRUCTURE_ARBITRARY_MACROBLOCKS;
    case VAConfigAttribEncQualityRange:
      return offer.support->quality_levels;
    default:
      return VA_ATTRIB_NOT_SUPPORTED;
  }
}

uint32_t Attribute(const Config& offer, VAConfigAttribType type) {
  if (type == VAConfigAttribRTFormat) return offer.rt_formats;
  if (!offer.support) return VA_ATTRIB_NOT_SUPPORTED;
  if (type == VAConfigAttribMaxPictureWidth) return offer.support->max_size.width;
  if (type == VAConfigAttribMaxPictureHeight) return offer.support->max_size.height;
  if (type == VAConfigAttribDecSliceMode && offer.entrypoint == VAEntrypointVLD) return VA_DEC_SLICE_MODE_NORMAL;
  return offer.entrypoint == VAEntrypointVLD ? VA_ATTRIB_NOT_SUPPORTED : EncodeAttribute(offer, type);
}

void QueryProfiles(Driver& driver, VAProfile* profiles, int* count) {
  *count = 0;
  for (const Config& offer : Offers(driver.device)) {
    if (*count == 0 || profiles[*count - 1] != offer.profile) profiles[(*count)++] = offer.profile;
  }
}

void QueryEntrypoints(Driver& driver, VAProfile profile, VAEntrypoint* entrypoints, int* count) {
  *count = 0;
  for (const Config& offer : Offers(driver.device)) {
    if (offer.profile == profile) entrypoints[(*count)++] = offer.entrypoint;
  }
  Check(*count > 0, VA_STATUS_ERROR_UNSUPPORTED_PROFILE);
}

void GetAttributes(Driver& driver, VAProfile profile, VAEntrypoint entrypoint, VAConfigAttrib* attributes, int count) {
  const Config offer = FindOffer(driver.device, profile, entrypoint);
  for (VAConfigAttrib& attribute : std::span(attributes, count)) attribute.value = Attribute(offer, attribute.type);
}

void CreateConfig(Driver& driver, VAProfile profile, VAEntrypoint entrypoint, VAConfigAttrib* attributes, int count,
                  VAConfigID* id) {
  Config config = FindOffer(driver.device, profile, entrypoint);
  for (const VAConfigAttrib& attribute : std::span(attributes, count)) {
    if (attribute.type == VAConfigAttribRTFormat) {
      Check(attribute.value & config.rt_formats, VA_STATUS_ERROR_UNSUPPORTED_RT_FORMAT);
      if (config.support) config.rt_formats &= attribute.value;
    } else if (attribute.type == VAConfigAttribRateControl && attribute.value != VA_RC_NONE) {
      Check(attribute.value & Attribute(config, attribute.type), VA_STATUS_ERROR_ATTR_NOT_SUPPORTED);
      config.rate_control = attribute.value;
    }
  }
  *id = driver.configs.Add(config);
}

void DestroyConfig(Driver& driver, VAConfigID id) { driver.configs.Remove(id); }

void QueryConfig(Driver& driver, VAConfigID id, VAProfile* profile, VAEntrypoint* entrypoint,
                 VAConfigAttrib* attributes, int* count) {
  const Config& config = driver.configs[id];
  *profile = config.profile;
  *entrypoint = config.entrypoint;
  attributes[0] = {VAConfigAttribRTFormat, config.rt_formats};
  *count = 1;
}

void QuerySurfaceAttributes(Driver& driver, VAConfigID id, VASurfaceAttrib* attributes, unsigned* count) {
  const Config& config = driver.configs[id];
  std::vector<VASurfaceAttrib> list;
  const auto add = [&](VASurfaceAttribType type, int value, uint32_t flags = 0) {
    list.push_back({type, VA_SURFACE_ATTRIB_GETTABLE | flags, {VAGenericValueTypeInteger, {.i = value}}});
  };
  for (const Format& format : Formats()) {
    if ((format.rt_format & config.rt_formats) && IsOffered(format, driver.device, config.support)) {
      add(VASurfaceAttribPixelFormat, format.fourcc, VA_SURFACE_ATTRIB_SETTABLE);
    }
  }
  const Size min_size = config.support ? config.support->min_size : driver.device.processing->min_size;
  const Size max_size = config.support ? config.support->max_size : driver.device.processing->max_size;
  if (min_size.width > 0) {
    add(VASurfaceAttribMinWidth, min_size.width);
    add(VASurfaceAttribMinHeight, min_size.height);
  }
  add(VASurfaceAttribMaxWidth, max_size.width);
  add(VASurfaceAttribMaxHeight, max_size.height);
  add(VASurfaceAttribMemoryType, VA_SURFACE_ATTRIB_MEM_TYPE_VA, VA_SURFACE_ATTRIB_SETTABLE);

  const bool fits = *count >= list.size();
  *count = list.size();
  if (!attributes) return;
  Check(fits, VA_STATUS_ERROR_MAX_NUM_EXCEEDED);
  std::ranges::copy(list, attributes);
}

}  // namespace

void InstallConfigs(VADriverContext& context) {
  context.max_profiles = std::size(kProfiles) + 1;
  context.max_entrypoints = 2;
  context.max_attributes = VAConfigAttribTypeMax;
  VADriverVTable& table = *context.vtable;
  table.vaQueryConfigProfiles = Entry<QueryProfiles>;
  table.vaQueryConfigEntrypoints = Entry<QueryEntrypoints>;
  table.vaGetConfigAttributes = Entry<GetAttributes>;
  table.vaCreateConfig = Entry<CreateConfig>;
  table.vaDestroyConfig = Entry<DestroyConfig>;
  table.vaQueryConfigAttributes = Entry<QueryConfig>;
  table.vaQuerySurfaceAttributes = Entry<QuerySurfaceAttributes>;
}

}  // namespace emulated::va
