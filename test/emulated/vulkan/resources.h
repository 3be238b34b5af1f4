#pragma once

#include <span>

#include "common/pixel_format.h"
#include "vulkan/layer.h"

namespace emulated::vulkan {

// The bytes of a client's buffer, as far as it reaches.
std::span<uint8_t> BufferBytes(const Gpu* gpu, VkBuffer buffer, VkDeviceSize offset, VkDeviceSize range);

// A host copy of a picture resource, through which the codecs reach an image.
class Staging {
 public:
  Staging(std::shared_ptr<Gpu> gpu, const VkVideoPictureResourceInfoKHR& resource);

  void RecordCopyToImage(VkCommandBuffer commands) const;
  void RecordCopyFromImage(VkCommandBuffer commands) const;

  Picture Read() const { return layout_.Read(bytes_); }
  void Write(const Picture& picture) { layout_.Write(picture, bytes_); }
  void Clear() { std::fill_n(bytes_, layout_.bytes, 0); }

  VkImage image() const { return image_; }

 private:
  struct Handles {
    ~Handles();

    std::shared_ptr<Gpu> gpu;
    VkBuffer buffer = VK_NULL_HANDLE;
    VkDeviceMemory memory = VK_NULL_HANDLE;
  };

  void Allocate();
  std::array<VkBufferImageCopy, 2> Regions() const;

  Handles handles_;
  VkImage image_;
  uint32_t array_layer_;
  Layout layout_;
  uint8_t* bytes_ = nullptr;
};

}  // namespace emulated::vulkan
