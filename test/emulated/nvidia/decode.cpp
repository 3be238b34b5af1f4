// NVDEC, without its parser: both frameworks parse for themselves.
#include <map>
#include <mutex>

#include "common/decoder.h"
#include "common/pixel_format.h"
#include "common/scale.h"
#include "nvidia/rebuild.h"

namespace emulated::nvidia {
namespace {

const CodecSupport* DecodeSupport(cudaVideoCodec codec, cudaVideoChromaFormat chroma, int depth) {
  const char* name = codec == cudaVideoCodec_H264 ? "h264" : codec == cudaVideoCodec_HEVC ? "h265" : "";
  const CodecSupport* support = CurrentDevice().Support(kApi, "decode", name);
  return support && chroma == cudaVideoChromaFormat_420 && support->HasDepth(depth) ? support : nullptr;
}

// What is cut from a decoded picture when it is mapped, and the size to which that is scaled.
struct Output {
  template <typename Info>
  explicit Output(const Info& info)
      : left(info.display_area.left),
        top(info.display_area.top),
        area{info.display_area.right - left, info.display_area.bottom - top},
        size{static_cast<int>(info.ulTargetWidth), static_cast<int>(info.ulTargetHeight)} {
    if (area == Size{}) area = {static_cast<int>(info.ulWidth), static_cast<int>(info.ulHeight)};
  }

  int left, top;
  Size area, size;
};

class VideoDecoder {
 public:
  VideoDecoder(const CUVIDDECODECREATEINFO& info, const CodecSupport& support)
      : is_h264_(info.CodecType == cudaVideoCodec_H264),
        format_(info.OutputFormat == cudaVideoSurfaceFormat_NV12 ? kNv12 : kP010),
        output_(info),
        decoder_(CurrentDevice(), kApi, support.codec, output_.size) {}

  void Reconfigure(const CUVIDRECONFIGUREDECODERINFO& info) {
    const std::lock_guard lock(mutex_);
    output_ = Output(info);
  }

  void Decode(const CUVIDPICPARAMS& picture) {
    const std::lock_guard lock(mutex_);
    const CUVIDHEVCPICPARAMS& hevc = picture.CodecSpecific.hevc;
    const Size size = is_h264_ ? Size{16 * picture.PicWidthInMbs, 16 * picture.FrameHeightInMbs}
                               : Size{hevc.pic_width_in_luma_samples, hevc.pic_height_in_luma_samples};
    const Bytes stream = is_h264_ ? RebuildH264(picture) : rebuild_h265_(picture);
    // A surface can be mapped even if its picture fails.
    surfaces_.try_emplace(picture.CurrPicIdx, format_.sampling, size);
    surfaces_.insert_or_assign(picture.CurrPicIdx, decoder_.Decode(stream, size, picture.second_field));
  }

  void Map(int index, CUdeviceptr& address, unsigned& pitch) {
    const std::lock_guard lock(mutex_);
    Require(surfaces_.contains(index), "nothing was decoded into that surface");
    const Picture area = Cropped(surfaces_.at(index), output_.left, output_.top, output_.area);
    Picture picture(area, output_.size);
    for (int i = 0; i < picture.components; i++) picture.planes[i] = Scaled(area.planes[i], picture.planes[i].size);
    const Layout layout(format_, output_.size, {AlignUp(output_.size.width, 512), AlignUp(output_.size.height, 2)});
    Bytes memory(layout.bytes);
    layout.Write(picture, memory.data());
    address = reinterpret_cast<CUdeviceptr>(memory.data());
    pitch = layout.pitches[0];
    mapped_[address] = std::move(memory);
  }

  void Unmap(CUdeviceptr address) {
    const std::lock_guard lock(mutex_);
    Require(mapped_.erase(address), "that frame is not mapped");
  }

 private:
  std::mutex mutex_;
  const bool is_h264_;
  const PixelFormat format_;
  Output output_;
  Decoder decoder_;
  H265Rebuilder rebuild_h265_;
  std::map<int, Picture> surfaces_;
  std::map<CUdeviceptr, Bytes> mapped_;
};

VideoDecoder& DecoderOf(CUvideodecoder handle) { return *static_cast<VideoDecoder*>(handle); }

}  // namespace

NVIDIA_EXPORT cuvidGetDecoderCaps(CUVIDDECODECAPS* caps) {
  return AsCudaCall([&] {
    const CodecSupport* support = DecodeSupport(caps->eCodecType, caps->eChromaFormat, caps->nBitDepthMinus8 + 8);
    caps->bIsSupported = support != nullptr;
    if (!support) return;
    caps->nOutputFormatMask = 1 << cudaVideoSurfaceFormat_NV12;
    if (caps->nBitDepthMinus8 > 0) caps->nOutputFormatMask |= 1 << cudaVideoSurfaceFormat_P016;
    caps->nMinWidth = support->min_size.width;
    caps->nMinHeight = support->min_size.height;
    caps->nMaxWidth = support->max_size.width;
    caps->nMaxHeight = support->max_size.height;
    caps->nMaxMBCount = caps->nMaxWidth * caps->nMaxHeight / 256;
  });
}

NVIDIA_EXPORT cuvidCreateDecoder(CUvideodecoder* decoder, const CUVIDDECODECREATEINFO* info) {
  return AsCudaCall([&] {
    const CodecSupport* support = DecodeSupport(info->CodecType, info->ChromaFormat, info->bitDepthMinus8 + 8);
    if (!support || !support->Fits({static_cast<int>(info->ulWidth), static_cast<int>(info->ulHeight)})) {
      throw Error(Error::Kind::kRefused, "the device cannot decode such pictures");
    }
    *decoder = new VideoDecoder(*info, *support);
  });
}

NVIDIA_EXPORT cuvidDestroyDecoder(CUvideodecoder decoder) {
  delete static_cast<VideoDecoder*>(decoder);
  return 0;
}

NVIDIA_EXPORT cuvidReconfigureDecoder(CUvideodecoder decoder, const CUVIDRECONFIGUREDECODERINFO* info) {
  return AsCudaCall([&] { DecoderOf(decoder).Reconfigure(*info); });
}

NVIDIA_EXPORT cuvidDecodePicture(CUvideodecoder decoder, const CUVIDPICPARAMS* picture) {
  return AsCudaCall([&] { DecoderOf(decoder).Decode(*picture); });
}

NVIDIA_EXPORT cuvidMapVideoFrame64(CUvideodecoder decoder, int index, CUdeviceptr* address, unsigned* pitch, void*) {
  return AsCudaCall([&] { DecoderOf(decoder).Map(index, *address, *pitch); });
}

NVIDIA_EXPORT cuvidUnmapVideoFrame64(CUvideodecoder decoder, CUdeviceptr address) {
  return AsCudaCall([&] { DecoderOf(decoder).Unmap(address); });
}

}  // namespace emulated::nvidia
