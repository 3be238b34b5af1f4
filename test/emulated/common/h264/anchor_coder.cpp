#include "common/h264/anchor_coder.h"

#include <x264.h>

#include <algorithm>
#include <ranges>
#include <utility>

#include "common/error.h"
#include "common/pixel_format.h"

namespace emulated::h264 {
namespace {

void SetRate(x264_param_t& parameters, const RateControl& rate) {
  auto& control = parameters.rc;
  if (rate.mode == RateControl::Mode::kConstantQp) {
    // Every picture brings its QP. x264's own constant-QP mode would confine them to a narrow range.
    control.i_rc_method = X264_RC_CRF;
    return;
  }
  const bool by_quality = rate.mode == RateControl::Mode::kQuality;
  control.i_rc_method = by_quality ? X264_RC_CRF : X264_RC_ABR;
  control.f_rf_constant = rate.quality;
  if (by_quality && rate.peak_bitrate == 0) return;
  const bool constant = rate.mode == RateControl::Mode::kConstant;
  const int64_t peak = constant ? rate.bitrate : std::max(rate.peak_bitrate, rate.bitrate);
  // A stream that fits a small buffer fits a larger one, and meets its bitrate within a short clip.
  int64_t buffer = std::min(rate.buffer_bits > 0 ? rate.buffer_bits : peak, peak / 2);
  if (rate.max_frame_bits > 0) buffer = std::min(buffer, rate.max_frame_bits);
  const auto kilo = [](int64_t bits) { return std::max<int>(bits / 1000, 1); };
  control.i_bitrate = kilo(rate.bitrate);
  control.i_vbv_max_bitrate = kilo(peak);
  control.i_vbv_buffer_size = kilo(buffer);
  control.f_vbv_buffer_init = 0.75;
  control.b_filler = constant;
  control.i_qp_min = rate.min_qp;
  control.i_qp_max = rate.max_qp;
}

int X264Type(PictureRequest::Type type) {
  return type == PictureRequest::Type::kIdr ? X264_TYPE_IDR
         : type == PictureRequest::Type::kI ? X264_TYPE_I
                                            : X264_TYPE_P;
}

// One for each macroblock.
std::vector<float> QpOffsets(const std::vector<Region>& regions, Size size) {
  const int columns = AlignUp(size.width, 16) / 16, rows = AlignUp(size.height, 16) / 16;
  std::vector<float> offsets(columns * rows);
  for (const Region& region : regions | std::views::reverse) {
    for (int y = std::max(region.y, 0) / 16; y < rows && 16 * y < region.y + region.height; y++) {
      for (int x = std::max(region.x, 0) / 16; x < columns && 16 * x < region.x + region.width; x++) {
        offsets[y * columns + x] = region.qp_offset;
      }
    }
  }
  return offsets;
}

Picture Reconstruction(const x264_image_t& image, Size size) {
  Layout layout(kNv12, size, size);
  for (int plane = 0; plane < 2; plane++) {
    layout.offsets[plane] = image.plane[plane] - image.plane[0];
    layout.pitches[plane] = image.i_stride[plane];
  }
  return layout.Read(image.plane[0]);
}

}  // namespace

void AnchorCoder::Close::operator()(x264_t* encoder) const { x264_encoder_close(encoder); }

AnchorCoder::AnchorCoder(Size size, const Coding& coding)
    : size_(size), constant_qp_(coding.rate.mode == RateControl::Mode::kConstantQp), references_(coding.references) {
  static constexpr const char* kPresets[kEfforts] = {"superfast", "veryfast", "faster", "fast"};
  x264_param_t parameters;
  x264_param_default_preset(&parameters, kPresets[std::clamp(coding.effort, 0, kEfforts - 1)], "psnr,zerolatency");
  parameters.i_log_level = X264_LOG_NONE;
  parameters.i_threads = 1;
  parameters.b_sliced_threads = false;
  parameters.i_width = size.width;
  parameters.i_height = size.height;
  parameters.i_csp = X264_CSP_NV12;
  parameters.i_fps_num = coding.rate.rate_numerator;
  parameters.i_fps_den = coding.rate.rate_denominator;
  parameters.i_keyint_max = X264_KEYINT_MAX_INFINITE;
  parameters.i_keyint_min = X264_KEYINT_MAX_INFINITE;
  parameters.i_scenecut_threshold = 0;
  parameters.i_frame_reference = coding.references;
  parameters.i_slice_count = coding.slices;
  if (coding.refresh_period > 0) {
    Require(coding.refresh_period < 16, "a longer intra refresh would need more bits of frame_num");
    parameters.b_intra_refresh = true;
    parameters.i_keyint_max = coding.refresh_period;
  }
  if (coding.has_regions) {
    // x264 takes offsets only under adaptive quantisation, which is here too weak to matter.
    parameters.rc.i_aq_mode = X264_AQ_VARIANCE;
    parameters.rc.f_aq_strength = 1e-3;
  }
  parameters.b_full_recon = true;
  parameters.b_cabac = coding.cabac;
  parameters.analyse.b_transform_8x8 = coding.transform_8x8;
  parameters.analyse.i_weighted_pred = X264_WEIGHTP_NONE;
  SetRate(parameters, coding.rate);
  encoder_.reset(x264_encoder_open(&parameters));
  Require(encoder_ != nullptr, "x264 refuses the settings");
}

void AnchorCoder::ChangeRate(const RateControl& rate) {
  x264_param_t parameters;
  x264_encoder_parameters(encoder_.get(), &parameters);
  SetRate(parameters, rate);
  Require(x264_encoder_reconfig(encoder_.get(), &parameters) == 0, "x264 refuses the new bitrate");
}

void AnchorCoder::UseReferences(int count) {
  if (std::exchange(references_, count) == count) return;
  x264_param_t parameters;
  x264_encoder_parameters(encoder_.get(), &parameters);
  parameters.i_frame_reference = count;
  Require(x264_encoder_reconfig(encoder_.get(), &parameters) == 0, "x264 refuses the number of references");
}

AnchorCoder::Output AnchorCoder::Encode(const Picture& source, const PictureRequest& request) {
  if (request.type == PictureRequest::Type::kP) UseReferences(request.references);
  const Layout layout(kNv12, size_, size_);
  Bytes memory(layout.bytes);
  layout.Write(source, memory.data());

  x264_picture_t input, coded;
  x264_picture_init(&input);
  input.i_type = X264Type(request.type);
  input.i_pts = count_++;
  if (constant_qp_) input.i_qpplus1 = request.qp + 1;
  std::vector<float> offsets = QpOffsets(request.regions, size_);
  if (!request.regions.empty()) input.prop.quant_offsets = offsets.data();
  input.img.i_csp = X264_CSP_NV12;
  input.img.i_plane = layout.plane_count;
  for (int plane = 0; plane < layout.plane_count; plane++) {
    input.img.plane[plane] = memory.data() + layout.offsets[plane];
    input.img.i_stride[plane] = layout.pitches[plane];
  }
  x264_nal_t* nals = nullptr;
  int count = 0;
  if (x264_encoder_encode(encoder_.get(), &nals, &count, &input, &coded) <= 0) {
    throw Error(Error::Kind::kPictureFailed, "x264 gave no picture");
  }
  Output output{{}, Reconstruction(coded.img, size_.AlignedTo(16))};
  for (const x264_nal_t& nal : std::span(nals, count)) {
    if (nal.i_type == NAL_SPS || nal.i_type == NAL_SEI) continue;
    output.nals.push_back(UnescapeNal(ByteSpan(nal.p_payload, nal.i_payload)));
  }
  return output;
}

}  // namespace emulated::h264
