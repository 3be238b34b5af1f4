#include "demuxer.h"

namespace frameproof {

namespace {

FilePtr OpenFile(Napi::Env env, const std::string& file) {
  AVIOContext* input = nullptr;
  Check(env, avio_open(&input, ("file:" + file).c_str(), AVIO_FLAG_READ), "cannot open " + file);
  return FilePtr(input);
}

// Whether a display matrix asks for the pictures to be rotated or mirrored.
bool IsTurned(const AVStream& stream) {
#if LIBAVFORMAT_VERSION_MAJOR >= 61
  const AVCodecParameters& parameters = *stream.codecpar;
  const AVPacketSideData* found =
      av_packet_side_data_get(parameters.coded_side_data, parameters.nb_coded_side_data, AV_PKT_DATA_DISPLAYMATRIX);
  const uint8_t* data = found ? found->data : nullptr;
#else
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
  const uint8_t* data = av_stream_get_side_data(&stream, AV_PKT_DATA_DISPLAYMATRIX, nullptr);
#pragma GCC diagnostic pop
#endif
  const auto* matrix = reinterpret_cast<const int32_t*>(data);
  return matrix && (matrix[0] < 0 || matrix[1] != 0 || matrix[3] != 0 || matrix[4] < 0);
}

// (file) The names of the demuxer that its content calls for, if any. The file's own name is not looked at.
Napi::Value ProbeFormat(const Napi::CallbackInfo& info) {
  const FilePtr input = OpenFile(info.Env(), Text(info[0]));
  const AVInputFormat* format = nullptr;
  const int score = av_probe_input_buffer2(input.get(), &format, "", nullptr, 0, 0);
  return score > 0 ? Napi::String::New(info.Env(), format->name) : info.Env().Undefined();
}

}  // namespace

// (file, demuxer, options, analyse, track or undefined)
Demuxer::Demuxer(const Napi::CallbackInfo& info) : ObjectWrap(info), packet_(Allocated(av_packet_alloc())) {
  const std::string file = Text(info[0]), name = Text(info[1]);
  const AVInputFormat* format = av_find_input_format(name.c_str());
  if (!format) throw std::invalid_argument("this FFmpeg has no demuxer \"" + name + "\"");
  // The demuxer is handed the open file and allowed no protocol, so that no file can have others opened.
  file_ = OpenFile(info.Env(), file);
  Options options(info[2]);
  av_dict_set(options.get(), "protocol_whitelist", "none", 0);
  AVFormatContext* context = Allocated(avformat_alloc_context());
  context->pb = file_.get();
  context->io_open = [](AVFormatContext*, AVIOContext**, const char*, int, AVDictionary**) { return AVERROR(EPERM); };
  Check(info.Env(), avformat_open_input(&context, file.c_str(), format, options.get()), "cannot open " + file);
  context_.reset(context);
  options.RequireAllUsed(name);
  if (info[3].ToBoolean()) Check(info.Env(), avformat_find_stream_info(context, nullptr), "cannot analyse " + file);
  int tracks_before = info[4].IsUndefined() ? 0 : Int(info[4]);
  for (unsigned index = 0; index < context_->nb_streams; index++)
    if (IsVideo(*context_->streams[index]) && tracks_before-- == 0) stream_ = context_->streams[index];
}

bool Demuxer::IsVideo(const AVStream& stream) {
  return stream.codecpar->codec_type == AVMEDIA_TYPE_VIDEO && !(stream.disposition & AV_DISPOSITION_ATTACHED_PIC);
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
    entry.Set("id", stream.id);
    entry.Set("isVideo", IsVideo(stream));
    entry.Set("isDefault", (stream.disposition & AV_DISPOSITION_DEFAULT) != 0);
    entry.Set("width", stream.codecpar->width);
    entry.Set("height", stream.codecpar->height);
    entry.Set("isTurned", IsTurned(stream));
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
  Napi::Object object = PacketObject(info.Env(), *packet_, info[0].ToBoolean());
  if (packet_->flags & AV_PKT_FLAG_CORRUPT) object.Set("isCorrupt", true);
  if (packet_->flags & AV_PKT_FLAG_DISCARD) object.Set("isHidden", true);
  if (av_packet_get_side_data(packet_.get(), AV_PKT_DATA_ENCRYPTION_INFO, nullptr)) object.Set("isEncrypted", true);
  size_t size = 0;
  const uint8_t* extradata = av_packet_get_side_data(packet_.get(), AV_PKT_DATA_NEW_EXTRADATA, &size);
  if (extradata) object.Set("extradata", Napi::Buffer<uint8_t>::Copy(info.Env(), extradata, size));
  return object;
}

void Demuxer::Seek(const Napi::CallbackInfo& info) {
  const int64_t time = Int64(info[0]);
  Check(info.Env(), avformat_seek_file(Context(), Stream().index, INT64_MIN, time, time, 0), "cannot seek");
}

void Demuxer::Close(const Napi::CallbackInfo&) {
  stream_ = nullptr;
  av_packet_unref(packet_.get());
  context_.reset();
  file_.reset();
}

namespace {

const Exports kExports([](Napi::Env env, Napi::Object exports) {
  Export<ProbeFormat>(exports, "probeFormat");
  exports.Set("Demuxer", Demuxer::DefineClass(env, "Demuxer",
                                              {Demuxer::InstanceMethod<&Demuxer::Describe>("describe"),
                                               Demuxer::InstanceMethod<&Demuxer::Read>("read"),
                                               Demuxer::InstanceMethod<&Demuxer::Seek>("seek"),
                                               Demuxer::InstanceMethod<&Demuxer::Close>("close")}));
});

}  // namespace
}  // namespace frameproof
