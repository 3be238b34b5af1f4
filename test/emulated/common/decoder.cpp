#include "common/decoder.h"

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavutil/pixdesc.h>
}

#include <algorithm>

#include "common/error.h"

namespace emulated {
namespace {

const AVCodec* FindDecoder(const std::string& codec) {
  return avcodec_find_decoder_by_name(codec == "h265" ? "hevc" : codec == "jpeg" ? "mjpeg" : codec.c_str());
}

Picture ToPicture(const AVFrame& frame, Size size) {
  const AVPixFmtDescriptor& format = *av_pix_fmt_desc_get(static_cast<AVPixelFormat>(frame.format));
  Require(size.width <= frame.width && size.height <= frame.height, "the picture is smaller than its parameters say");
  Picture picture({format.nb_components, format.comp[0].depth, format.log2_chroma_w, format.log2_chroma_h}, size);
  for (int i = 0; i < picture.components; i++) {
    Plane& plane = picture.planes[i];
    for (int y = 0; y < plane.size.height; y++) {
      const uint8_t* row = frame.data[i] + static_cast<ptrdiff_t>(y) * frame.linesize[i];
      if (picture.depth > 8) {
        std::copy_n(reinterpret_cast<const uint16_t*>(row), plane.size.width, &plane.At(0, y));
      } else {
        std::copy_n(row, plane.size.width, &plane.At(0, y));
      }
    }
  }
  return picture;
}

}  // namespace

void Decoder::Free::operator()(AVCodecContext* context) const { avcodec_free_context(&context); }
void Decoder::Free::operator()(AVFrame* frame) const { av_frame_free(&frame); }

Decoder::Decoder(const Device& device, const std::string& api, const std::string& codec, Size size)
    : faults_(device, {api, "decode", codec}),
      context_(avcodec_alloc_context3(FindDecoder(codec))),
      target_(av_frame_alloc()),
      output_(av_frame_alloc()) {
  faults_.Open(size);
  context_->opaque = this;
  context_->get_buffer2 = KeepBuffer;
  context_->thread_count = 1;
  context_->thread_type = 0;
  context_->flags2 |= AV_CODEC_FLAG2_SHOW_ALL;
  // The client shares this libavcodec, and must not take the driver's messages for its own decoder's.
  context_->log_level_offset = AV_LOG_TRACE;
  Require(avcodec_open2(context_.get(), nullptr, nullptr) == 0, "libavcodec cannot open its decoder");
}

// H.264 allocates stand-ins for missing pictures before the real one, H.265 after it.
int Decoder::KeepBuffer(AVCodecContext* context, AVFrame* frame, int flags) {
  auto& self = *static_cast<Decoder*>(context->opaque);
  const int result = avcodec_default_get_buffer2(context, frame, flags);
  if (result < 0 || (self.allocated_ && context->codec_id == AV_CODEC_ID_HEVC)) return result;
  self.allocated_ = true;
  av_frame_unref(self.target_.get());
  return av_frame_ref(self.target_.get(), frame);
}

bool Decoder::Submit(ByteSpan stream) {
  const auto free_packet = [](AVPacket* packet) { av_packet_free(&packet); };
  const std::unique_ptr<AVPacket, decltype(free_packet)> packet(av_packet_alloc());
  if (av_new_packet(packet.get(), stream.size()) < 0) return false;
  std::ranges::copy(stream, packet->data);
  allocated_ = false;
  int result = avcodec_send_packet(context_.get(), packet.get());
  while (result >= 0) result = avcodec_receive_frame(context_.get(), output_.get());
  return result == AVERROR(EAGAIN);
}

void Decoder::SwapReferences(Decoder& other) {
  std::swap(context_, other.context_);
  context_->opaque = this;
  other.context_->opaque = &other;
}

Picture Decoder::Decode(ByteSpan stream, Size coded_size, bool second_field) {
  // Decoded before any fault strikes, so that a planted failure spoils this picture alone.
  const bool decoded = Submit(stream) && (allocated_ || (second_field && target_->data[0]));
  if (!second_field) faults_.BeginPicture(coded_size, {av_get_picture_type_char(target_->pict_type)});
  met_damage_ |= !decoded;
  if (!decoded || (met_damage_ && faults_.Active("error-sticks")))
    throw Error(Error::Kind::kPictureFailed, "the picture cannot be decoded");
  Picture picture = ToPicture(*target_, coded_size);
  faults_.Damage(picture);
  if (met_damage_ && faults_.Active("damage-lingers")) picture.planes[0].At(0, 0) ^= 1;
  return picture;
}

}  // namespace emulated
