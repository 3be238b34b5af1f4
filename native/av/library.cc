// What this FFmpeg has, its log, its options and its devices.
#include <mutex>

#include "../common/vulkan_uuid.h"
#include "handles.h"

namespace frameproof {
namespace {

// A broken stream can log for every block.
constexpr size_t kMaxLogLines = 200;

struct LogLine {
  std::string source, text;
  bool is_error;
};
std::mutex log_mutex;
std::vector<LogLine> log_lines;
thread_local LogCapture* log_capture = nullptr;

std::string Formatted(const char* format, va_list arguments) {
  char text[1024];
  va_list copy;
  va_copy(copy, arguments);
  vsnprintf(text, sizeof text, format, copy);
  va_end(copy);
  return text;
}

void OnLog(void* context, int level, const char* format, va_list arguments) {
  if (log_capture) {
    log_capture->text += Formatted(format, arguments);
    return;
  }
  if ((level & 0xff) <= AV_LOG_WARNING) {
    const std::string text = Formatted(format, arguments);
    const AVClass* type = context ? *static_cast<AVClass**>(context) : nullptr;
    const char* source = !type ? "libav" : type->item_name ? type->item_name(context) : type->class_name;
    const std::lock_guard lock(log_mutex);
    if (log_lines.size() < kMaxLogLines) log_lines.push_back({OrEmpty(source), text, (level & 0xff) <= AV_LOG_ERROR});
  }
  av_log_default_callback(context, level, format, arguments);
}

Napi::Value TakeLog(const Napi::CallbackInfo& info) {
  const std::lock_guard lock(log_mutex);
  Napi::Array lines = Napi::Array::New(info.Env());
  for (const LogLine& line : std::exchange(log_lines, {})) {
    Napi::Object object = Napi::Object::New(info.Env());
    object.Set("source", line.source);
    object.Set("text", line.text);
    object.Set("isError", line.is_error);
    Append(lines, object);
  }
  return lines;
}

void SetLogLevel(const Napi::CallbackInfo& info) { av_log_set_level(Int(info[0])); }

Napi::Object CodecObject(Napi::Env env, const AVCodec* codec) {
  Napi::Object object = Napi::Object::New(env);
  object.Set("name", codec->name);
  object.Set("codec", avcodec_get_name(codec->id));
  object.Set("hardware", (codec->capabilities & (AV_CODEC_CAP_HARDWARE | AV_CODEC_CAP_HYBRID)) != 0);
  Napi::Array devices = Napi::Array::New(env);
  for (int index = 0; const AVCodecHWConfig* config = avcodec_get_hw_config(codec, index); index++)
    if (config->device_type != AV_HWDEVICE_TYPE_NONE) Append(devices, av_hwdevice_get_type_name(config->device_type));
  object.Set("deviceTypes", devices);
  return object;
}

Napi::Value Components(const Napi::CallbackInfo& info) {
  const Napi::Env env = info.Env();
  Napi::Array decoders = Napi::Array::New(env), encoders = Napi::Array::New(env), filters = Napi::Array::New(env);
  Napi::Array device_types = Napi::Array::New(env);
  for (void* position = nullptr; const AVCodec* codec = av_codec_iterate(&position);)
    if (codec->type == AVMEDIA_TYPE_VIDEO)
      Append(av_codec_is_decoder(codec) ? decoders : encoders, CodecObject(env, codec));
  for (void* position = nullptr; const AVFilter* filter = av_filter_iterate(&position);) Append(filters, filter->name);
  for (auto type = AV_HWDEVICE_TYPE_NONE; (type = av_hwdevice_iterate_types(type)) != AV_HWDEVICE_TYPE_NONE;)
    Append(device_types, av_hwdevice_get_type_name(type));
  Napi::Object components = Napi::Object::New(env);
  components.Set("version", av_version_info());
  components.Set("codecLibraryMajor", AV_VERSION_MAJOR(avcodec_version()));
  components.Set("decoders", decoders);
  components.Set("encoders", encoders);
  components.Set("filters", filters);
  components.Set("deviceTypes", device_types);
  return components;
}

const Exports kExports([](Napi::Env env, Napi::Object exports) {
  av_log_set_level(AV_LOG_WARNING);
  av_log_set_callback(OnLog);
  Export<TakeLog>(exports, "takeLog");
  Export<SetLogLevel>(exports, "setLogLevel");
  Export<Components>(exports, "components");
  exports.Set("Device", Device::DefineClass(env, "Device",
                                            {Device::InstanceMethod<&Device::Close>("close"),
                                             Device::InstanceMethod<&Device::Uuid>("vulkanUuid")}));
});

}  // namespace

LogCapture::LogCapture() { log_capture = this; }
LogCapture::~LogCapture() { log_capture = nullptr; }

void ThrowRefusal(Napi::Env env, const std::string& what, int status) {
  char reason[AV_ERROR_MAX_STRING_SIZE];
  av_strerror(status, reason, sizeof reason);
  ThrowWithCode(env, "EAV", what + ": " + reason);
}

Options::Options(Napi::Value object) {
  if (object.IsUndefined()) return;
  const Napi::Array names = object.As<Napi::Object>().GetPropertyNames();
  std::vector<std::pair<std::string, std::string>> entries;
  for (uint32_t index = 0; index < names.Length(); index++)
    entries.emplace_back(Text(names.Get(index)), Text(object.As<Napi::Object>().Get(names.Get(index))));
  for (const auto& [name, value] : entries) av_dict_set(&dictionary_, name.c_str(), value.c_str(), 0);
}

void Options::RequireAllUsed(const std::string& by) const {
  if (const AVDictionaryEntry* entry = av_dict_get(dictionary_, "", nullptr, AV_DICT_IGNORE_SUFFIX))
    throw std::invalid_argument(by + " has no option \"" + entry->key + "\"");
}

Napi::Object DictionaryObject(Napi::Env env, const AVDictionary* dictionary) {
  Napi::Object object = Napi::Object::New(env);
  for (const AVDictionaryEntry* entry = nullptr; (entry = av_dict_get(dictionary, "", entry, AV_DICT_IGNORE_SUFFIX));)
    object.Set(entry->key, entry->value);
  return object;
}

Device::Device(const Napi::CallbackInfo& info) : ObjectWrap(info) {
  const std::string type = Text(Field(info[0], "type")), name = Text(Field(info[0], "name"));
  Options options(Field(info[0], "options"));
  AVBufferRef* context = nullptr;
  Check(info.Env(),
        av_hwdevice_ctx_create(&context, av_hwdevice_find_type_by_name(type.c_str()), name.c_str(), *options.get(), 0),
        "cannot open the " + type + " device " + name);
  context_.reset(context);
}

Napi::Value Device::Uuid(const Napi::CallbackInfo& info) {
  // The start of AVVulkanDeviceContext, whose header would need Vulkan's.
  struct Start {
    void *allocator, *get_proc_address, *instance, *physical_device;
  };
  const auto* context = reinterpret_cast<const AVHWDeviceContext*>(Of(info.This())->data);
  if (context->type != AV_HWDEVICE_TYPE_VULKAN) throw std::logic_error("not a Vulkan device");
  return Napi::String::New(info.Env(), VulkanUuid(static_cast<const Start*>(context->hwctx)->physical_device));
}

BufferPtr Device::Of(Napi::Value device) {
  const BufferPtr& context = Unwrap(device.As<Napi::Object>())->context_;
  if (!context) throw std::logic_error("the device is closed");
  return BufferPtr(Allocated(av_buffer_ref(context.get())));
}

}  // namespace frameproof
