#include "vulkan/sessions.h"

#include "vulkan/codecs.h"

namespace emulated::vulkan {
namespace {

VkResult CreateSession(VkDevice device, const VkVideoSessionCreateInfoKHR* info, const VkAllocationCallbacks*,
                       VkVideoSessionKHR* handle) {
  auto session = std::make_shared<Session>();
  session->gpu = Gpu::Of(device);
  const std::optional<Device>& emulated = session->gpu->device;
  const SupportedProfile profile(emulated ? &*emulated : nullptr, *info->pVideoProfile);
  session->support = profile.support;
  // Clients ask for the largest size there is, so the stream's own is not known yet.
  if (profile.support->operation == "decode") {
    session->decoder.emplace(*emulated, "vulkan", profile.support->codec, Size{});
  } else {
    session->encoder.emplace(*emulated, "vulkan", Size{});
  }
  *handle = All<Session, VkVideoSessionKHR>().Adopt(session);
  return VK_SUCCESS;
}

void DestroySession(VkDevice, VkVideoSessionKHR handle, const VkAllocationCallbacks*) {
  All<Session, VkVideoSessionKHR>().Remove(handle);
}

// Unused, but asked for so that clients take the path that they take on hardware.
VkResult GetSessionMemory(VkDevice, VkVideoSessionKHR, uint32_t* count, VkVideoSessionMemoryRequirementsKHR* out) {
  return Enumerate(1, count, out, [](VkVideoSessionMemoryRequirementsKHR& binding, int) {
    binding.memoryBindIndex = 0;
    binding.memoryRequirements = {4096, 64, 1};
  });
}

VkResult BindSessionMemory(VkDevice, VkVideoSessionKHR, uint32_t, const VkBindVideoSessionMemoryInfoKHR*) {
  return VK_SUCCESS;
}

// Points `pointer` at a copy of its `count` elements, or at nothing.
template <typename Set, typename Element>
void Own(Kept<Set>& kept, const Element*& pointer, size_t count) {
  const auto copy = std::make_shared<std::vector<Element>>(pointer, pointer + (pointer ? count : 0));
  kept.pointees.push_back(copy);
  pointer = copy->empty() ? nullptr : copy->data();
}

void Add(const h264::Sps& sps, Parameters& parameters) {
  auto& kept = parameters.h264_sps[sps.seq_parameter_set_id] = {sps, {}};
  Own(kept, kept.set.pOffsetForRefFrame, sps.num_ref_frames_in_pic_order_cnt_cycle);
  Own(kept, kept.set.pScalingLists, sps.flags.seq_scaling_matrix_present_flag);
  h264::Vui vui{};
  if (sps.flags.vui_parameters_present_flag && sps.pSequenceParameterSetVui) vui = *sps.pSequenceParameterSetVui;
  Own(kept, vui.pHrdParameters, vui.flags.nal_hrd_parameters_present_flag);
  kept.set.pSequenceParameterSetVui = &vui;
  Own(kept, kept.set.pSequenceParameterSetVui, sps.flags.vui_parameters_present_flag);
}

void Add(const h264::Pps& pps, Parameters& parameters) {
  auto& kept = parameters.h264_pps[PpsKey(pps.seq_parameter_set_id, pps.pic_parameter_set_id)] = {pps, {}};
  Own(kept, kept.set.pScalingLists, pps.flags.pic_scaling_matrix_present_flag);
}

void Add(const h265::Sps& sps, Parameters& parameters) {
  auto& kept = parameters.h265_sps[sps.sps_seq_parameter_set_id] = {sps, {}};
  Own(kept, kept.set.pScalingLists, sps.flags.sps_scaling_list_data_present_flag);
}

void Add(const h265::Pps& pps, Parameters& parameters) {
  auto& kept = parameters.h265_pps[PpsKey(pps.pps_seq_parameter_set_id, pps.pps_pic_parameter_set_id)] = {pps, {}};
  Own(kept, kept.set.pScalingLists, pps.flags.pps_scaling_list_data_present_flag);
}

template <typename AddInfo>
void AddAll(const AddInfo* info, Parameters& parameters) {
  if (!info) return;
  for (const auto& sps : std::span(info->pStdSPSs, info->stdSPSCount)) Add(sps, parameters);
  for (const auto& pps : std::span(info->pStdPPSs, info->stdPPSCount)) Add(pps, parameters);
}

template <typename CreateInfo>
void AddInitial(const void* chain, Parameters& parameters) {
  if (const auto* info = FindInChain<CreateInfo>(chain)) AddAll(info->pParametersAddInfo, parameters);
}

VkResult CreateParameters(VkDevice, const VkVideoSessionParametersCreateInfoKHR* info, const VkAllocationCallbacks*,
                          VkVideoSessionParametersKHR* handle) {
  auto& all = All<Parameters, VkVideoSessionParametersKHR>();
  const auto model = all.Find(info->videoSessionParametersTemplate);
  const auto parameters = std::make_shared<Parameters>(model ? *model : Parameters());
  AddInitial<VkVideoDecodeH264SessionParametersCreateInfoKHR>(info, *parameters);
  AddInitial<VkVideoDecodeH265SessionParametersCreateInfoKHR>(info, *parameters);
  AddInitial<VkVideoEncodeH264SessionParametersCreateInfoKHR>(info, *parameters);
  *handle = all.Adopt(parameters);
  return VK_SUCCESS;
}

VkResult UpdateParameters(VkDevice, VkVideoSessionParametersKHR handle,
                          const VkVideoSessionParametersUpdateInfoKHR* info) {
  const auto parameters = All<Parameters, VkVideoSessionParametersKHR>().Get(handle);
  AddAll(FindInChain<VkVideoDecodeH264SessionParametersAddInfoKHR>(info), *parameters);
  AddAll(FindInChain<VkVideoDecodeH265SessionParametersAddInfoKHR>(info), *parameters);
  AddAll(FindInChain<VkVideoEncodeH264SessionParametersAddInfoKHR>(info), *parameters);
  return VK_SUCCESS;
}

void DestroyParameters(VkDevice, VkVideoSessionParametersKHR handle, const VkAllocationCallbacks*) {
  All<Parameters, VkVideoSessionParametersKHR>().Remove(handle);
}

}  // namespace

std::vector<Hook> SessionHooks() {
  return {
      HOOK(vkCreateVideoSessionKHR, CreateSession),
      HOOK(vkDestroyVideoSessionKHR, DestroySession),
      HOOK(vkGetVideoSessionMemoryRequirementsKHR, GetSessionMemory),
      HOOK(vkBindVideoSessionMemoryKHR, BindSessionMemory),
      HOOK(vkCreateVideoSessionParametersKHR, CreateParameters),
      HOOK(vkUpdateVideoSessionParametersKHR, UpdateParameters),
      HOOK(vkDestroyVideoSessionParametersKHR, DestroyParameters),
  };
}

}  // namespace emulated::vulkan
