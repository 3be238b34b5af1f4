#include "va/decode.h"

#include <deque>
#include <functional>
#include <utility>

#include "common/decoder.h"

namespace emulated::va {
namespace {

using Rebuilder = std::function<CodedPicture(const Submission&)>;

Rebuilder RebuilderFor(const Config& config) {
  const std::string& codec = config.support->codec;
  if (codec == "h264") return H264Rebuilder();
  if (codec == "h265") return std::bind(RebuildH265, std::placeholders::_1, config.profile);
  if (codec == "vp8") return RebuildVp8;
  if (codec == "vp9") return RebuildVp9;
  return JpegRebuilder();
}

class DecodePipeline : public Pipeline {
 public:
  DecodePipeline(Driver& driver, const Config& config, Size size)
      : driver_(driver),
        is_vp9_(config.support->codec == "vp9"),
        rebuild_(RebuilderFor(config)),
        decoder_(std::make_shared<Decoder>(driver.device, "va", config.support->codec, size)) {}

  void Take(const Buffer& buffer) override { submission_.Add(buffer); }

  void Finish(Surface& target) override {
    const Submission submission = std::exchange(submission_, {});
    const CodedPicture coded = rebuild_(submission);
    if (is_vp9_ && !std::exchange(has_started_, true)) TakeOverReferences(submission);
    const Size room = target.layout.size.AlignedTo(32);
    Require(coded.size.width <= room.width && coded.size.height <= room.height,
            "the surface is smaller than the picture");
    const Picture picture = decoder_->Decode(coded.stream, coded.size, coded.second_field);
    Require(picture.depth <= target.format->pixels.sampling.depth, "the surface has fewer bits than the picture");
    target.Write(picture);
    if (is_vp9_) target.decoder = decoder_;
    SpoilOldSurface(target);
  }

 private:
  // VP9 changes size without a keyframe. A client may then open a new context, and refer to the old one's surfaces.
  void TakeOverReferences(const Submission& submission) {
    const auto& picture = submission.Last<VADecPictureParameterBufferVP9>(VAPictureParameterBufferType);
    const auto& fields = picture.pic_fields.bits;
    const VASurfaceID last = picture.reference_frames[fields.last_ref_frame];
    if (fields.frame_type == 0 || fields.intra_only || last == VA_INVALID_SURFACE) return;
    if (const auto& earlier = driver_.surfaces[last].decoder) decoder_->SwapReferences(*earlier);
  }

  // As a driver that has only so many buffers behind its surfaces would.
  void SpoilOldSurface(const Surface& written) {
    const Fault* fault = decoder_->faults().Active("surface-reused");
    if (!fault) return;
    std::erase(recent_, written.memory);
    recent_.push_back(written.memory);
    if (std::ssize(recent_) <= fault->amount.value_or(8)) return;
    *recent_.front() = *written.memory;
    recent_.pop_front();
  }

  Driver& driver_;
  const bool is_vp9_;
  bool has_started_ = false;
  std::deque<std::shared_ptr<Bytes>> recent_;
  Rebuilder rebuild_;
  std::shared_ptr<Decoder> decoder_;
  Submission submission_;
};

}  // namespace

std::unique_ptr<Pipeline> MakeDecoder(Driver& driver, const Config& config, Size size) {
  return std::make_unique<DecodePipeline>(driver, config, size);
}

}  // namespace emulated::va
