// Every queue is lavapipe's only one, behind a lock.
#include "common/lab_state.h"
#include "vulkan/commands.h"

namespace emulated::vulkan {
namespace {

void GetQueue(VkDevice device, uint32_t family, uint32_t, VkQueue* queue) {
  const auto gpu = Gpu::Of(device);
  Require(family <= std::size(gpu->video_queues), "there is no such queue family");
  *queue = family == kGraphicsFamily ? gpu->queue : reinterpret_cast<VkQueue>(&gpu->video_queues[family - 1]);
}

void GetQueue2(VkDevice device, const VkDeviceQueueInfo2* info, VkQueue* queue) {
  GetQueue(device, info->queueFamilyIndex, info->queueIndex, queue);
}

template <typename Submit>
VkResult Run(const std::shared_ptr<Gpu>& gpu, const std::vector<VkCommandBuffer>& buffers, Submit submit) {
  const std::lock_guard lock(gpu->queue_mutex);
  try {
    if (gpu->lost || (gpu->device && IsLost(*gpu->device))) throw Result{VK_ERROR_DEVICE_LOST};
    std::vector<Recording::Job> after;
    for (const VkCommandBuffer commands : buffers) {
      const auto recording = Recording::Of(commands);
      for (const Recording::Job& job : recording->before) job();
      after.insert(after.end(), recording->after.begin(), recording->after.end());
    }
    Check(submit());
    // Also where no job needs it: FFmpeg 7.1 lets go of a frame before its upload is done, and on a slow queue would
    // now and then encode the wrong one.
    Check(NEXT(gpu, vkQueueWaitIdle)(gpu->queue));
    for (const Recording::Job& job : after) job();
    return VK_SUCCESS;
  } catch (const Result& result) {
    if (result.code != VK_ERROR_DEVICE_LOST) throw;
    gpu->lost = true;
    return result.code;
  }
}

VkResult Submit(VkQueue queue, uint32_t count, const VkSubmitInfo* batches, VkFence fence) {
  std::vector<VkCommandBuffer> buffers;
  for (const VkSubmitInfo& batch : std::span(batches, count)) {
    buffers.insert(buffers.end(), batch.pCommandBuffers, batch.pCommandBuffers + batch.commandBufferCount);
  }
  const auto gpu = Gpu::Of(queue);
  return Run(gpu, buffers, [&] { return NEXT(gpu, vkQueueSubmit)(gpu->queue, count, batches, fence); });
}

VkResult Submit2(VkQueue queue, uint32_t count, const VkSubmitInfo2* batches, VkFence fence) {
  std::vector<VkCommandBuffer> buffers;
  for (const VkSubmitInfo2& batch : std::span(batches, count)) {
    for (const auto& info : std::span(batch.pCommandBufferInfos, batch.commandBufferInfoCount)) {
      buffers.push_back(info.commandBuffer);
    }
  }
  const auto gpu = Gpu::Of(queue);
  // The core name exists only for clients that ask for Vulkan 1.3.
  const auto submit = NEXT(gpu, vkQueueSubmit2) ? NEXT(gpu, vkQueueSubmit2) : NEXT(gpu, vkQueueSubmit2KHR);
  return Run(gpu, buffers, [&] { return submit(gpu->queue, count, batches, fence); });
}

template <typename Handle>
VkResult WaitIdle(Handle handle) {
  return Run(Gpu::Of(handle), {}, [] { return VK_SUCCESS; });
}

VkResult WaitForFences(VkDevice device, uint32_t count, const VkFence* fences, VkBool32 all, uint64_t timeout) {
  const auto gpu = Gpu::Of(device);
  return gpu->lost ? VK_ERROR_DEVICE_LOST : NEXT(gpu, vkWaitForFences)(device, count, fences, all, timeout);
}

VkResult GetFenceStatus(VkDevice device, VkFence fence) {
  const auto gpu = Gpu::Of(device);
  return gpu->lost ? VK_ERROR_DEVICE_LOST : NEXT(gpu, vkGetFenceStatus)(device, fence);
}

VkResult WaitSemaphores(VkDevice device, const VkSemaphoreWaitInfo* info, uint64_t timeout) {
  const auto gpu = Gpu::Of(device);
  return gpu->lost ? VK_ERROR_DEVICE_LOST : NEXT(gpu, vkWaitSemaphores)(device, info, timeout);
}

}  // namespace

std::vector<Hook> QueueHooks() {
  return {
      HOOK(vkGetDeviceQueue, GetQueue),
      HOOK(vkGetDeviceQueue2, GetQueue2),
      HOOK(vkQueueSubmit, Submit),
      HOOK(vkQueueSubmit2, Submit2),
      HOOK(vkQueueWaitIdle, WaitIdle<VkQueue>),
      HOOK(vkDeviceWaitIdle, WaitIdle<VkDevice>),
      HOOK(vkWaitForFences, WaitForFences),
      HOOK(vkGetFenceStatus, GetFenceStatus),
      HOOK(vkWaitSemaphores, WaitSemaphores),
  };
}

}  // namespace emulated::vulkan
