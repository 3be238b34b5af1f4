// The JPEG reference. GStreamer's jpegdec resamples chroma and avdec_mjpeg is libavcodec again, so neither can judge
// FFmpeg; libjpeg's raw output is independent and in the file's own sampling.
#include <csetjmp>
#include <cstdio>
// After cstdio, which it needs.
#include <jerror.h>
#include <jpeglib.h>

#include <bit>

#include "../common/binding.h"

namespace frameproof {
namespace {

struct JpegFrame : Frame {
  std::array<std::vector<uint8_t>, 3> planes;
};

// libjpeg reports an error by not returning. Nothing between setjmp and libjpeg may need a destructor.
class Reader {
 public:
  Reader() {
    decoder_.err = jpeg_std_error(&errors_);
    decoder_.client_data = this;
    errors_.error_exit = Fail;
    // libjpeg only warns of damaged data, and makes up the rest of the picture. Cameras do pad between segments.
    errors_.emit_message = [](j_common_ptr common, int level) {
      if (level < 0 && common->err->msg_code != JWRN_EXTRANEOUS_DATA) Fail(common);
    };
  }
  Reader(const Reader&) = delete;
  ~Reader() { jpeg_destroy_decompress(&decoder_); }

  // Returns how many bytes the picture took.
  size_t Read(const uint8_t* data, size_t bytes, JpegFrame& frame) {
    if (setjmp(failed_)) throw std::invalid_argument(std::string("libjpeg: ") + message_);
    jpeg_create_decompress(&decoder_);
    jpeg_mem_src(&decoder_, data, bytes);
    jpeg_read_header(&decoder_, TRUE);
    decoder_.raw_data_out = TRUE;
    decoder_.dct_method = JDCT_ISLOW;
    RequireFrameSize(decoder_.image_width, decoder_.image_height);
    jpeg_start_decompress(&decoder_);
    Allocate(frame);
    for (unsigned band = 0; band < decoder_.total_iMCU_rows; band++) ReadBand(frame, band);
    jpeg_finish_decompress(&decoder_);
    return bytes - decoder_.src->bytes_in_buffer;
  }

 private:
  [[noreturn]] static void Fail(j_common_ptr common) {
    auto* self = static_cast<Reader*>(common->client_data);
    common->err->format_message(common, self->message_);
    longjmp(self->failed_, 1);
  }

  int Shift(int largest, int jpeg_component_info::*factor) const {
    const jpeg_component_info* components = decoder_.comp_info;
    if (decoder_.num_components == 1) return 0;
    const unsigned ratio = largest / (components[1].*factor);
    if (components[0].*factor != largest || components[1].*factor != components[2].*factor ||
        largest % (components[1].*factor) != 0 || !std::has_single_bit(ratio))
      throw std::invalid_argument("the JPEG's sampling factors are no planar video format");
    return std::countr_zero(ratio);
  }

  size_t Stride(int component) const {
    return (decoder_.comp_info[component].width_in_blocks + MAX_SAMP_FACTOR) * DCTSIZE;
  }

  void Allocate(JpegFrame& frame) const {
    const int count = decoder_.num_components;
    if (count != 1 && count != 3) throw std::invalid_argument("the JPEG has " + std::to_string(count) + " components");
    const Sampling sampling = {count, Shift(decoder_.max_h_samp_factor, &jpeg_component_info::h_samp_factor),
                               Shift(decoder_.max_v_samp_factor, &jpeg_component_info::v_samp_factor), 8,
                               decoder_.jpeg_color_space == JCS_RGB};
    frame.view = {{sampling, static_cast<int>(decoder_.image_width), static_cast<int>(decoder_.image_height)}, {}};
    for (int component = 0; component < count; component++) {
      const size_t rows = decoder_.total_iMCU_rows * decoder_.comp_info[component].v_samp_factor * DCTSIZE;
      frame.planes[component].resize(Stride(component) * rows);
      frame.view.components[sampling.rgb ? (component + 2) % 3 : component] = {
          frame.planes[component].data(), static_cast<ptrdiff_t>(Stride(component)), 1, 0};
    }
  }

  void ReadBand(JpegFrame& frame, size_t band) {
    JSAMPROW rows[3][MAX_SAMP_FACTOR * DCTSIZE];
    JSAMPARRAY components[3] = {rows[0], rows[1], rows[2]};
    for (int component = 0; component < decoder_.num_components; component++) {
      const size_t height = decoder_.comp_info[component].v_samp_factor * DCTSIZE;
      for (size_t row = 0; row < height; row++)
        rows[component][row] = &frame.planes[component][(band * height + row) * Stride(component)];
    }
    jpeg_read_raw_data(&decoder_, components, decoder_.max_v_samp_factor * DCTSIZE);
  }

  jpeg_decompress_struct decoder_ = {};
  jpeg_error_mgr errors_ = {};
  jmp_buf failed_;
  char message_[JMSG_LENGTH_MAX] = {};
};

Napi::Value Decode(const Napi::CallbackInfo& info) {
  const Napi::Uint8Array data = info[0].As<Napi::Uint8Array>();
  const auto frame = std::make_shared<JpegFrame>();
  Napi::Object result = Napi::Object::New(info.Env());
  result.Set("bytes", static_cast<double>(Reader().Read(data.Data(), data.ByteLength(), *frame)));
  result.Set("handle", HandleOf(info.Env(), frame));
  return result;
}

const Exports kExports([](Napi::Env, Napi::Object exports) { Export<Decode>(exports, "decode"); });

}  // namespace
}  // namespace frameproof
