#include "encoder.h"

namespace frameproof {
namespace {

const AVOutputFormat* MuxerNamed(const std::string& name) {
  const AVOutputFormat* format = av_guess_format(name.c_str(), nullptr, nullptr);
  if (!format) throw std::invalid_argument("this FFmpeg has no muxer \"" + name + "\"");
  return format;
}

void FreeOutput(AVFormatContext* context) {
  avio_closep(&context->pb);
  avformat_free_context(context);
}

// Writes one encoder's packets to a file.
class Muxer : public Napi::ObjectWrap<Muxer> {
 public:
  // (`AvMuxer`, encoder)
  explicit Muxer(const Napi::CallbackInfo& info) : ObjectWrap(info), file_(Text(Field(info[0], "file"))) {
    const Napi::Env env = info.Env();
    const std::string name = Text(Field(info[0], "muxer")), url = "file:" + file_;
    const AVCodecContext& encoder = *Encoder::Unwrap(info[1].As<Napi::Object>())->Context();
    AVFormatContext* context = nullptr;
    Check(env, avformat_alloc_output_context2(&context, MuxerNamed(name), nullptr, url.c_str()), "cannot mux " + name);
    context_.reset(context);
    context->flags |= AVFMT_FLAG_BITEXACT;
    AVStream* stream = Allocated(avformat_new_stream(context, nullptr));
    Check(env, avcodec_parameters_from_context(stream->codecpar, &encoder), "cannot describe the stream");
    stream->time_base = encoder.time_base;
    stream->avg_frame_rate = encoder.framerate;
    stream->sample_aspect_ratio = encoder.sample_aspect_ratio;
    av_dict_copy(&context->metadata, *Options(Field(info[0], "metadata")).get(), 0);
    av_dict_copy(&stream->metadata, *Options(Field(info[0], "streamMetadata")).get(), 0);
    RequireWritten(avio_open(&context->pb, url.c_str(), AVIO_FLAG_WRITE));
    Options options(Field(info[0], "options"));
    Check(env, avformat_write_header(context, options.get()), "cannot start the " + name + " file");
    options.RequireAllUsed(name);
  }

  // (encoder, duration or undefined): the packet that it gave last. The duration stands in for one that it lacks.
  void Write(const Napi::CallbackInfo& info) {
    const Encoder& encoder = *Encoder::Unwrap(info[0].As<Napi::Object>());
    const PacketPtr packet(Allocated(av_packet_clone(&encoder.Packet())));
    if (packet->duration <= 0) packet->duration = TimeOr(info[1], 0);
    av_packet_rescale_ts(packet.get(), encoder.Context()->time_base, Context()->streams[0]->time_base);
    const int status = av_write_frame(Context(), packet.get());
    RequireWritten(context_->pb->error);
    Check(info.Env(), status, "cannot mux a packet");
  }

  void Finish(const Napi::CallbackInfo& info) {
    const int status = av_write_trailer(Context());
    RequireWritten(context_->pb->error);
    Check(info.Env(), status, "cannot finish the file");
  }

  void Close(const Napi::CallbackInfo&) { context_.reset(); }

 private:
  AVFormatContext* Context() const {
    if (!context_) throw std::logic_error("the muxer is closed");
    return context_.get();
  }

  // Not a refusal: a full disk is no fault of the pipeline.
  void RequireWritten(int status) const {
    if (status >= 0) return;
    char reason[AV_ERROR_MAX_STRING_SIZE];
    av_strerror(status, reason, sizeof reason);
    throw std::runtime_error("cannot write " + file_ + ": " + reason);
  }

  std::string file_;
  Owned<AVFormatContext, FreeOutput> context_;
};

Napi::Value WantsGlobalHeader(const Napi::CallbackInfo& info) {
  return Napi::Boolean::New(info.Env(), MuxerNamed(Text(info[0]))->flags & AVFMT_GLOBALHEADER);
}

const Exports kExports([](Napi::Env env, Napi::Object exports) {
  Export<WantsGlobalHeader>(exports, "wantsGlobalHeader");
  exports.Set("Muxer", Muxer::DefineClass(env, "Muxer",
                                          {Muxer::InstanceMethod<&Muxer::Write>("write"),
                                           Muxer::InstanceMethod<&Muxer::Finish>("finish"),
                                           Muxer::InstanceMethod<&Muxer::Close>("close")}));
});

}  // namespace
}  // namespace frameproof
