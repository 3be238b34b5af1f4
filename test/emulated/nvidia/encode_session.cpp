#include "nvidia/encode_session.h"

#include <numeric>
#include <utility>

#include "common/error.h"
#include "common/pixel_format.h"
#include "nvidia/cuda.h"
#include "va/colour.h"

namespace emulated::nvidia {
namespace {

// The sliceMode under which sliceModeData is the number of slices.
constexpr uint32_t kSlicesByCount = 3;

int AutomaticLevel(const h264::Sps& sps) {
  constexpr uint32_t kMacroblocksOfLevel5 = 36864;
  return (sps.pic_width_in_mbs_minus1 + 1) * (sps.pic_height_in_map_units_minus1 + 1) > kMacroblocksOfLevel5 ? 60 : 51;
}

h264::Sps SpsFor(const GUID& profile, Size size) {
  const Size coded = size.AlignedTo(16);
  const bool is_baseline = IsSame(profile, NV_ENC_H264_PROFILE_BASELINE_GUID);
  h264::Sps sps{};
  sps.profile_idc = is_baseline                                      ? STD_VIDEO_H264_PROFILE_IDC_BASELINE
                    : IsSame(profile, NV_ENC_H264_PROFILE_MAIN_GUID) ? STD_VIDEO_H264_PROFILE_IDC_MAIN
                                                                     : STD_VIDEO_H264_PROFILE_IDC_HIGH;
  sps.flags.constraint_set1_flag = is_baseline;
  sps.flags.frame_mbs_only_flag = true;
  sps.pic_width_in_mbs_minus1 = coded.width / 16 - 1;
  sps.pic_height_in_map_units_minus1 = coded.height / 16 - 1;
  sps.flags.frame_cropping_flag = coded != size;
  sps.frame_crop_right_offset = (coded.width - size.width) / 2;
  sps.frame_crop_bottom_offset = (coded.height - size.height) / 2;
  return sps;
}

h264::Vui VuiFor(const NV_ENC_CONFIG_H264_VUI_PARAMETERS& given, const h264::RateControl& rate) {
  h264::Vui vui{};
  vui.flags.video_signal_type_present_flag = given.videoSignalTypePresentFlag;
  vui.flags.video_full_range_flag = given.videoFullRangeFlag;
  vui.flags.color_description_present_flag = given.colourDescriptionPresentFlag;
  vui.video_format = given.videoFormat;
  vui.colour_primaries = given.colourPrimaries;
  vui.transfer_characteristics = given.transferCharacteristics;
  vui.matrix_coefficients = given.colourMatrix;
  vui.flags.timing_info_present_flag = true;
  vui.num_units_in_tick = rate.rate_denominator;
  vui.time_scale = 2 * rate.rate_numerator;
  return vui;
}

// NVENC is given the shape of the picture, and the stream states that of a sample.
void SetAspectRatio(const NV_ENC_INITIALIZE_PARAMS& parameters, h264::Vui& vui) {
  const uint64_t width = uint64_t{parameters.darWidth} * parameters.encodeHeight;
  const uint64_t height = uint64_t{parameters.darHeight} * parameters.encodeWidth;
  if (width == 0 || height == 0) return;
  vui.flags.aspect_ratio_info_present_flag = true;
  vui.aspect_ratio_idc = STD_VIDEO_H264_ASPECT_RATIO_IDC_EXTENDED_SAR;
  vui.sar_width = width / std::gcd(width, height);
  vui.sar_height = height / std::gcd(width, height);
}

h264::RateControl RateFor(const NV_ENC_INITIALIZE_PARAMS& parameters) {
  using Mode = h264::RateControl::Mode;
  const NV_ENC_RC_PARAMS& given = parameters.encodeConfig->rcParams;
  h264::RateControl rate;
  if (given.rateControlMode != NV_ENC_PARAMS_RC_CONSTQP && given.averageBitRate > 0) {
    rate = {given.rateControlMode == NV_ENC_PARAMS_RC_CBR ? Mode::kConstant : Mode::kVariable, given.averageBitRate,
            given.maxBitRate, given.vbvBufferSize};
  }
  if (given.rateControlMode == NV_ENC_PARAMS_RC_VBR && given.targetQuality > 0) {
    rate = {.mode = Mode::kQuality,
            .peak_bitrate = given.maxBitRate,
            .buffer_bits = given.vbvBufferSize,
            .quality = given.targetQuality};
  }
  if (parameters.frameRateNum > 0 && parameters.frameRateDen > 0) {
    rate.rate_numerator = parameters.frameRateNum;
    rate.rate_denominator = parameters.frameRateDen;
  }
  return rate;
}

// FFmpeg states BT.601 for RGB input and GStreamer BT.709, so the conversion follows what the stream will say.
Picture FromRgb(const Picture& picture, const h264::Vui& vui) {
  const va::Colour colour{vui.matrix_coefficients == 1 ? va::Matrix::kBt709 : va::Matrix::kBt601,
                          vui.flags.video_full_range_flag != 0};
  return Resampled(va::Converted(picture, {}, {}, colour), {});
}

int EffortOf(const GUID& preset) {
  if (IsSame(preset, NV_ENC_PRESET_P1_GUID)) return 0;
  return IsSame(preset, NV_ENC_PRESET_P7_GUID) ? h264::kEfforts - 1 : 1;
}

}  // namespace

EncodeSession::EncodeSession(const Device& device) : device_(device), support_(device.Support(kApi, "encode", "h264")) {
  if (!support_) throw Error(Error::Kind::kRefused, "the device has no encoder");
}

void EncodeSession::Configure(const NV_ENC_INITIALIZE_PARAMS& parameters) {
  const Size size{static_cast<int>(parameters.encodeWidth), static_cast<int>(parameters.encodeHeight)};
  Require(IsSame(parameters.encodeGUID, NV_ENC_CODEC_H264_GUID), "only H.264 is emulated");
  Require(parameters.encodeConfig && parameters.enablePTD, "a config is needed, and the encoder chooses picture types");
  Require(support_->Fits(size), "the frame size is outside the encoder's limits");
  const NV_ENC_CONFIG& config = *parameters.encodeConfig;
  const NV_ENC_CONFIG_H264& avc = config.encodeCodecConfig.h264Config;
  if (!encoder_) encoder_.emplace(device_, kApi, size);
  if (size != size_) {
    Flush();
    since_idr_ = 0;
  }
  size_ = size;
  qp_ = config.rcParams.constQP;
  gop_length_ = std::max(config.gopLength, 1u);
  idr_period_ = avc.idrPeriod > 0 ? avc.idrPeriod : gop_length_;

  settings_.sps = SpsFor(config.profileGUID, size);
  const bool is_baseline = settings_.sps.profile_idc == STD_VIDEO_H264_PROFILE_IDC_BASELINE;
  anchor_distance_ = is_baseline ? 1 : std::max(config.frameIntervalP, 1);
  settings_.level_idc = avc.level > 0 ? avc.level : AutomaticLevel(settings_.sps);
  settings_.reordered_frames = anchor_distance_ > 1;
  settings_.coding = {.cabac = !is_baseline && avc.entropyCodingMode != NV_ENC_H264_ENTROPY_CODING_MODE_CAVLC,
                      .transform_8x8 = settings_.sps.profile_idc == STD_VIDEO_H264_PROFILE_IDC_HIGH,
                      .effort = EffortOf(parameters.presetGUID),
                      .slices = avc.sliceMode == kSlicesByCount ? std::max<int>(avc.sliceModeData, 1) : 1,
                      .references = std::clamp<int>(avc.numRefL0, 1, support_->max_references),
                      .refresh_period = avc.enableIntraRefresh ? static_cast<int>(avc.intraRefreshPeriod) : 0,
                      .rate = RateFor(parameters)};
  settings_.vui = VuiFor(avc.h264VUIParameters, settings_.coding.rate);
  SetAspectRatio(parameters, settings_.vui);
}

// Those that a healthy encoder would put before a first picture.
Bytes EncodeSession::ParameterSets() const {
  Device healthy = device_;
  healthy.faults.clear();
  const Bytes stream = h264::Encoder(healthy, kApi, size_).Encode(Picture({}, size_), settings_, {});
  Bytes sets;
  for (const ByteSpan nal : SplitNals(stream)) {
    const int type = nal[0] & 0x1f;
    if (type == h264::kSps || type == h264::kPps) AppendNal(sets, UnescapeNal(nal));
  }
  return sets;
}

bool EncodeSession::Submit(Picture picture, const NV_ENC_PIC_PARAMS& parameters) {
  Require(encoder_ && parameters.outputBitstream, "the encoder is not set up, or has no buffer to write to");
  if (picture.rgb) picture = FromRgb(picture, settings_.vui);
  if (since_idr_ >= idr_period_ || (parameters.encodePicFlags & NV_ENC_PIC_FLAG_FORCEIDR)) {
    Flush();
    since_idr_ = 0;
  }
  const uint32_t position = since_idr_++;
  waiting_.push_back({std::move(picture), static_cast<CodedBuffer*>(parameters.outputBitstream),
                      parameters.inputTimeStamp, parameters.inputDuration, parameters.frameIdx, position});
  const bool is_intra = position % gop_length_ == 0 || (parameters.encodePicFlags & NV_ENC_PIC_FLAG_FORCEINTRA);
  if (!is_intra && waiting_.size() < anchor_distance_) return false;
  CodeWaiting(position == 0 ? Type::kIdr : is_intra ? Type::kI : Type::kP);
  return true;
}

void EncodeSession::Flush() {
  if (!waiting_.empty()) CodeWaiting(Type::kP);
}

void EncodeSession::CodeWaiting(Type anchor_type) {
  const std::vector<Waiting> pictures = std::exchange(waiting_, {});
  Code(pictures.back(), anchor_type, *pictures[0].buffer);
  for (size_t i = 1; i < pictures.size(); i++) Code(pictures[i - 1], Type::kB, *pictures[i].buffer);
}

void EncodeSession::Code(const Waiting& picture, Type type, CodedBuffer& buffer) {
  static constexpr NV_ENC_PIC_TYPE kTypes[] = {NV_ENC_PIC_TYPE_IDR, NV_ENC_PIC_TYPE_I, NV_ENC_PIC_TYPE_P,
                                               NV_ENC_PIC_TYPE_B};
  const int qp = type == Type::kB ? qp_.qpInterB : type == Type::kP ? qp_.qpInterP : qp_.qpIntra;
  const h264::PictureRequest request{type, static_cast<int>(2 * picture.since_idr), qp, settings_.coding.references};
  buffer = {encoder_->Encode(picture.picture, settings_, request), kTypes[static_cast<int>(type)], picture.time,
            picture.duration, picture.frame_index};
}

}  // namespace emulated::nvidia
