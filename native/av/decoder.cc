#include "demuxer.h"

namespace frameproof {
namespace {

class Decoder : public Napi::ObjectWrap<Decoder> {
 public:
  // (demuxer, name, options, device or undefined)
  explicit Decoder(const Napi::CallbackInfo& info) : ObjectWrap(info) {
    const AVStream& stream = DemuxerOf(info[0]).Stream();
    const std::string name = Text(info[1]);
    const AVCodec* codec = avcodec_find_decoder_by_name(name.c_str());
    if (!codec) throw std::invalid_argument("this FFmpeg has no decoder \"" + name + "\"");
    context_.reset(Allocated(avcodec_alloc_context3(codec)));
    Check(info.Env(), avcodec_parameters_to_context(context_.get(), stream.codecpar), "cannot set up " + name);
    // libavformat calls a bare MPEG-2 stream MPEG-1 until it has parsed some, and one decoder serves both.
    if (context_->codec_id == AV_CODEC_ID_MPEG1VIDEO && codec->id == AV_CODEC_ID_MPEG2VIDEO)
      context_->codec_id = codec->id;
    context_->pkt_timebase = stream.time_base;
    context_->max_pixels = kMaxFramePixels;
    stream_rate_ = stream.avg_frame_rate;
    if (!info[3].IsUndefined()) UseDevice(codec, Device::Of(info[3]));
    Options options(info[2]);
    Check(info.Env(), avcodec_open2(context_.get(), codec, options.get()), "cannot open the decoder " + name);
    options.RequireAllUsed(name);
  }

  // Sends the demuxer's packet, or without a demuxer, the end. False: frames must be received first.
  Napi::Value Send(const Napi::CallbackInfo& info) {
    const AVPacket* packet = info[0].IsUndefined() ? nullptr : &DemuxerOf(info[0]).Packet();
    // libavcodec would take an empty packet for the end.
    const int status = packet && packet->size == 0 ? 0 : avcodec_send_packet(Context(), packet);
    if (status != AVERROR(EAGAIN) && status != AVERROR_EOF) Check(info.Env(), status, "cannot decode a packet");
    return Napi::Boolean::New(info.Env(), status != AVERROR(EAGAIN));
  }

  Napi::Value Receive(const Napi::CallbackInfo& info) {
    AvFramePtr frame(Allocated(av_frame_alloc()));
    const int status = avcodec_receive_frame(Context(), frame.get());
    if (status == AVERROR(EAGAIN) || status == AVERROR_EOF) return info.Env().Undefined();
    Check(info.Env(), status, "cannot decode a frame");
    return FrameObject(info.Env(), std::move(frame), context_->framerate.num ? context_->framerate : stream_rate_);
  }

  void Reset(const Napi::CallbackInfo&) { avcodec_flush_buffers(Context()); }

  Napi::Value Describe(const Napi::CallbackInfo& info) {
    const AVCodecContext& context = *Context();
    Napi::Object object = Napi::Object::New(info.Env());
    if (const char* profile = avcodec_profile_name(context.codec_id, context.profile)) object.Set("profile", profile);
    if (context.level >= 0) object.Set("level", context.level);
    object.Set("frameRate", RationalObject(info.Env(), context.framerate.num, context.framerate.den));
    object.Set("range", OrEmpty(av_color_range_name(context.color_range)));
    object.Set("matrix", OrEmpty(av_color_space_name(context.colorspace)));
    object.Set("primaries", OrEmpty(av_color_primaries_name(context.color_primaries)));
    object.Set("transfer", OrEmpty(av_color_transfer_name(context.color_trc)));
    if (refusal_) object.Set("hardwareRefusal", refusal_);
    return object;
  }

  void Close(const Napi::CallbackInfo&) { context_.reset(); }

 private:
  AVCodecContext* Context() const {
    if (!context_) throw std::logic_error("the decoder is closed");
    return context_.get();
  }

  void UseDevice(const AVCodec* codec, BufferPtr device) {
    const AVHWDeviceType type = reinterpret_cast<const AVHWDeviceContext*>(device->data)->type;
    for (int index = 0; const AVCodecHWConfig* config = avcodec_get_hw_config(codec, index); index++) {
      if (config->device_type != type || !(config->methods & AV_CODEC_HW_CONFIG_METHOD_HW_DEVICE_CTX)) continue;
      // The usual format comes first. After FFmpeg 9.0, CUDA has a second one.
      device_format_ = config->pix_fmt;
      break;
    }
    context_->hw_device_ctx = device.release();
    context_->opaque = this;
    context_->get_format = ChooseFormat;
  }

  // When the device's format fails to set up, libavcodec asks again without it. Taking another would be the silent
  // fall back to software.
  static AVPixelFormat ChooseFormat(AVCodecContext* context, const AVPixelFormat* formats) {
    auto* self = static_cast<Decoder*>(context->opaque);
    for (; *formats != AV_PIX_FMT_NONE; formats++) {
      if (*formats != self->device_format_) continue;
      self->was_offered_ = true;
      return *formats;
    }
    if (!self->refusal_) self->refusal_ = self->was_offered_ ? "setup-failed" : "not-offered";
    return AV_PIX_FMT_NONE;
  }

  CodecPtr context_;
  AVRational stream_rate_ = {0, 1};
  AVPixelFormat device_format_ = AV_PIX_FMT_NONE;
  bool was_offered_ = false;
  const char* refusal_ = nullptr;
};

const Exports kExports([](Napi::Env env, Napi::Object exports) {
  exports.Set("Decoder", Decoder::DefineClass(env, "Decoder",
                                              {Decoder::InstanceMethod<&Decoder::Send>("send"),
                                               Decoder::InstanceMethod<&Decoder::Receive>("receive"),
                                               Decoder::InstanceMethod<&Decoder::Reset>("reset"),
                                               Decoder::InstanceMethod<&Decoder::Describe>("describe"),
                                               Decoder::InstanceMethod<&Decoder::Close>("close")}));
});

}  // namespace
}  // namespace frameproof
