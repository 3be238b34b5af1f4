// What the driver advertises.
#include <algorithm>
#include <span>
#include <vector>

#include "common/h264/encode_settings.h"
#include "va/driver.h"

namespace emulated::va {
namespace {

struct Profile {
  VAProfile id;
  const char* codec;
  const char* name;
  int min_depth, max_depth;
};

constexpr Profile kProfiles[] = {
    {VAProfileH264ConstrainedBaseline, "h264", "constrained-baseline", 8, 8},
    {VAProfileH264Main, "h264", "main", 8, 8},
    {VAProfileH264High, "h264", "high", 8, 8},
    {VAProfileHEVCMain, "h265", "main", 8, 8},
    {VAProfileHEVCMain10, "h265", "main-10", 8, 10},
    {VAProfileVP8Version0_3, "vp8", "0", 8, 8},
    {VAProfileVP9Profile0, "vp9", "0", 8, 8},
    {VAProfileVP9Profile2, "vp9", "2", 10, 10},
    {VAProfileJPEGBaseline, "jpeg", "baseline", 8, 8},
};

constexpr Size kSmallestProcessed{1, 1}, kLargestProcessed{8192, 8192};

const char* ChromaName(const Sampling& sampling) {
  return sampling.components == 1 ? "400" : sampling.chroma_shift_y ? "420" : sampling.chroma_shift_x ? "422" : "444";
}

uint32_t RtFormats(const Profile& profile, const CodecSupport& support) {
  uint32_t mask = 0;
  for (const Format& format : Formats()) {
    const Sampling& sampling = format.pixels.sampling;
    if (format.native && support.HasChroma(ChromaName(sampling)) && support.HasDepth(sampling.depth) &&
        sampling.depth >= profile.min_depth && sampling.depth <= profile.max_depth) {
      mask |= format.rt_format;
    }
  }
  return mask;
}

std::vector<Config> Offers(const Device& device) {
  std::vector<Config> offers;
  for (const Profile& profile : kProfiles) {
    for (const VAEntrypoint entrypoint : {VAEntrypointVLD, VAEntrypointEncSlice}) {
      const auto* support = device.Support("va", entrypoint == VAEntrypointVLD ? "decode" : "encode", profile.codec);
      if (!support || !support->HasProfile(profile.name)) continue;
      if (const uint32_t formats = RtFormats(profile, *support)) {
        offers.push_back({profile.id, entrypoint, support, formats, VA_RC_CQP});
      }
    }
  }
  if (device.va->processing) {
    uint32_t formats = 0;
    for (const Format& format : Formats()) formats |= format.rt_format;
    offers.push_back({VAProfileNone, VAEntrypointVideoProc, nullptr, formats, VA_RC_NONE});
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

Size MaxSize(const Config& config) { return config.support ? config.support->max_size : kLargestProcessed; }

uint32_t EncodeAttribute(const Config& offer, VAConfigAttribType type) {
  switch (type) {
    case VAConfigAttribRateControl:
      return VA_RC_CQP | VA_RC_CBR | VA_RC_VBR;
    case VAConfigAttribEncPackedHeaders:
      // Only the client's own SPS carries the colour description.
      return VA_ENC_PACKED_HEADER_SEQUENCE;
    case VAConfigAttribEncMaxRefFrames:
      return offer.support->b_frames ? 2 | 1 << 16 : 1;
    case VAConfigAttribEncMaxSlices:
      return 1;
    case VAConfigAttribEncSliceStructure:
      return VA_ENC_SLICE_STRUCTURE_ARBITRARY_MACROBLOCKS;
    case VAConfigAttribEncQualityRange:
      return h264::kQualityLevels;
    default:
      return VA_ATTRIB_NOT_SUPPORTED;
  }
}

uint32_t Attribute(const Config& offer, VAConfigAttribType type) {
  if (type == VAConfigAttribRTFormat) return offer.rt_formats;
  if (type == VAConfigAttribMaxPictureWidth) return MaxSize(offer).width;
  if (type == VAConfigAttribMaxPictureHeight) return MaxSize(offer).height;
  if (type == VAConfigAttribDecSliceMode && offer.entrypoint == VAEntrypointVLD) return VA_DEC_SLICE_MODE_NORMAL;
  return offer.entrypoint == VAEntrypointEncSlice ? EncodeAttribute(offer, type) : VA_ATTRIB_NOT_SUPPORTED;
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
    if ((format.rt_format & config.rt_formats) && (format.native || !config.support)) {
      add(VASurfaceAttribPixelFormat, format.fourcc, VA_SURFACE_ATTRIB_SETTABLE);
    }
  }
  const Size min_size = config.support ? config.support->min_size : kSmallestProcessed;
  add(VASurfaceAttribMinWidth, min_size.width);
  add(VASurfaceAttribMinHeight, min_size.height);
  add(VASurfaceAttribMaxWidth, MaxSize(config).width);
  add(VASurfaceAttribMaxHeight, MaxSize(config).height);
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
