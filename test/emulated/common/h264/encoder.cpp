#include "common/h264/encoder.h"

#include <algorithm>

#include "common/error.h"
#include "common/h264/still_slice.h"
#include "common/pixel_format.h"

namespace emulated::h264 {
namespace {

constexpr int kFrameNumBits = 4;
// Whole bytes, so that x264's slices keep their alignment when the count is put in.
constexpr int kOrderCountBits = 16;
constexpr int kStillPpsId = 1;

Size DisplaySize(const Sps& sps) {
  Size size = CodedSize(sps);
  if (sps.flags.frame_cropping_flag) {
    size.width -= 2 * (sps.frame_crop_left_offset + sps.frame_crop_right_offset);
    size.height -= 2 * (sps.frame_crop_top_offset + sps.frame_crop_bottom_offset);
  }
  Require(size.width > 0 && size.height > 0, "the cropping leaves no picture");
  return size;
}

Sps StreamSps(const EncodeSettings& settings, int references, Size size) {
  const StdVideoH264SpsFlags& asked = settings.sps.flags;
  const Size coded = size.AlignedTo(16);
  Sps sps{};
  sps.profile_idc = settings.sps.profile_idc;
  sps.flags.constraint_set0_flag = asked.constraint_set0_flag;
  sps.flags.constraint_set1_flag = asked.constraint_set1_flag;
  sps.flags.constraint_set3_flag = asked.constraint_set3_flag;
  sps.chroma_format_idc = STD_VIDEO_H264_CHROMA_FORMAT_IDC_420;
  sps.log2_max_frame_num_minus4 = kFrameNumBits - 4;
  sps.pic_order_cnt_type = STD_VIDEO_H264_POC_TYPE_0;
  sps.log2_max_pic_order_cnt_lsb_minus4 = kOrderCountBits - 4;
  sps.max_num_ref_frames = settings.reordered_frames > 0 ? 2 : references;
  sps.pic_width_in_mbs_minus1 = coded.width / 16 - 1;
  sps.pic_height_in_map_units_minus1 = coded.height / 16 - 1;
  sps.flags.frame_mbs_only_flag = true;
  sps.flags.direct_8x8_inference_flag = true;
  sps.flags.frame_cropping_flag = coded != size;
  sps.frame_crop_right_offset = (coded.width - size.width) / 2;
  sps.frame_crop_bottom_offset = (coded.height - size.height) / 2;
  return sps;
}

Picture Mean(Picture first, const Picture& second) {
  for (int i = 0; i < first.components; i++) {
    auto& samples = first.planes[i].samples;
    std::ranges::transform(samples, second.planes[i].samples, samples.begin(),
                           [](int a, int b) { return (a + b + 1) / 2; });
  }
  return first;
}

void AppendFiller(Bytes& stream, int64_t bytes) {
  constexpr int kOverhead = 6;
  if (bytes < kOverhead) return;
  BitWriter filler;
  filler.Bits(kFiller, 8);
  for (int64_t i = kOverhead; i < bytes; i++) filler.Bits(0xff, 8);
  filler.TrailingBits();
  AppendNal(stream, filler.bytes());
}

}  // namespace

Encoder::Encoder(const Device& device, const std::string& api, Size size) : faults_(device, {api, "encode", "h264"}) {
  faults_.Open(size);
}

Coding Encoder::WithFaults(Coding coding, PictureRequest& request) {
  if (faults_.Active("bitrate-ignored") && coding.rate.mode != RateControl::Mode::kConstantQp) {
    coding.rate = {};
    request.qp = 20;
  }
  if (faults_.Active("slices-ignored")) coding.slices = 1;
  if (faults_.Active("references-ignored")) coding.references = 1;
  if (faults_.Active("roi-ignored")) request.regions.clear();
  if (faults_.Active("intra-refresh-ignored")) coding.refresh_period = 0;
  if (faults_.Active("frame-size-ignored")) coding.rate.max_frame_bits = 0;
  if (faults_.Active("quality-factor-ignored")) coding.rate.quality = RateControl().quality;
  return coding;
}

Bytes Encoder::Encode(const Picture& surface, const EncodeSettings& settings, PictureRequest request) {
  const Size size = DisplaySize(settings.sps);
  faults_.BeginPicture(size);
  Picture source = Cropped(surface, 0, 0, size);
  faults_.Damage(source);

  Coding coding = WithFaults(settings.coding, request);
  // B pictures take the two latest references for their own.
  if (settings.reordered_frames > 0) coding.references = 1;
  request.references = std::min(request.references, coding.references);
  request.qp = std::clamp(request.qp, 0, 51);

  Bytes stream;
  if (request.type == PictureRequest::Type::kIdr) StartSequence(settings, coding, stream);
  if (!anchors_) throw Error(Error::Kind::kPictureFailed, "there is no IDR picture to start from");
  Require(size == size_, "the size can change only at an IDR picture");
  if (coding.rate != coding_.rate && coding.rate.mode == coding_.rate.mode) {
    anchors_->ChangeRate(coding.rate);
    coding_.rate = coding.rate;
  }
  if (request.type == PictureRequest::Type::kB) {
    AppendBetween(source, request, stream);
  } else {
    AppendAnchor(source, request, stream);
  }
  return stream;
}

void Encoder::StartSequence(const EncodeSettings& settings, const Coding& coding, Bytes& stream) {
  const Size size = DisplaySize(settings.sps);
  if (!anchors_ || size != size_ || coding != coding_) anchors_.emplace(size, coding);
  size_ = size;
  coding_ = coding;
  references_.clear();
  sps_ = StreamSps(settings, coding.references, faults_.Active("padded-size") ? size.AlignedTo(16) : size);

  Vui vui = settings.vui;
  vui.flags.bitstream_restriction_flag = true;
  vui.max_num_reorder_frames = settings.reordered_frames;
  vui.max_dec_frame_buffering = settings.reordered_frames + coding.references;
  Sps described = sps_;
  described.flags.vui_parameters_present_flag = true;
  described.pSequenceParameterSetVui = &vui;
  AppendSps(stream, described, settings.level_idc);
  if (settings.reordered_frames > 0) {
    Pps pps{};
    pps.pic_parameter_set_id = kStillPpsId;
    AppendPps(stream, pps);
  }
}

void Encoder::AppendAnchor(const Picture& source, const PictureRequest& request, Bytes& stream) {
  AnchorCoder::Output output = anchors_->Encode(source, request);
  for (const Bytes& nal : output.nals) {
    const int type = nal[0] & 0x1f;
    if (type != kSlice && type != kIdrSlice) {
      AppendNal(stream, nal);
      continue;
    }
    const SliceStart start(nal, sps_);
    BitReader in(nal);
    in.Skip(start.pps_id_end);
    frame_num_ = in.Bits(kFrameNumBits);
    BitWriter out;
    out.Copy(nal, 0, start.order_begin);
    out.Bits(request.order_count, kOrderCountBits);
    out.CopyRest(nal, start.order_begin);
    AppendNal(stream, out.bytes());
  }
  references_.push_back(std::move(output.reconstructed));
  if (references_.size() > sps_.max_num_ref_frames) references_.pop_front();
}

void Encoder::AppendBetween(const Picture& source, const PictureRequest& request, Bytes& stream) {
  if (references_.size() < 2) throw Error(Error::Kind::kPictureFailed, "a B picture lacks its references");
  const bool bidirectional = !faults_.Active("b-frames-ignored");
  const Picture prediction = bidirectional ? Mean(references_.front(), references_.back()) : references_.back();
  const Size coded = size_.AlignedTo(16);
  const int rows = coded.height / 16, count = std::min(coding_.slices, rows);
  const auto first_row = [&](int index) { return index * rows / count; };
  // Slices know nothing of each other, so each is coded like a picture of its own.
  std::vector<StillSlice> slices;
  for (int index = 0; index < count; index++) {
    const int top = 16 * first_row(index);
    const Size band{coded.width, 16 * first_row(index + 1) - top};
    slices.emplace_back(Cropped(source, 0, top, band), Cropped(prediction, 0, top, band), bidirectional);
  }
  const auto slice_at = [&](int index, int qp) {
    BitWriter out;
    out.Bits(kSlice, 8);
    out.Unsigned(first_row(index) * coded.width / 16);  // first_mb_in_slice
    out.Unsigned(bidirectional);                        // slice_type
    out.Unsigned(kStillPpsId);
    out.Bits(frame_num_ + 1, kFrameNumBits);
    out.Bits(request.order_count, kOrderCountBits);
    if (bidirectional) out.Flag(true);   // direct_spatial_mv_pred_flag
    out.Bits(0, bidirectional ? 3 : 2);  // The default reference counts and lists.
    out.Signed(qp - 26);
    slices[index].WriteData(out, qp);
    out.TrailingBits();
    return out;
  };
  const auto code_at = [&](int qp) {
    Bytes nals;
    for (int index = 0; index < count; index++) AppendNal(nals, slice_at(index, qp).bytes());
    return nals;
  };

  const RateControl& rate = coding_.rate;
  if (rate.mode == RateControl::Mode::kConstantQp) return Append(stream, code_at(request.qp));
  // Taking one picture's share of the bitrate leaves the buffer where x264 believes it to be.
  const int64_t share = rate.bitrate * rate.rate_denominator / rate.rate_numerator / 8;
  int low = rate.min_qp, high = rate.max_qp;
  while (low < high) {
    const int middle = (low + high) / 2;
    if (std::ssize(code_at(middle)) <= share) {
      high = middle;
    } else {
      low = middle + 1;
    }
  }
  Append(stream, code_at(high));
  if (rate.mode == RateControl::Mode::kConstant) AppendFiller(stream, share - std::ssize(stream));
}

}  // namespace emulated::h264
