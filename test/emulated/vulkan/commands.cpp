#include "vulkan/commands.h"

namespace emulated::vulkan {
namespace {

VkResult AllocateCommands(VkDevice device, const VkCommandBufferAllocateInfo* info, VkCommandBuffer* buffers) {
  Check(NEXT(Gpu::Of(device), vkAllocateCommandBuffers)(device, info, buffers));
  for (const VkCommandBuffer commands : std::span(buffers, info->commandBufferCount)) {
    const auto recording = std::make_shared<Recording>();
    recording->pool = info->commandPool;
    All<Recording, VkCommandBuffer>().Add(commands, recording);
  }
  return VK_SUCCESS;
}

void FreeCommands(VkDevice device, VkCommandPool pool, uint32_t count, const VkCommandBuffer* buffers) {
  for (const VkCommandBuffer commands : std::span(buffers, count)) All<Recording, VkCommandBuffer>().Remove(commands);
  NEXT(Gpu::Of(device), vkFreeCommandBuffers)(device, pool, count, buffers);
}

void DestroyPool(VkDevice device, VkCommandPool pool, const VkAllocationCallbacks* allocator) {
  All<Recording, VkCommandBuffer>().RemoveIf([&](const Recording& recording) { return recording.pool == pool; });
  NEXT(Gpu::Of(device), vkDestroyCommandPool)(device, pool, allocator);
}

VkResult BeginCommands(VkCommandBuffer commands, const VkCommandBufferBeginInfo* info) {
  const auto recording = Recording::Of(commands);
  recording->before.clear();
  recording->after.clear();
  recording->query.reset();
  return NEXT(Gpu::Of(commands), vkBeginCommandBuffer)(commands, info);
}

void BeginCoding(VkCommandBuffer commands, const VkVideoBeginCodingInfoKHR* info) {
  const auto recording = Recording::Of(commands);
  recording->session = All<Session, VkVideoSessionKHR>().Get(info->videoSession);
  recording->parameters = All<Parameters, VkVideoSessionParametersKHR>().Find(info->videoSessionParameters);
}

void EndCoding(VkCommandBuffer commands, const VkVideoEndCodingInfoKHR*) {
  const auto recording = Recording::Of(commands);
  recording->session.reset();
  recording->parameters.reset();
}

}  // namespace

Recording::Job Recording::PictureJob(const void* chain, std::function<size_t()> work) const {
  std::optional<Query> target = query;
  if (const auto* given = FindInChain<VkVideoInlineQueryInfoKHR>(chain); given && given->queryPool) {
    target = Query{All<QueryPool, VkQueryPool>().Get(given->queryPool), given->firstQuery};
  }
  return [target, work = std::move(work)] {
    Outcome outcome{VK_QUERY_RESULT_STATUS_ERROR_KHR, 0};
    try {
      outcome = {VK_QUERY_RESULT_STATUS_COMPLETE_KHR, work()};
    } catch (...) {
      if (CurrentResult() == VK_ERROR_DEVICE_LOST) throw Result{VK_ERROR_DEVICE_LOST};
    }
    if (target) target->pool->Set(target->index, 1, outcome);
  };
}

std::vector<Hook> CommandHooks() {
  return {
      HOOK(vkAllocateCommandBuffers, AllocateCommands), HOOK(vkFreeCommandBuffers, FreeCommands),
      HOOK(vkDestroyCommandPool, DestroyPool),          HOOK(vkBeginCommandBuffer, BeginCommands),
      HOOK(vkCmdBeginVideoCodingKHR, BeginCoding),      HOOK(vkCmdEndVideoCodingKHR, EndCoding),
  };
}

}  // namespace emulated::vulkan
