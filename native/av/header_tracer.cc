// libavcodec's trace_headers filter, which logs the name and value of every header field without decoding a picture.
#include "demuxer.h"

extern "C" {
#include <libavcodec/bsf.h>
}

namespace frameproof {
namespace {

class HeaderTracer : public Napi::ObjectWrap<HeaderTracer> {
 public:
  explicit HeaderTracer(const Napi::CallbackInfo& info) : ObjectWrap(info) {}

  // (demuxer) Gives the log of the headers that its container holds.
  Napi::Value Start(const Napi::CallbackInfo& info) {
    const AVBitStreamFilter* filter = av_bsf_get_by_name("trace_headers");
    if (!filter) throw std::invalid_argument("this FFmpeg has no trace_headers filter");
    AVBSFContext* context = nullptr;
    Check(info.Env(), av_bsf_alloc(filter, &context), "cannot read headers");
    context_.reset(context);
    AVCodecParameters& parameters = *context->par_in;
    Check(info.Env(), avcodec_parameters_copy(&parameters, DemuxerOf(info[0]).Stream().codecpar),
          "cannot read headers");
    // libavformat calls a bare MPEG-2 stream MPEG-1 until it has parsed some.
    if (parameters.codec_id == AV_CODEC_ID_MPEG1VIDEO) parameters.codec_id = AV_CODEC_ID_MPEG2VIDEO;
    const LogCapture log;
    Check(info.Env(), av_bsf_init(context),
          std::string("cannot read the headers of ") + avcodec_get_name(parameters.codec_id));
    return Napi::String::New(info.Env(), log.text);
  }

  // (demuxer) Takes the packet that it read last. The log ends at the first header that breaks its standard.
  Napi::Value Trace(const Napi::CallbackInfo& info) {
    if (!context_) throw std::logic_error("the header tracer is not started");
    AVPacket& packet = DemuxerOf(info[0]).Packet();
    const LogCapture log;
    // The filter would take an empty packet for the end.
    const bool is_whole = packet.size == 0 || (av_bsf_send_packet(context_.get(), &packet) >= 0 &&
                                               av_bsf_receive_packet(context_.get(), &packet) >= 0);
    Napi::Object result = Napi::Object::New(info.Env());
    result.Set("log", log.text);
    result.Set("isWhole", is_whole);
    return result;
  }

  void Close(const Napi::CallbackInfo&) { context_.reset(); }

 private:
  AvOwned<AVBSFContext, av_bsf_free> context_;
};

const Exports kExports([](Napi::Env env, Napi::Object exports) {
  exports.Set("HeaderTracer", HeaderTracer::DefineClass(env, "HeaderTracer",
                                                        {HeaderTracer::InstanceMethod<&HeaderTracer::Start>("start"),
                                                         HeaderTracer::InstanceMethod<&HeaderTracer::Trace>("trace"),
                                                         HeaderTracer::InstanceMethod<&HeaderTracer::Close>("close")}));
});

}  // namespace
}  // namespace frameproof
