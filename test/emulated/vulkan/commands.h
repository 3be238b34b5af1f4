#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "vulkan/queries.h"
#include "vulkan/sessions.h"

namespace emulated::vulkan {

// The video work in a command buffer. Lavapipe records only the copies between images and staging memory; the codecs
// run on the host when the buffer is submitted, before or after those copies.
struct Recording {
  using Job = std::function<void()>;

  static std::shared_ptr<Recording> Of(VkCommandBuffer commands) {
    return All<Recording, VkCommandBuffer>().Get(commands);
  }

  // Makes a job of coding one picture. `work` returns the bytes that it wrote. A failure goes to the query that is
  // active now, or inline in `chain`; only a lost device is thrown.
  Job PictureJob(const void* chain, std::function<size_t()> work) const;

  VkCommandPool pool = VK_NULL_HANDLE;
  std::vector<Job> before, after;
  std::shared_ptr<Session> session;
  std::shared_ptr<Parameters> parameters;
  std::optional<Query> query;
};

}  // namespace emulated::vulkan
