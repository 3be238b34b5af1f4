#include "demuxer.h"

namespace frameproof {

// (file, demuxer, options, analyse)
Demuxer::Demuxer(const Napi::CallbackInfo& info) : ObjectWrap(info), packet_(Allocated(av_packet_alloc())) {
  const std::string file = Text(info[0]), name = Text(info[1]);
  // The demuxer is always named, so that a file cannot pose as a playlist and have others opened.
  const AVInputFormat* format = av_find_input_format(name.c_str());
  if (!format) throw std::invalid_argument("this FFmpeg has no demuxer \"" + name + "\"");
  Options options(info[2]);
  av_dict_set(options.get(), "protocol_whitelist", "file", 0);
  AVFormatContext* context = nullptr;
  Check(info.Env(), avformat_open_input(&context, ("file:" + file).c_str(), format, options.get()),
        "cannot open " + file);
  context_.reset(context);
  options.RequireAllUsed(name);
  context->io_open = [](AVFormatContext*, AVIOContext**, const char*, int, AVDictionary**) { return AVERROR(EPERM); };
  if (info[3].ToBoolean()) Check(info.Env(), avformat_find_stream_info(context, nullptr), "cannot analyse " + file);
  FindVideo();
}

void Demuxer::FindVideo() {
  for (unsigned index = 0; index < context_->nb_streams && !stream_; index++) {
    const AVStream* stream = context_->streams[index];
    if (stream->codecpar->codec_type == AVMEDIA_TYPE_VIDEO && !(stream->disposition & AV_DISPOSITION_ATTACHED_PIC))
      stream_ = stream;
  }
}

AVFormatContext* Demuxer::Context() const {
  if (!context_) throw std::logic_error("the demuxer is closed");
  return context_.get();
}

const AVStream& Demuxer::Stream() const {
  if (!stream_) ThrowRefusal(Env(), std::string("no video in ") + Context()->url, AVERROR_STREAM_NOT_FOUND);
  return *stream_;
}

Napi::Value Demuxer::Describe(const Napi::CallbackInfo& info) {
  const Napi::Env env = info.Env();
  Napi::Object object = Napi::Object::New(env);
  object.Set("metadata", DictionaryObject(env, Context()->metadata));
  Napi::Array streams = Napi::Array::New(env);
  for (unsigned index = 0; index < context_->nb_streams; index++) {
    const AVStream& stream = *context_->streams[index];
    Napi::Object entry = Napi::Object::New(env);
    entry.Set("codec", avcodec_get_name(stream.codecpar->codec_id));
    entry.Set("timeBase", RationalObject(env, stream.time_base.num, stream.time_base.den));
    entry.Set("averageRate", RationalObject(env, stream.avg_frame_rate.num, stream.avg_frame_rate.den));
    entry.Set("metadata", DictionaryObject(env, stream.metadata));
    Append(streams, entry);
    if (&stream == stream_) object.Set("video", entry);
  }
  object.Set("streams", streams);
  return object;
}

Napi::Value Demuxer::Read(const Napi::CallbackInfo& info) {
  const int wanted = Stream().index;
  do {
    av_packet_unref(packet_.get());
    const int status = av_read_frame(Context(), packet_.get());
    if (status == AVERROR_EOF) return info.Env().Undefined();
    Check(info.Env(), status, "cannot read a packet");
  } while (packet_->stream_index != wanted);
  return PacketObject(info.Env(), *packet_, info[0].ToBoolean());
}

void Demuxer::Seek(const Napi::CallbackInfo& info) {
  const int64_t time = Int64(info[0]);
  Check(info.Env(), avformat_seek_file(Context(), Stream().index, INT64_MIN, time, time, 0), "cannot seek");
}

void Demuxer::Close(const Napi::CallbackInfo&) {
  stream_ = nullptr;
  av_packet_unref(packet_.get());
  context_.reset();
}

namespace {

const Exports kExports([](Napi::Env env, Napi::Object exports) {
  exports.Set("Demuxer", Demuxer::DefineClass(env, "Demuxer",
                                              {Demuxer::InstanceMethod<&Demuxer::Describe>("describe"),
                                               Demuxer::InstanceMethod<&Demuxer::Read>("read"),
                                               Demuxer::InstanceMethod<&Demuxer::Seek>("seek"),
                                               Demuxer::InstanceMethod<&Demuxer::Close>("close")}));
});

}  // namespace
}  // namespace frameproof
