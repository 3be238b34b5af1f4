#include "common/h265/access_unit.h"
#include "vulkan/commands.h"
#include "vulkan/resources.h"

namespace emulated::vulkan {
namespace {

// Made when the command is recorded, while the client's structures are valid, and called when it is submitted.
using DecodeStep = std::function<Picture(ByteSpan bitstream)>;

std::vector<ByteSpan> Slices(ByteSpan bitstream, const std::vector<uint32_t>& offsets) {
  std::vector<ByteSpan> slices;
  for (size_t i = 0; i < offsets.size(); i++) {
    const size_t end = i + 1 < offsets.size() ? offsets[i + 1] : bitstream.size();
    Require(offsets[i] < end && end <= bitstream.size(), "a slice lies outside the bitstream range");
    slices.push_back(bitstream.subspan(offsets[i], end - offsets[i]));
  }
  return slices;
}

Picture DecodeWithinLimits(Session& session, ByteSpan stream, Size size, bool second_field = false) {
  Require(session.support->Fits(size), "the picture's size is outside the device's limits");
  return session.decoder->Decode(stream, size, second_field);
}

DecodeStep PrepareH264(const Recording& recording, const VkVideoDecodeInfoKHR& info, VkImage target) {
  const auto& codec = RequireInChain<VkVideoDecodeH264PictureInfoKHR>(&info);
  const StdVideoDecodeH264PictureInfo picture = *codec.pStdPictureInfo;
  const std::vector offsets(codec.pSliceOffsets, codec.pSliceOffsets + codec.sliceCount);
  // Slices may use different parameter sets.
  return [=, session = recording.session, parameters = *recording.parameters](ByteSpan bitstream) {
    h264::Sps sps = Lookup(parameters.h264_sps, picture.seq_parameter_set_id).set;
    sps.profile_idc = STD_VIDEO_H264_PROFILE_IDC_HIGH;
    sps.flags.frame_cropping_flag = sps.flags.vui_parameters_present_flag = false;
    Bytes stream;
    h264::AppendSps(stream, sps, 62);
    for (const ByteSpan slice : Slices(bitstream, offsets)) {
      const Bytes nal = UnescapeNal(slice);
      const int pps_key = PpsKey(sps.seq_parameter_set_id, h264::SliceStart(nal, sps).pps_id);
      h264::AppendPps(stream, Lookup(parameters.h264_pps, pps_key).set);
      AppendNal(stream, nal);
    }
    const bool second_field = session->fields.Completes(reinterpret_cast<uintptr_t>(target),
                                                        picture.flags.field_pic_flag, picture.flags.bottom_field_flag);
    return DecodeWithinLimits(*session, stream, h264::CodedSize(sps), second_field);
  };
}

std::vector<h265::Reference> H265References(const VkVideoDecodeInfoKHR& info,
                                            const StdVideoDecodeH265PictureInfo& picture) {
  const auto holds = [](ByteSpan set, int slot) { return std::ranges::find(set, slot) != set.end(); };
  std::vector slots(info.pReferenceSlots, info.pReferenceSlots + info.referenceSlotCount);
  std::ranges::sort(slots, {},
                    [&](const auto& slot) { return std::ranges::find(picture.RefPicSetLtCurr, slot.slotIndex); });
  std::vector<h265::Reference> references;
  for (const VkVideoReferenceSlotInfoKHR& slot : slots) {
    const auto& reference = *RequireInChain<VkVideoDecodeH265DpbSlotInfoKHR>(&slot).pStdReferenceInfo;
    // FFmpeg never sets the flag, so a driver has to go by the set too.
    const bool long_term =
        reference.flags.used_for_long_term_reference || holds(picture.RefPicSetLtCurr, slot.slotIndex);
    references.push_back({reference.PicOrderCntVal, long_term,
                          holds(picture.RefPicSetStCurrBefore, slot.slotIndex) ||
                              holds(picture.RefPicSetStCurrAfter, slot.slotIndex) ||
                              holds(picture.RefPicSetLtCurr, slot.slotIndex)});
  }
  return references;
}

DecodeStep PrepareH265(const Recording& recording, const VkVideoDecodeInfoKHR& info) {
  const auto& codec = RequireInChain<VkVideoDecodeH265PictureInfoKHR>(&info);
  const StdVideoDecodeH265PictureInfo& given = *codec.pStdPictureInfo;
  const auto sps = Lookup(recording.parameters->h265_sps, given.pps_seq_parameter_set_id);
  const auto pps =
      Lookup(recording.parameters->h265_pps, PpsKey(given.pps_seq_parameter_set_id, given.pps_pic_parameter_set_id));
  const h265::PictureInfo picture{given.PicOrderCntVal, H265References(info, given),
                                  given.NumBitsForSTRefPicSetInSlice};
  const std::vector offsets(codec.pSliceSegmentOffsets, codec.pSliceSegmentOffsets + codec.sliceSegmentCount);
  return [=, session = recording.session](ByteSpan bitstream) {
    const Size size{static_cast<int>(sps.set.pic_width_in_luma_samples),
                    static_cast<int>(sps.set.pic_height_in_luma_samples)};
    return DecodeWithinLimits(*session, h265::RebuildAccessUnit(sps.set, pps.set, picture, Slices(bitstream, offsets)),
                              size);
  };
}

void RecordDecode(VkCommandBuffer commands, const VkVideoDecodeInfoKHR* info) {
  const auto recording = Recording::Of(commands);
  const auto session = recording->session;
  Require(session && session->decoder && recording->parameters, "there is no decode session with parameters");
  const auto staging = std::make_shared<Staging>(session->gpu, info->dstPictureResource);
  const DecodeStep decode = session->support->codec == "h264" ? PrepareH264(*recording, *info, staging->image())
                                                              : PrepareH265(*recording, *info);
  staging->RecordCopyToImage(commands);
  recording->before.push_back(recording->PictureJob(
      info, [=, buffer = info->srcBuffer, offset = info->srcBufferOffset, range = info->srcBufferRange] {
        staging->Clear();
        staging->Write(decode(BufferBytes(session->gpu.get(), buffer, offset, range)));
        return 0;
      }));
}

}  // namespace

std::vector<Hook> DecodeHooks() { return {HOOK(vkCmdDecodeVideoKHR, RecordDecode)}; }

}  // namespace emulated::vulkan
