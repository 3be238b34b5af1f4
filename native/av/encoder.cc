#include "encoder.h"

extern "C" {
#include <libavutil/opt.h>
}

namespace frameproof {
namespace {

const AVCodec* EncoderNamed(const std::string& name) {
  const AVCodec* codec = avcodec_find_encoder_by_name(name.c_str());
  if (!codec) throw std::invalid_argument("this FFmpeg has no encoder \"" + name + "\"");
  return codec;
}

// From FFmpeg 7, encoders look for HDR10 metadata when they are opened. The ffmpeg program hands it over likewise.
void DeclareHdr([[maybe_unused]] AVCodecContext& context, [[maybe_unused]] const AVFrame& frame) {
#if LIBAVCODEC_VERSION_MAJOR >= 61
  for (const auto type : {AV_FRAME_DATA_MASTERING_DISPLAY_METADATA, AV_FRAME_DATA_CONTENT_LIGHT_LEVEL}) {
    const AVFrameSideData* side = av_frame_get_side_data(&frame, type);
    if (side && av_frame_side_data_clone(&context.decoded_side_data, &context.nb_decoded_side_data, side, 0) < 0)
      throw std::bad_alloc();
  }
#endif
}

}  // namespace

// (name, options, the first frame, {timeBase, frameRate, globalHeader})
Encoder::Encoder(const Napi::CallbackInfo& info) : ObjectWrap(info), packet_(Allocated(av_packet_alloc())) {
  const std::string name = Text(info[0]);
  const AVCodec* codec = EncoderNamed(name);
  const AVFrame& frame = *FrameAs<AvFrame>(info[2]).frame;
  context_.reset(Allocated(avcodec_alloc_context3(codec)));
  context_->width = frame.width;
  context_->height = frame.height;
  context_->pix_fmt = static_cast<AVPixelFormat>(frame.format);
  context_->sample_aspect_ratio = frame.sample_aspect_ratio;
  context_->color_range = frame.color_range;
  context_->colorspace = frame.colorspace;
  context_->color_primaries = frame.color_primaries;
  context_->color_trc = frame.color_trc;
  context_->chroma_sample_location = frame.chroma_location;
  DeclareHdr(*context_, frame);
  context_->time_base = RationalOf(Field(info[3], "timeBase"));
  context_->framerate = RationalOf(Field(info[3], "frameRate"));
  if (frame.hw_frames_ctx) context_->hw_frames_ctx = Allocated(av_buffer_ref(frame.hw_frames_ctx));
  if (Field(info[3], "globalHeader").ToBoolean()) context_->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
#ifdef AV_CODEC_FLAG_FRAME_DURATION
  context_->flags |= AV_CODEC_FLAG_FRAME_DURATION;
#endif
  Options options(info[1]);
  Check(info.Env(), avcodec_open2(context_.get(), codec, options.get()), "cannot open the encoder " + name);
  options.RequireAllUsed(name);
}

AVCodecContext* Encoder::Context() const {
  if (!context_) throw std::logic_error("the encoder is closed");
  return context_.get();
}

// (frame, {pts, duration, keyframe}), or nothing for the end. Every packet must have been received first.
void Encoder::Send(const Napi::CallbackInfo& info) {
  AvFramePtr frame;
  if (!info[0].IsUndefined()) {
    frame.reset(Allocated(av_frame_clone(FrameAs<AvFrame>(info[0]).frame.get())));
    frame->pts = Int64(Field(info[1], "pts"));
    SetDuration(*frame, TimeOr(Field(info[1], "duration"), 0));
    // Encoders obey the type, so a decoded frame would hand on its old one.
    frame->pict_type = Field(info[1], "keyframe").ToBoolean() ? AV_PICTURE_TYPE_I : AV_PICTURE_TYPE_NONE;
#ifdef AV_FRAME_FLAG_KEY
    frame->flags &= ~AV_FRAME_FLAG_KEY;
#endif
    frame->quality = Context()->global_quality;
  }
  Check(info.Env(), avcodec_send_frame(Context(), frame.get()), "cannot encode a frame");
}

Napi::Value Encoder::Receive(const Napi::CallbackInfo& info) {
  const int status = avcodec_receive_packet(Context(), packet_.get());
  if (status == AVERROR(EAGAIN) || status == AVERROR_EOF) return info.Env().Undefined();
  Check(info.Env(), status, "cannot get a packet from the encoder");
  return PacketObject(info.Env(), *packet_, info[0].ToBoolean());
}

void Encoder::Change(const Napi::CallbackInfo& info) {
  Options options(info[0]);
  Check(info.Env(), av_opt_set_dict2(Context(), options.get(), AV_OPT_SEARCH_CHILDREN), "cannot change the encoder");
  options.RequireAllUsed(context_->codec->name);
}

void Encoder::Close(const Napi::CallbackInfo&) {
  av_packet_unref(packet_.get());
  context_.reset();
}

namespace {

void AddOptions(Napi::Object options, const AVClass* type, int flags) {
  if (!type) return;
  for (const AVOption* option = nullptr; (option = av_opt_next(&type, option));) {
    if (option->type == AV_OPT_TYPE_CONST || (option->flags & flags) != flags) continue;
    Napi::Array values = Napi::Array::New(options.Env());
    for (const AVOption* value = nullptr; option->unit && (value = av_opt_next(&type, value));)
      if (value->type == AV_OPT_TYPE_CONST && std::string(OrEmpty(value->unit)) == option->unit)
        Append(values, value->name);
    options.Set(option->name, values);
  }
}

const AVPixelFormat* PixelFormatsOf(const AVCodec* codec) {
#if LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(61, 13, 100)
  const void* formats = nullptr;
  avcodec_get_supported_config(nullptr, codec, AV_CODEC_CONFIG_PIX_FORMAT, 0, &formats, nullptr);
  return static_cast<const AVPixelFormat*>(formats);
#else
  return codec->pix_fmts;
#endif
}

// ("encoder" or "filter", name)
Napi::Value DescribeComponent(const Napi::CallbackInfo& info) {
  Napi::Object options = Napi::Object::New(info.Env());
  Napi::Array formats = Napi::Array::New(info.Env());
  const std::string name = Text(info[1]);
  if (Text(info[0]) == "encoder") {
    const AVCodec* codec = EncoderNamed(name);
    AddOptions(options, avcodec_get_class(), AV_OPT_FLAG_ENCODING_PARAM | AV_OPT_FLAG_VIDEO_PARAM);
    AddOptions(options, codec->priv_class, 0);
    for (const AVPixelFormat* format = PixelFormatsOf(codec); format && *format != AV_PIX_FMT_NONE; format++)
      Append(formats, OrEmpty(av_get_pix_fmt_name(*format)));
  } else {
    const AVFilter* filter = avfilter_get_by_name(name.c_str());
    if (!filter) throw std::invalid_argument("this FFmpeg has no filter \"" + name + "\"");
    AddOptions(options, filter->priv_class, 0);
  }
  Napi::Object object = Napi::Object::New(info.Env());
  object.Set("options", options);
  object.Set("pixelFormats", formats);
  return object;
}

const Exports kExports([](Napi::Env env, Napi::Object exports) {
  Export<DescribeComponent>(exports, "describeComponent");
  exports.Set("Encoder", Encoder::DefineClass(env, "Encoder",
                                              {Encoder::InstanceMethod<&Encoder::Send>("send"),
                                               Encoder::InstanceMethod<&Encoder::Receive>("receive"),
                                               Encoder::InstanceMethod<&Encoder::Change>("change"),
                                               Encoder::InstanceMethod<&Encoder::Close>("close")}));
});

}  // namespace
}  // namespace frameproof
