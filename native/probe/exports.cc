#include "../common/binding.h"
#include "probes.h"

namespace probe {
namespace {

Napi::Object ToJs(Napi::Env env, const SizeLimits& limits) {
  auto object = Napi::Object::New(env);
  object.Set("minWidth", limits.min_width);
  object.Set("minHeight", limits.min_height);
  object.Set("maxWidth", limits.max_width);
  object.Set("maxHeight", limits.max_height);
  return object;
}

Napi::Object ToJs(Napi::Env env, const SizeLimits& limits, const EncodeTools& tools) {
  auto object = ToJs(env, limits);
  object.Set("bFrames", tools.b_frames);
  if (tools.quality_levels != 0) object.Set("qualityLevels", tools.quality_levels);
  object.Set("rateControls", tools.rate_controls);
  object.Set("alignWidth", tools.align_width);
  object.Set("alignHeight", tools.align_height);
  if (tools.max_slices) object.Set("maxSlices", *tools.max_slices);
  if (tools.max_references) object.Set("maxReferences", *tools.max_references);
  if (tools.tiles) object.Set("tiles", *tools.tiles);
  if (tools.roi) object.Set("roi", *tools.roi);
  if (tools.intra_refresh) object.Set("intraRefresh", *tools.intra_refresh);
  if (tools.max_frame_size) object.Set("maxFrameSize", *tools.max_frame_size);
  return object;
}

Napi::Value ToJs(Napi::Env env, const std::string& text) { return Napi::String::New(env, text); }

Napi::Value ToJs(Napi::Env env, uint32_t number) { return Napi::Number::New(env, number); }

Napi::Value ToJs(Napi::Env env, const VaConfig& config) {
  auto object = ToJs(env, config.limits, config.tools);
  object.Set("profile", config.profile);
  object.Set("entrypoint", config.entrypoint);
  object.Set("rtFormats", config.rt_formats);
  auto fourccs = Napi::Array::New(env);
  for (const uint32_t fourcc : config.fourccs) fourccs.Set(fourccs.Length(), fourcc);
  object.Set("fourccs", fourccs);
  return object;
}

Napi::Value ToJs(Napi::Env env, const std::optional<VulkanAnswer>& answer) {
  if (!answer) return env.Null();
  auto object = ToJs(env, answer->limits, answer->tools);
  object.Set("maxLevel", answer->max_level);
  return object;
}

Napi::Value ToJs(Napi::Env env, const std::optional<NvdecAnswer>& answer) {
  if (!answer) return env.Null();
  auto object = ToJs(env, answer->limits);
  object.Set("maxMacroblocks", answer->max_macroblocks);
  return object;
}

Napi::Value ToJs(Napi::Env env, const NvencCodec& codec) {
  auto object = ToJs(env, codec.limits, codec.tools);
  object.Set("guid", codec.guid);
  object.Set("has444", codec.has_444);
  object.Set("has10Bit", codec.has_10_bit);
  return object;
}

Napi::Value ToJs(Napi::Env env, const CudaDevice& device) {
  auto object = Napi::Object::New(env);
  object.Set("name", device.name);
  object.Set("pciAddress", device.pci_address);
  return object;
}

Napi::Value ToJs(Napi::Env env, const VaSetting& setting) {
  auto object = Napi::Object::New(env);
  object.Set("filter", setting.filter);
  object.Set("attribute", setting.attribute);
  object.Set("least", setting.least);
  object.Set("most", setting.most);
  object.Set("usual", setting.usual);
  return object;
}

Napi::Value ToJs(Napi::Env env, const VulkanDevice& device);

template <typename Item>
Napi::Value ToJs(Napi::Env env, const std::vector<Item>& items) {
  auto array = Napi::Array::New(env);
  for (const Item& item : items) array.Set(array.Length(), ToJs(env, item));
  return array;
}

Napi::Value ToJs(Napi::Env env, const VulkanDevice& device) {
  auto object = Napi::Object::New(env);
  object.Set("name", device.name);
  object.Set("uuid", device.uuid);
  object.Set("type", device.type);
  object.Set("vendorId", device.vendor_id);
  object.Set("deviceId", device.device_id);
  object.Set("apiVersion", device.api_version);
  object.Set("driverVersion", device.driver_version);
  object.Set("driverName", device.driver_name);
  object.Set("driverInfo", device.driver_info);
  if (!device.pci_address.empty()) object.Set("pciAddress", device.pci_address);
  if (!device.render_number.empty()) object.Set("renderNumber", device.render_number);
  object.Set("videoExtensions", ToJs(env, device.video_extensions));
  object.Set("queueOperations", device.queue_operations);
  return object;
}

Napi::Value ToJs(Napi::Env env, const VaProcessing& processing) {
  auto object = ToJs(env, processing.limits);
  object.Set("fourccs", ToJs(env, processing.fourccs));
  object.Set("imageFourccs", ToJs(env, processing.image_fourccs));
  object.Set("filters", ToJs(env, processing.filters));
  object.Set("inputStandards", ToJs(env, processing.input_standards));
  object.Set("outputStandards", ToJs(env, processing.output_standards));
  object.Set("blendFlags", processing.blend_flags);
  object.Set("rotationFlags", processing.rotation_flags);
  object.Set("mirrorFlags", processing.mirror_flags);
  object.Set("toneMappingFlags", processing.tone_mapping_flags);
  object.Set("deinterlacers", ToJs(env, processing.deinterlacers));
  object.Set("settings", ToJs(env, processing.settings));
  return object;
}

Napi::Value ToJs(Napi::Env env, const VaDriver& driver) {
  auto object = Napi::Object::New(env);
  object.Set("vendor", driver.vendor);
  object.Set("apiVersion", driver.api_version);
  object.Set("configs", ToJs(env, driver.configs));
  if (driver.processing) object.Set("processing", ToJs(env, *driver.processing));
  return object;
}

uint32_t Number(Napi::Value value) { return value.As<Napi::Number>().Uint32Value(); }

// Calls `make` with a reader of each object's numeric fields.
template <typename Make>
auto Queries(Napi::Value value, Make make) {
  const auto array = value.As<Napi::Array>();
  const auto read = [&](uint32_t index) {
    return make([&](const char* key) { return Number(array.Get(index).As<Napi::Object>().Get(key)); });
  };
  std::vector<decltype(read(0))> queries;
  for (uint32_t index = 0; index < array.Length(); index++) queries.push_back(read(index));
  return queries;
}

using Call = const Napi::CallbackInfo&;
using frameproof::Text;

Napi::Value AskVulkan(Call call) {
  const auto queries = Queries(call[1], [](auto field) {
    return VulkanQuery{field("operation"), field("profile"), field("variant"), field("chromaBit"), field("depthBit")};
  });
  return ToJs(call.Env(), QueryVulkan(Number(call[0]), queries));
}

Napi::Value AskNvdec(Call call) {
  const auto queries = Queries(call[1], [](auto field) {
    return NvdecQuery{field("codec"), field("chroma"), field("depth")};
  });
  return ToJs(call.Env(), QueryNvdec(Number(call[0]), queries));
}

const frameproof::Exports kExports([](Napi::Env env, Napi::Object exports) {
  const auto add = [&](const char* name, auto body) { exports.Set(name, Napi::Function::New(env, body, name)); };
  add("describeVa", [](Call call) { return ToJs(call.Env(), DescribeVa(Text(call[0]))); });
  add("exerciseVa", [](Call call) { ExerciseVa(Text(call[0])); });
  add("copyOnVa", [](Call call) { CopyOnVa(Text(call[0])); });
  add("listVulkan", [](Call call) { return ToJs(call.Env(), ListVulkan()); });
  add("queryVulkan", AskVulkan);
  add("exerciseVulkan", [](Call call) { ExerciseVulkan(Number(call[0])); });
  add("listCuda", [](Call call) { return ToJs(call.Env(), ListCuda()); });
  add("queryNvdec", AskNvdec);
  add("queryNvenc", [](Call call) { return ToJs(call.Env(), QueryNvenc(Number(call[0]))); });
  add("exerciseCuda", [](Call call) { ExerciseCuda(Number(call[0])); });
});

}  // namespace
}  // namespace probe
