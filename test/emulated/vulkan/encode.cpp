#include "vulkan/commands.h"
#include "vulkan/resources.h"

namespace emulated::vulkan {
namespace {

int LevelIdc(const h264::Sps& sps) {
  Require(sps.level_idc < std::size(h264::kLevels), "the SPS has no valid level");
  return h264::kLevels[sps.level_idc];
}

h264::RateControl ToRateControl(const VkVideoEncodeRateControlInfoKHR& info) {
  using Mode = h264::RateControl::Mode;
  h264::RateControl rate;
  const bool constant = info.rateControlMode == VK_VIDEO_ENCODE_RATE_CONTROL_MODE_CBR_BIT_KHR;
  if (!constant && info.rateControlMode != VK_VIDEO_ENCODE_RATE_CONTROL_MODE_VBR_BIT_KHR) return rate;
  Require(info.layerCount == 1, "rate control needs exactly one layer");
  const VkVideoEncodeRateControlLayerInfoKHR& layer = info.pLayers[0];
  rate.mode = constant ? Mode::kConstant : Mode::kVariable;
  rate.bitrate = layer.averageBitrate;
  rate.peak_bitrate = layer.maxBitrate;
  rate.buffer_bits = rate.bitrate * info.virtualBufferSizeInMs / 1000;
  if (layer.frameRateNumerator > 0 && layer.frameRateDenominator > 0) {
    rate.rate_numerator = layer.frameRateNumerator;
    rate.rate_denominator = layer.frameRateDenominator;
  }
  if (const auto* limits = FindInChain<VkVideoEncodeH264RateControlLayerInfoKHR>(&layer)) {
    if (limits->useMaxQp) rate.max_qp = std::clamp(limits->maxQp.qpP, 0, 51);
    if (limits->useMinQp) rate.min_qp = std::clamp(limits->minQp.qpP, 0, rate.max_qp);
  }
  return rate;
}

void RecordControl(VkCommandBuffer commands, const VkVideoCodingControlInfoKHR* info) {
  const auto recording = Recording::Of(commands);
  const auto session = recording->session;
  Require(session != nullptr, "there is no video session to control");
  if (info->flags & VK_VIDEO_CODING_CONTROL_ENCODE_RATE_CONTROL_BIT_KHR) {
    const auto& control = RequireInChain<VkVideoEncodeRateControlInfoKHR>(info);
    recording->after.push_back([session, rate = ToRateControl(control), mode = control.rateControlMode] {
      session->coding.rate = rate;
      session->client_sets_qp = mode == VK_VIDEO_ENCODE_RATE_CONTROL_MODE_DISABLED_BIT_KHR;
    });
  }
  if (info->flags & VK_VIDEO_CODING_CONTROL_ENCODE_QUALITY_LEVEL_BIT_KHR) {
    const int level = RequireInChain<VkVideoEncodeQualityLevelInfoKHR>(info).qualityLevel;
    recording->after.push_back(
        [session, level] { session->coding.effort = h264::EffortAt(level, session->support->quality_levels); });
  }
}

h264::PictureRequest ToRequest(const VkVideoEncodeH264PictureInfoKHR& codec) {
  using Type = h264::PictureRequest::Type;
  Require(codec.naluSliceEntryCount == 1, "a picture must have exactly one slice");
  const StdVideoH264SliceType slice_type = codec.pNaluSliceEntries->pStdSliceHeader->slice_type;
  const Type type = codec.pStdPictureInfo->flags.IdrPicFlag     ? Type::kIdr
                    : slice_type == STD_VIDEO_H264_SLICE_TYPE_I ? Type::kI
                    : slice_type == STD_VIDEO_H264_SLICE_TYPE_B ? Type::kB
                                                                : Type::kP;
  const auto* lists = codec.pStdPictureInfo->pRefLists;
  const int references = type == Type::kP && lists ? lists->num_ref_idx_l0_active_minus1 + 1 : 1;
  return {type, codec.pStdPictureInfo->PicOrderCnt, codec.pNaluSliceEntries->constantQp, references};
}

h264::EncodeSettings ToSettings(const Session& session, const h264::Sps& sps, const h264::Pps& pps) {
  h264::EncodeSettings settings;
  settings.sps = sps;
  if (sps.pSequenceParameterSetVui) settings.vui = *sps.pSequenceParameterSetVui;
  settings.level_idc = LevelIdc(sps);
  settings.reordered_frames =
      settings.vui.flags.bitstream_restriction_flag ? settings.vui.max_num_reorder_frames : sps.max_num_ref_frames > 1;
  settings.coding = session.coding;
  settings.coding.references = std::clamp<int>(sps.max_num_ref_frames, 1, session.support->max_references);
  settings.coding.cabac = pps.flags.entropy_coding_mode_flag && sps.profile_idc >= STD_VIDEO_H264_PROFILE_IDC_MAIN;
  settings.coding.transform_8x8 =
      pps.flags.transform_8x8_mode_flag && sps.profile_idc >= STD_VIDEO_H264_PROFILE_IDC_HIGH;
  return settings;
}

void RecordEncode(VkCommandBuffer commands, const VkVideoEncodeInfoKHR* info) {
  const auto recording = Recording::Of(commands);
  const auto session = recording->session;
  Require(session && session->encoder && recording->parameters, "there is no encode session with parameters");
  const auto& codec = RequireInChain<VkVideoEncodeH264PictureInfoKHR>(info);
  const int sps_id = codec.pStdPictureInfo->seq_parameter_set_id;
  const auto sps = Lookup(recording->parameters->h264_sps, sps_id);
  const auto pps = Lookup(recording->parameters->h264_pps, PpsKey(sps_id, codec.pStdPictureInfo->pic_parameter_set_id));
  const h264::PictureRequest asked = ToRequest(codec);
  const auto staging = std::make_shared<Staging>(session->gpu, info->srcPictureResource);
  staging->RecordCopyFromImage(commands);
  recording->after.push_back(recording->PictureJob(
      info, [=, buffer = info->dstBuffer, offset = info->dstBufferOffset, range = info->dstBufferRange] {
        h264::PictureRequest request = asked;
        if (!session->client_sets_qp) request.qp = h264::PictureRequest().qp;
        const Bytes stream = session->encoder->Encode(staging->Read(), ToSettings(*session, sps.set, pps.set), request);
        const auto room = BufferBytes(session->gpu.get(), buffer, offset, range);
        Require(stream.size() <= room.size(), "the coded picture does not fit its buffer");
        std::ranges::copy(stream, room.begin());
        return stream.size();
      }));
}

VkResult GetEncodedParameters(VkDevice, const VkVideoEncodeSessionParametersGetInfoKHR* info,
                              VkVideoEncodeSessionParametersFeedbackInfoKHR* feedback, size_t* size, void* data) {
  const auto parameters = All<Parameters, VkVideoSessionParametersKHR>().Get(info->videoSessionParameters);
  const auto& wanted = RequireInChain<VkVideoEncodeH264SessionParametersGetInfoKHR>(info);
  Bytes stream;
  if (wanted.writeStdSPS) {
    const auto sps = Lookup(parameters->h264_sps, wanted.stdSPSId);
    h264::AppendSps(stream, sps.set, LevelIdc(sps.set));
  }
  if (wanted.writeStdPPS) {
    h264::AppendPps(stream, Lookup(parameters->h264_pps, PpsKey(wanted.stdSPSId, wanted.stdPPSId)).set);
  }
  if (feedback) feedback->hasOverrides = VK_FALSE;
  if (auto* codec = FindInChain<VkVideoEncodeH264SessionParametersFeedbackInfoKHR>(feedback)) Clear(*codec);
  const bool fits = !data || *size >= stream.size();
  *size = fits ? stream.size() : 0;
  if (data && fits) std::ranges::copy(stream, static_cast<uint8_t*>(data));
  return fits ? VK_SUCCESS : VK_INCOMPLETE;
}

}  // namespace

std::vector<Hook> EncodeHooks() {
  return {
      HOOK(vkCmdControlVideoCodingKHR, RecordControl),
      HOOK(vkCmdEncodeVideoKHR, RecordEncode),
      HOOK(vkGetEncodedVideoSessionParametersKHR, GetEncodedParameters),
  };
}

}  // namespace emulated::vulkan
