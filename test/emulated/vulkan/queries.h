#pragma once

#include "vulkan/layer.h"

namespace emulated::vulkan {

struct Outcome {
  VkQueryResultStatusKHR status = VK_QUERY_RESULT_STATUS_NOT_READY_KHR;
  size_t bytes_written = 0;
};

// A pool of status or encode feedback queries. Other kinds are lavapipe's.
class QueryPool {
 public:
  QueryPool(uint32_t count, VkVideoEncodeFeedbackFlagsKHR feedback) : outcomes_(count), feedback_(feedback) {}

  void Set(uint32_t first, uint32_t count, Outcome outcome);
  VkResult Read(uint32_t first, uint32_t count, std::span<uint8_t> out, size_t stride, VkQueryResultFlags flags);

 private:
  std::span<Outcome> Range(uint32_t first, uint32_t count);

  std::mutex mutex_;
  std::vector<Outcome> outcomes_;
  VkVideoEncodeFeedbackFlagsKHR feedback_;
};

struct Query {
  std::shared_ptr<QueryPool> pool;
  uint32_t index;
};

}  // namespace emulated::vulkan
