// NVENC's table of functions. Clients differ in their SDK version, so only fields that have never moved are touched.
#include <initializer_list>

#include "common/pixel_format.h"
#include "nvidia/cuda.h"
#include "nvidia/encode_session.h"

namespace emulated::nvidia {
namespace {

thread_local std::string last_error;

template <typename Body>
NVENCSTATUS AsNvencCall(Body body) {
  try {
    body();
    return NV_ENC_SUCCESS;
  } catch (const Error& error) {
    last_error = error.what();
    switch (error.kind) {
      case Error::Kind::kBadInput:
        return NV_ENC_ERR_INVALID_PARAM;
      case Error::Kind::kRefused:
        return NV_ENC_ERR_UNSUPPORTED_DEVICE;
      case Error::Kind::kBusy:
        return NV_ENC_ERR_OUT_OF_MEMORY;
      default:
        return NV_ENC_ERR_GENERIC;
    }
  }
}

EncodeSession& SessionOf(void* handle) { return *static_cast<EncodeSession*>(handle); }

int BytesPerPixel(NV_ENC_BUFFER_FORMAT format) { return format == NV_ENC_BUFFER_FORMAT_ARGB ? 4 : 1; }

Layout LayoutOf(NV_ENC_BUFFER_FORMAT format, Size size, int pitch) {
  static constexpr PixelFormat kBgrx{{3, 8, 0, 0, true}, {{{0, 2, 4}, {0, 1, 4}, {0, 0, 4}}}};
  const bool is_rgb = format == NV_ENC_BUFFER_FORMAT_ARGB;
  Require(is_rgb || format == NV_ENC_BUFFER_FORMAT_NV12, "only NV12 and ARGB are emulated");
  return {is_rgb ? kBgrx : kNv12, size, {pitch / BytesPerPixel(format), size.height}};
}

// A client's frame in device memory, or one that the encoder lends it.
struct Input {
  Input(NV_ENC_BUFFER_FORMAT format, Size size, int pitch, void* borrowed)
      : format(format), layout(LayoutOf(format, size, pitch)) {
    if (!borrowed) own.resize(layout.bytes);
    memory = borrowed ? static_cast<uint8_t*>(borrowed) : own.data();
  }

  NV_ENC_BUFFER_FORMAT format;
  Layout layout;
  Bytes own;
  uint8_t* memory;
};

template <typename T>
NVENCSTATUS List(std::initializer_list<T> all, T* room, uint32_t size, uint32_t* count) {
  *count = std::min<uint32_t>(all.size(), size);
  std::copy_n(all.begin(), *count, room);
  return NV_ENC_SUCCESS;
}

int Capability(const CodecSupport& support, NV_ENC_CAPS capability) {
  switch (capability) {
    case NV_ENC_CAPS_WIDTH_MIN:
      return support.min_size.width;
    case NV_ENC_CAPS_HEIGHT_MIN:
      return support.min_size.height;
    case NV_ENC_CAPS_WIDTH_MAX:
      return support.max_size.width;
    case NV_ENC_CAPS_HEIGHT_MAX:
      return support.max_size.height;
    case NV_ENC_CAPS_LEVEL_MAX:
      return support.max_level_tenths;
    case NV_ENC_CAPS_NUM_MAX_BFRAMES:
      return support.b_frames ? 4 : 0;
    case NV_ENC_CAPS_SUPPORTED_RATECONTROL_MODES:
      return NV_ENC_PARAMS_RC_VBR | NV_ENC_PARAMS_RC_CBR;
    // B pictures are never references here, but the card would offer that.
    case NV_ENC_CAPS_SUPPORT_BFRAME_REF_MODE:
      return NV_ENC_BFRAME_REF_MODE_MIDDLE;
    case NV_ENC_CAPS_SUPPORT_MULTIPLE_REF_FRAMES:
      return support.max_references > 1;
    case NV_ENC_CAPS_SUPPORT_INTRA_REFRESH:
    case NV_ENC_CAPS_SUPPORT_DYNAMIC_SLICE_MODE:
    case NV_ENC_CAPS_SUPPORT_CABAC:
    case NV_ENC_CAPS_SUPPORT_ADAPTIVE_TRANSFORM:
    case NV_ENC_CAPS_SUPPORT_CUSTOM_VBV_BUF_SIZE:
    case NV_ENC_CAPS_SUPPORT_DYN_BITRATE_CHANGE:
    case NV_ENC_CAPS_SUPPORT_DYN_RES_CHANGE:
      return 1;
    default:
      return 0;
  }
}

NVENCSTATUS GetPreset(void*, GUID, GUID, NV_ENC_PRESET_CONFIG* preset) {
  NV_ENC_CONFIG& config = preset->presetCfg;
  config.profileGUID = NV_ENC_CODEC_PROFILE_AUTOSELECT_GUID;
  config.gopLength = config.encodeCodecConfig.h264Config.idrPeriod = 250;
  config.frameIntervalP = 1;
  config.rcParams.rateControlMode = NV_ENC_PARAMS_RC_VBR;
  config.rcParams.constQP = {28, 31, 25};
  config.encodeCodecConfig.h264Config.chromaFormatIDC = 1;
  return NV_ENC_SUCCESS;
}

void AddQueries(NV_ENCODE_API_FUNCTION_LIST& list) {
  list.nvEncGetEncodeGUIDCount = [](void*, uint32_t* count) {
    *count = 1;
    return NV_ENC_SUCCESS;
  };
  list.nvEncGetEncodeGUIDs = [](void*, GUID* room, uint32_t size, uint32_t* count) {
    return List({NV_ENC_CODEC_H264_GUID}, room, size, count);
  };
  list.nvEncGetEncodeProfileGUIDCount = [](void*, GUID, uint32_t* count) {
    *count = 3;
    return NV_ENC_SUCCESS;
  };
  list.nvEncGetEncodeProfileGUIDs = [](void*, GUID codec, GUID* room, uint32_t size, uint32_t* count) {
    if (!IsSame(codec, NV_ENC_CODEC_H264_GUID)) return NV_ENC_ERR_INVALID_PARAM;
    return List({NV_ENC_H264_PROFILE_BASELINE_GUID, NV_ENC_H264_PROFILE_MAIN_GUID, NV_ENC_H264_PROFILE_HIGH_GUID}, room,
                size, count);
  };
  list.nvEncGetInputFormatCount = [](void*, GUID, uint32_t* count) {
    *count = 1;
    return NV_ENC_SUCCESS;
  };
  list.nvEncGetInputFormats = [](void*, GUID, NV_ENC_BUFFER_FORMAT* room, uint32_t size, uint32_t* count) {
    return List({NV_ENC_BUFFER_FORMAT_NV12, NV_ENC_BUFFER_FORMAT_ARGB}, room, size, count);
  };
  list.nvEncGetEncodeCaps = [](void* session, GUID, NV_ENC_CAPS_PARAM* question, int* value) {
    *value = Capability(SessionOf(session).support(), question->capsToQuery);
    return NV_ENC_SUCCESS;
  };
  list.nvEncGetEncodePresetCount = [](void*, GUID, uint32_t*) { return NV_ENC_ERR_UNIMPLEMENTED; };
  list.nvEncGetEncodePresetGUIDs = [](void*, GUID, GUID*, uint32_t, uint32_t*) { return NV_ENC_ERR_UNIMPLEMENTED; };
  list.nvEncGetEncodePresetConfig = GetPreset;
  list.nvEncGetEncodePresetConfigEx = [](void* session, GUID codec, GUID name, NV_ENC_TUNING_INFO,
                                         NV_ENC_PRESET_CONFIG* preset) {
    return GetPreset(session, codec, name, preset);
  };
  list.nvEncGetLastErrorString = [](void*) { return last_error.c_str(); };
}

template <typename T>
NVENCSTATUS Delete(void*, void* object) {
  delete static_cast<T*>(object);
  return NV_ENC_SUCCESS;
}

NVENCSTATUS Release(void*, void*) { return NV_ENC_SUCCESS; }

void AddInputs(NV_ENCODE_API_FUNCTION_LIST& list) {
  list.nvEncCreateInputBuffer = [](void*, NV_ENC_CREATE_INPUT_BUFFER* buffer) {
    const Size size = Size{static_cast<int>(buffer->width), static_cast<int>(buffer->height)};
    const int pitch = AlignUp(size.width * BytesPerPixel(buffer->bufferFmt), 256);
    return AsNvencCall([&] { buffer->inputBuffer = new Input(buffer->bufferFmt, size, pitch, nullptr); });
  };
  list.nvEncLockInputBuffer = [](void*, NV_ENC_LOCK_INPUT_BUFFER* lock) {
    const Input& input = *static_cast<Input*>(lock->inputBuffer);
    lock->bufferDataPtr = input.memory;
    lock->pitch = input.layout.pitches[0];
    return NV_ENC_SUCCESS;
  };
  list.nvEncRegisterResource = [](void*, NV_ENC_REGISTER_RESOURCE* resource) {
    return AsNvencCall([&] {
      Require(resource->resourceType == NV_ENC_INPUT_RESOURCE_TYPE_CUDADEVICEPTR, "only CUDA memory is emulated");
      const Size size{static_cast<int>(resource->width), static_cast<int>(resource->height)};
      resource->registeredResource =
          new Input(resource->bufferFormat, size, resource->pitch, resource->resourceToRegister);
    });
  };
  list.nvEncMapInputResource = [](void*, NV_ENC_MAP_INPUT_RESOURCE* map) {
    map->mappedResource = map->registeredResource;
    map->mappedBufferFmt = static_cast<Input*>(map->registeredResource)->format;
    return NV_ENC_SUCCESS;
  };
  list.nvEncUnlockInputBuffer = list.nvEncUnmapInputResource = Release;
  list.nvEncDestroyInputBuffer = list.nvEncUnregisterResource = Delete<Input>;
}

void AddOutputs(NV_ENCODE_API_FUNCTION_LIST& list) {
  list.nvEncCreateBitstreamBuffer = [](void*, NV_ENC_CREATE_BITSTREAM_BUFFER* buffer) {
    buffer->bitstreamBuffer = new CodedBuffer;
    return NV_ENC_SUCCESS;
  };
  list.nvEncLockBitstream = [](void*, NV_ENC_LOCK_BITSTREAM* lock) {
    CodedBuffer& buffer = *static_cast<CodedBuffer*>(lock->outputBitstream);
    if (buffer.stream.empty()) return NV_ENC_ERR_INVALID_PARAM;
    lock->bitstreamBufferPtr = buffer.stream.data();
    lock->bitstreamSizeInBytes = buffer.stream.size();
    lock->pictureType = buffer.type;
    lock->pictureStruct = NV_ENC_PIC_STRUCT_FRAME;
    lock->outputTimeStamp = buffer.time;
    lock->outputDuration = buffer.duration;
    lock->frameIdx = buffer.frame_index;
    return NV_ENC_SUCCESS;
  };
  list.nvEncUnlockBitstream = Release;
  list.nvEncDestroyBitstreamBuffer = Delete<CodedBuffer>;
}

NVENCSTATUS EncodePicture(void* session, NV_ENC_PIC_PARAMS* parameters) {
  bool is_coded = true;
  const NVENCSTATUS status = AsNvencCall([&] {
    if (parameters->encodePicFlags & NV_ENC_PIC_FLAG_EOS) return SessionOf(session).Flush();
    const Input& input = *static_cast<Input*>(parameters->inputBuffer);
    is_coded = SessionOf(session).Submit(input.layout.Read(input.memory), *parameters);
  });
  return is_coded ? status : NV_ENC_ERR_NEED_MORE_INPUT;
}

void AddSessions(NV_ENCODE_API_FUNCTION_LIST& list) {
  list.nvEncOpenEncodeSessionEx = [](NV_ENC_OPEN_ENCODE_SESSION_EX_PARAMS* parameters, void** session) {
    *session = nullptr;
    return AsNvencCall([&] { *session = new EncodeSession(DeviceOf(static_cast<CUcontext>(parameters->device))); });
  };
  list.nvEncInitializeEncoder = [](void* session, NV_ENC_INITIALIZE_PARAMS* parameters) {
    return AsNvencCall([&] { SessionOf(session).Configure(*parameters); });
  };
  list.nvEncReconfigureEncoder = [](void* session, NV_ENC_RECONFIGURE_PARAMS* parameters) {
    return AsNvencCall([&] { SessionOf(session).Configure(parameters->reInitEncodeParams); });
  };
  list.nvEncGetSequenceParams = [](void* session, NV_ENC_SEQUENCE_PARAM_PAYLOAD* payload) {
    return AsNvencCall([&] {
      const Bytes sets = SessionOf(session).ParameterSets();
      Require(sets.size() <= payload->inBufferSize, "the buffer is too small");
      std::ranges::copy(sets, static_cast<uint8_t*>(payload->spsppsBuffer));
      *payload->outSPSPPSPayloadSize = sets.size();
    });
  };
  list.nvEncEncodePicture = EncodePicture;
  list.nvEncSetIOCudaStreams = [](void*, void*, void*) { return NV_ENC_SUCCESS; };
  list.nvEncDestroyEncoder = [](void* session) { return Delete<EncodeSession>(nullptr, session); };
}

}  // namespace
}  // namespace emulated::nvidia

NVENCSTATUS NvEncodeAPIGetMaxSupportedVersion(uint32_t* version) {
  *version = 13 << 4;
  return NV_ENC_SUCCESS;
}

NVENCSTATUS NvEncodeAPICreateInstance(NV_ENCODE_API_FUNCTION_LIST* list) {
  using namespace emulated::nvidia;
  for (const auto add : {AddQueries, AddInputs, AddOutputs, AddSessions}) add(*list);
  return NV_ENC_SUCCESS;
}
