// Coded packets apart from any codec: numbering them on the way to a decoder, and writing them to a file.
#include <cstring>

#include "demuxer.h"

namespace frameproof {
namespace {

AVRational RationalOf(Napi::Value value) { return {Int(Field(value, "num")), Int(Field(value, "den"))}; }

Napi::Value StreamParameters(const Napi::CallbackInfo& info) {
  const AVCodecParameters& parameters = *DemuxerOf(info[0]).Stream().codecpar;
  Napi::Object object = Napi::Object::New(info.Env());
  object.Set("extradata", Napi::Buffer<uint8_t>::Copy(info.Env(), parameters.extradata, parameters.extradata_size));
  if (const AVCodec* decoder = avcodec_find_decoder(parameters.codec_id)) object.Set("decoder", decoder->name);
  return object;
}

// A decoder hands the PTS on to the frame, which then names the packet that it came from.
void NumberPacket(const Napi::CallbackInfo& info) {
  AVPacket& packet = DemuxerOf(info[0]).Packet();
  packet.pts = Int(info[1]);
  packet.dts = AV_NOPTS_VALUE;
}

void CloseOutput(AVFormatContext* context) {
  avio_closep(&context->pb);
  avformat_free_context(context);
}

void DescribeStream(Napi::Value spec, AVStream& stream) {
  const std::string codec = Text(Field(spec, "codec"));
  const AVCodecDescriptor* descriptor = avcodec_descriptor_get_by_name(codec.c_str());
  if (!descriptor) throw std::invalid_argument("this FFmpeg has no codec \"" + codec + "\"");
  AVCodecParameters& parameters = *stream.codecpar;
  parameters.codec_type = AVMEDIA_TYPE_VIDEO;
  parameters.codec_id = descriptor->id;
  parameters.width = Int(Field(spec, "width"));
  parameters.height = Int(Field(spec, "height"));
  parameters.format = AV_PIX_FMT_YUV420P;
  parameters.video_delay = Int(Field(spec, "delay"));
  stream.time_base = RationalOf(Field(spec, "timeBase"));
  stream.avg_frame_rate = RationalOf(Field(spec, "rate"));
  const Napi::Uint8Array extradata = Field(spec, "extradata").As<Napi::Uint8Array>();
  if (extradata.ByteLength() == 0) return;
  parameters.extradata =
      Allocated(static_cast<uint8_t*>(av_mallocz(extradata.ByteLength() + AV_INPUT_BUFFER_PADDING_SIZE)));
  parameters.extradata_size = static_cast<int>(extradata.ByteLength());
  std::memcpy(parameters.extradata, extradata.Data(), extradata.ByteLength());
}

PacketPtr PacketOf(Napi::Env env, Napi::Value spec) {
  const Napi::Uint8Array data = Field(spec, "data").As<Napi::Uint8Array>();
  PacketPtr packet(Allocated(av_packet_alloc()));
  Check(env, av_new_packet(packet.get(), static_cast<int>(data.ByteLength())), "cannot make a packet");
  if (data.ByteLength() > 0) std::memcpy(packet->data, data.Data(), data.ByteLength());
  packet->pts = Int64(Field(spec, "pts"));
  packet->dts = Int64(Field(spec, "dts"));
  packet->duration = Int64(Field(spec, "duration"));
  if (Field(spec, "keyframe").ToBoolean()) packet->flags |= AV_PKT_FLAG_KEY;
  return packet;
}

// Takes a `PacketFile` of src/engine/host/av/timeline.ts.
void WritePackets(const Napi::CallbackInfo& info) {
  const Napi::Env env = info.Env();
  const std::string file = Text(Field(info[0], "file")), muxer = Text(Field(info[0], "muxer"));
  AVFormatContext* allocated = nullptr;
  Check(env, avformat_alloc_output_context2(&allocated, nullptr, muxer.c_str(), nullptr), "cannot mux " + muxer);
  const Owned<AVFormatContext, CloseOutput> context(allocated);
  AVStream& stream = *Allocated(avformat_new_stream(context.get(), nullptr));
  DescribeStream(info[0], stream);
  const AVRational time_base = stream.time_base;
  Options metadata(Field(info[0], "metadata")), options(Field(info[0], "options"));
  Check(env, av_dict_copy(&context->metadata, *metadata.get(), 0), "cannot copy the metadata");
  Check(env, avio_open(&context->pb, ("file:" + file).c_str(), AVIO_FLAG_WRITE), "cannot create " + file);
  Check(env, avformat_write_header(context.get(), options.get()), "cannot start " + file);
  options.RequireAllUsed(muxer);
  const Napi::Array packets = Field(info[0], "packets").As<Napi::Array>();
  for (uint32_t index = 0; index < packets.Length(); index++) {
    const PacketPtr packet = PacketOf(env, packets.Get(index));
    av_packet_rescale_ts(packet.get(), time_base, stream.time_base);
    Check(env, av_interleaved_write_frame(context.get(), packet.get()), "cannot write to " + file);
  }
  Check(env, av_write_trailer(context.get()), "cannot finish " + file);
}

const Exports kExports([](Napi::Env, Napi::Object exports) {
  Export<StreamParameters>(exports, "streamParameters");
  Export<NumberPacket>(exports, "numberPacket");
  Export<WritePackets>(exports, "writePackets");
});

}  // namespace
}  // namespace frameproof
