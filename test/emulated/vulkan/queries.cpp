#include "vulkan/queries.h"

#include <cstring>
#include <utility>

#include "vulkan/commands.h"

namespace emulated::vulkan {
namespace {

std::shared_ptr<QueryPool> OwnPool(VkQueryPool pool) { return All<QueryPool, VkQueryPool>().Find(pool); }

VkResult CreateQueryPool(VkDevice device, const VkQueryPoolCreateInfo* info, const VkAllocationCallbacks* allocator,
                         VkQueryPool* pool) {
  const bool feedback = info->queryType == VK_QUERY_TYPE_VIDEO_ENCODE_FEEDBACK_KHR;
  if (!feedback && info->queryType != VK_QUERY_TYPE_RESULT_STATUS_ONLY_KHR) {
    return NEXT(Gpu::Of(device), vkCreateQueryPool)(device, info, allocator, pool);
  }
  const auto flags =
      feedback ? RequireInChain<VkQueryPoolVideoEncodeFeedbackCreateInfoKHR>(info).encodeFeedbackFlags : 0;
  *pool = All<QueryPool, VkQueryPool>().Adopt(std::make_shared<QueryPool>(info->queryCount, flags));
  return VK_SUCCESS;
}

void DestroyQueryPool(VkDevice device, VkQueryPool pool, const VkAllocationCallbacks* allocator) {
  if (!All<QueryPool, VkQueryPool>().Remove(pool)) NEXT(Gpu::Of(device), vkDestroyQueryPool)(device, pool, allocator);
}

void ResetQueries(VkDevice device, VkQueryPool pool, uint32_t first, uint32_t count) {
  if (const auto own = OwnPool(pool)) return own->Set(first, count, {});
  NEXT(Gpu::Of(device), vkResetQueryPool)(device, pool, first, count);
}

void RecordResetQueries(VkCommandBuffer commands, VkQueryPool pool, uint32_t first, uint32_t count) {
  const auto own = OwnPool(pool);
  if (!own) return NEXT(Gpu::Of(commands), vkCmdResetQueryPool)(commands, pool, first, count);
  Recording::Of(commands)->before.push_back([=] { own->Set(first, count, {}); });
}

void BeginQuery(VkCommandBuffer commands, VkQueryPool pool, uint32_t index, VkQueryControlFlags flags) {
  const auto own = OwnPool(pool);
  if (!own) return NEXT(Gpu::Of(commands), vkCmdBeginQuery)(commands, pool, index, flags);
  Recording::Of(commands)->query = Query{own, index};
}

void EndQuery(VkCommandBuffer commands, VkQueryPool pool, uint32_t index) {
  if (OwnPool(pool)) return Recording::Of(commands)->query.reset();
  NEXT(Gpu::Of(commands), vkCmdEndQuery)(commands, pool, index);
}

VkResult GetQueryResults(VkDevice device, VkQueryPool pool, uint32_t first, uint32_t count, size_t size, void* data,
                         VkDeviceSize stride, VkQueryResultFlags flags) {
  const auto gpu = Gpu::Of(device);
  if (gpu->lost) return VK_ERROR_DEVICE_LOST;
  if (const auto own = OwnPool(pool))
    return own->Read(first, count, {static_cast<uint8_t*>(data), size}, stride, flags);
  return NEXT(gpu, vkGetQueryPoolResults)(device, pool, first, count, size, data, stride, flags);
}

}  // namespace

std::span<Outcome> QueryPool::Range(uint32_t first, uint32_t count) {
  Require(static_cast<size_t>(first) + count <= outcomes_.size(), "a query lies outside its pool");
  return std::span(outcomes_).subspan(first, count);
}

void QueryPool::Set(uint32_t first, uint32_t count, Outcome outcome) {
  const std::lock_guard lock(mutex_);
  std::ranges::fill(Range(first, count), outcome);
}

VkResult QueryPool::Read(uint32_t first, uint32_t count, std::span<uint8_t> out, size_t stride,
                         VkQueryResultFlags flags) {
  const std::lock_guard lock(mutex_);
  const size_t width = flags & VK_QUERY_RESULT_64_BIT ? 8 : 4;
  VkResult result = VK_SUCCESS;
  size_t start = 0;
  for (const Outcome& outcome : Range(first, count)) {
    size_t position = std::exchange(start, start + stride);
    const auto put = [&](int64_t value) {
      Require(position + width <= out.size(), "query results do not fit their buffer");
      std::memcpy(&out[position], &value, width);
      position += width;
    };
    const bool ready = outcome.status != VK_QUERY_RESULT_STATUS_NOT_READY_KHR;
    if (feedback_ & VK_VIDEO_ENCODE_FEEDBACK_BITSTREAM_BUFFER_OFFSET_BIT_KHR) put(0);
    if (feedback_ & VK_VIDEO_ENCODE_FEEDBACK_BITSTREAM_BYTES_WRITTEN_BIT_KHR) put(outcome.bytes_written);
    if (flags & VK_QUERY_RESULT_WITH_STATUS_BIT_KHR) put(outcome.status);
    if (flags & VK_QUERY_RESULT_WITH_AVAILABILITY_BIT) put(ready);
    if (!ready) result = VK_NOT_READY;
  }
  return result;
}

std::vector<Hook> QueryHooks() {
  return {
      HOOK(vkCreateQueryPool, CreateQueryPool),
      HOOK(vkDestroyQueryPool, DestroyQueryPool),
      HOOK(vkResetQueryPool, ResetQueries),
      HOOK(vkCmdResetQueryPool, RecordResetQueries),
      HOOK(vkCmdBeginQuery, BeginQuery),
      HOOK(vkCmdEndQuery, EndQuery),
      HOOK(vkGetQueryPoolResults, GetQueryResults),
  };
}

}  // namespace emulated::vulkan
