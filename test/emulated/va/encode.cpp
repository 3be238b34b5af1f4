#include <algorithm>
#include <cstddef>
#include <span>
#include <utility>

#include "common/h264/encoder.h"
#include "va/driver.h"
#include "va/packed_sps.h"

namespace emulated::va {
namespace {

using Mode = h264::RateControl::Mode;
using Type = h264::PictureRequest::Type;

template <typename Parameters>
const Parameters& MiscContent(const Buffer& buffer) {
  constexpr size_t kOffset = offsetof(VAEncMiscParameterBuffer, data);
  Check(buffer.memory->size() >= kOffset + sizeof(Parameters), VA_STATUS_ERROR_INVALID_BUFFER);
  return *reinterpret_cast<const Parameters*>(buffer.memory->data() + kOffset);
}

Mode ModeOf(uint32_t rate_control) {
  if (rate_control == VA_RC_ICQ || rate_control == VA_RC_QVBR) return Mode::kQuality;
  if (rate_control == VA_RC_CBR) return Mode::kConstant;
  return rate_control == VA_RC_VBR ? Mode::kVariable : Mode::kConstantQp;
}

class EncodePipeline : public Pipeline {
 public:
  EncodePipeline(Driver& driver, const Config& config, Size size)
      : driver_(driver),
        support_(*config.support),
        is_icq_(config.rate_control == VA_RC_ICQ),
        encoder_(driver.device, "va", size) {
    const bool baseline = config.profile == VAProfileH264ConstrainedBaseline;
    settings_.sps.profile_idc = baseline                              ? STD_VIDEO_H264_PROFILE_IDC_BASELINE
                                : config.profile == VAProfileH264Main ? STD_VIDEO_H264_PROFILE_IDC_MAIN
                                                                      : STD_VIDEO_H264_PROFILE_IDC_HIGH;
    settings_.sps.flags.constraint_set1_flag = baseline;
    settings_.coding.rate.mode = ModeOf(config.rate_control);
  }

  void Take(const Buffer& buffer) override {
    switch (buffer.type) {
      case VAEncSequenceParameterBufferType:
        return TakeSequence(buffer.As<VAEncSequenceParameterBufferH264>());
      case VAEncPictureParameterBufferType:
        picture_ = buffer.As<VAEncPictureParameterBufferH264>();
        return;
      case VAEncSliceParameterBufferType:
        slice_ = buffer.As<VAEncSliceParameterBufferH264>();
        slices_ += buffer.memory->size() / buffer.element_size;
        return;
      case VAEncMiscParameterBufferType:
        return TakeMisc(buffer);
      case VAEncPackedHeaderParameterBufferType:
        packed_escaped_ = buffer.As<VAEncPackedHeaderParameterBuffer>().has_emulation_bytes;
        return;
      case VAEncPackedHeaderDataBufferType:
        return TakePacked(*buffer.memory);
      default:
        throw Status{VA_STATUS_ERROR_UNSUPPORTED_BUFFERTYPE};
    }
  }

  void Finish(Surface& source) override {
    static constexpr Type kSliceTypes[] = {Type::kP, Type::kB, Type::kI, Type::kP, Type::kI};
    const auto& fields = picture_.pic_fields.bits;
    settings_.coding.cabac = fields.entropy_coding_mode_flag;
    settings_.coding.transform_8x8 = fields.transform_8x8_mode_flag;
    settings_.coding.slices = std::exchange(slices_, 0);
    settings_.coding.has_regions = !regions_.empty();
    h264::PictureRequest request{fields.idr_pic_flag ? Type::kIdr : kSliceTypes[slice_.slice_type % 5],
                                 picture_.CurrPic.TopFieldOrderCnt, picture_.pic_init_qp + slice_.slice_qp_delta};
    request.references = 1 + (slice_.num_ref_idx_active_override_flag ? slice_.num_ref_idx_l0_active_minus1
                                                                      : picture_.num_ref_idx_l0_active_minus1);
    request.regions = std::exchange(regions_, {});
    Buffer& coded = driver_.buffers[picture_.coded_buf];
    coded.segment.size = 0;
    const Bytes stream = encoder_.Encode(source.Read(), settings_, request);
    // Filler can outgrow what a client allows for a small picture.
    if (stream.size() > coded.memory->size()) coded.memory->resize(stream.size());
    std::ranges::copy(stream, coded.memory->begin());
    coded.segment.size = stream.size();
  }

 private:
  void TakeSequence(const VAEncSequenceParameterBufferH264& sequence) {
    settings_.level_idc = sequence.level_idc;
    // VA does not say whether B pictures form a pyramid. Three is enough for a run of seven.
    settings_.reordered_frames = std::clamp<int>(sequence.ip_period - 1, 0, 3);
    settings_.coding.references = std::clamp<int>(sequence.max_num_ref_frames, 1, support_.max_references);
    h264::Sps& sps = settings_.sps;
    sps.flags.frame_mbs_only_flag = true;
    sps.pic_width_in_mbs_minus1 = sequence.picture_width_in_mbs - 1;
    sps.pic_height_in_map_units_minus1 = sequence.picture_height_in_mbs - 1;
    sps.flags.frame_cropping_flag = sequence.frame_cropping_flag;
    sps.frame_crop_left_offset = sequence.frame_crop_left_offset;
    sps.frame_crop_right_offset = sequence.frame_crop_right_offset;
    sps.frame_crop_top_offset = sequence.frame_crop_top_offset;
    sps.frame_crop_bottom_offset = sequence.frame_crop_bottom_offset;
    if (!sequence.vui_parameters_present_flag) return;
    h264::Vui& vui = settings_.vui;
    vui.flags.aspect_ratio_info_present_flag = sequence.vui_fields.bits.aspect_ratio_info_present_flag;
    vui.aspect_ratio_idc = static_cast<StdVideoH264AspectRatioIdc>(sequence.aspect_ratio_idc);
    vui.sar_width = sequence.sar_width;
    vui.sar_height = sequence.sar_height;
    vui.flags.timing_info_present_flag = sequence.vui_fields.bits.timing_info_present_flag;
    vui.flags.fixed_frame_rate_flag = sequence.vui_fields.bits.fixed_frame_rate_flag;
    vui.num_units_in_tick = sequence.num_units_in_tick;
    vui.time_scale = sequence.time_scale;
  }

  void TakeMisc(const Buffer& buffer) {
    h264::RateControl& rate = settings_.coding.rate;
    const VAEncMiscParameterType type = buffer.As<VAEncMiscParameterType>();
    if (type == VAEncMiscParameterTypeRateControl) {
      const auto& control = MiscContent<VAEncMiscParameterRateControl>(buffer);
      const int percentage =
          rate.mode == Mode::kVariable && control.target_percentage ? control.target_percentage : 100;
      rate.peak_bitrate = is_icq_ ? 0 : control.bits_per_second;
      rate.quality = is_icq_ ? control.ICQ_quality_factor : control.quality_factor;
      rate.bitrate = rate.peak_bitrate * percentage / 100;
      rate.max_qp = control.max_qp ? std::min(control.max_qp, 51u) : 51;
      rate.min_qp = std::min<int>(control.min_qp, rate.max_qp);
    } else if (type == VAEncMiscParameterTypeHRD) {
      rate.buffer_bits = MiscContent<VAEncMiscParameterHRD>(buffer).buffer_size;
    } else if (type == VAEncMiscParameterTypeMaxFrameSize) {
      rate.max_frame_bits = MiscContent<VAEncMiscParameterBufferMaxFrameSize>(buffer).max_frame_size;
    } else if (type == VAEncMiscParameterTypeROI) {
      const auto& list = MiscContent<VAEncMiscParameterBufferROI>(buffer);
      for (const VAEncROI& region : std::span(list.roi, list.num_roi)) {
        const VARectangle& area = region.roi_rectangle;
        regions_.push_back({area.x, area.y, area.width, area.height, region.roi_value});
      }
    } else if (type == VAEncMiscParameterTypeFrameRate) {
      const uint32_t packed = MiscContent<VAEncMiscParameterFrameRate>(buffer).framerate;
      rate.rate_numerator = std::max(packed & 0xffff, 1u);
      rate.rate_denominator = std::max(packed >> 16, 1u);
    } else if (type == VAEncMiscParameterTypeQualityLevel) {
      // 1 is the best, and 0 the driver's choice.
      const int level = MiscContent<VAEncMiscParameterBufferQualityLevel>(buffer).quality_level;
      if (level > 0) settings_.coding.effort = h264::EffortAt(support_.quality_levels - level, support_.quality_levels);
    }
  }

  void TakePacked(ByteSpan data) {
    for (const ByteSpan nal : SplitNals(data)) {
      if ((nal[0] & 0x1f) != h264::kSps) continue;
      // Unescaped bytes can look like a start code, so the SPS is read up to the end of the buffer.
      const ByteSpan rest = data.subspan(nal.data() - data.data());
      return ReadPackedSps(packed_escaped_ ? UnescapeNal(nal) : Bytes(rest.begin(), rest.end()), settings_);
    }
  }

  Driver& driver_;
  const CodecSupport& support_;
  bool is_icq_;
  h264::Encoder encoder_;
  h264::EncodeSettings settings_;
  VAEncPictureParameterBufferH264 picture_{};
  VAEncSliceParameterBufferH264 slice_{};
  int slices_ = 0;
  std::vector<h264::Region> regions_;
  bool packed_escaped_ = false;
};

}  // namespace

std::unique_ptr<Pipeline> MakeEncoder(Driver& driver, const Config& config, Size size) {
  return std::make_unique<EncodePipeline>(driver, config, size);
}

}  // namespace emulated::va
