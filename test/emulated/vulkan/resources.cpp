// Follows views to their images and buffers to their memory.
#include "vulkan/resources.h"

#include "vulkan/codecs.h"

namespace emulated::vulkan {
namespace {

struct ImageRecord {
  VkFormat format;
  Size size;
};

struct ViewRecord {
  VkImage image;
  uint32_t array_layer;
};

struct BufferRecord {
  VkDeviceSize size;
  VkDeviceMemory memory;
  VkDeviceSize offset;
};

VkResult CreateImage(VkDevice device, const VkImageCreateInfo* info, const VkAllocationCallbacks* allocator,
                     VkImage* image) {
  Check(NEXT(Gpu::Of(device), vkCreateImage)(device, info, allocator, image));
  const Size size{static_cast<int>(info->extent.width), static_cast<int>(info->extent.height)};
  All<ImageRecord, VkImage>().Add(*image, std::make_shared<ImageRecord>(info->format, size));
  return VK_SUCCESS;
}

void DestroyImage(VkDevice device, VkImage image, const VkAllocationCallbacks* allocator) {
  All<ImageRecord, VkImage>().Remove(image);
  NEXT(Gpu::Of(device), vkDestroyImage)(device, image, allocator);
}

VkResult CreateView(VkDevice device, const VkImageViewCreateInfo* info, const VkAllocationCallbacks* allocator,
                    VkImageView* view) {
  Check(NEXT(Gpu::Of(device), vkCreateImageView)(device, info, allocator, view));
  All<ViewRecord, VkImageView>().Add(*view,
                                     std::make_shared<ViewRecord>(info->image, info->subresourceRange.baseArrayLayer));
  return VK_SUCCESS;
}

void DestroyView(VkDevice device, VkImageView view, const VkAllocationCallbacks* allocator) {
  All<ViewRecord, VkImageView>().Remove(view);
  NEXT(Gpu::Of(device), vkDestroyImageView)(device, view, allocator);
}

VkResult CreateBuffer(VkDevice device, const VkBufferCreateInfo* info, const VkAllocationCallbacks* allocator,
                      VkBuffer* buffer) {
  Check(NEXT(Gpu::Of(device), vkCreateBuffer)(device, info, allocator, buffer));
  All<BufferRecord, VkBuffer>().Add(*buffer, std::make_shared<BufferRecord>(info->size, nullptr, 0));
  return VK_SUCCESS;
}

void DestroyBuffer(VkDevice device, VkBuffer buffer, const VkAllocationCallbacks* allocator) {
  All<BufferRecord, VkBuffer>().Remove(buffer);
  NEXT(Gpu::Of(device), vkDestroyBuffer)(device, buffer, allocator);
}

void NoteBinding(VkBuffer buffer, VkDeviceMemory memory, VkDeviceSize offset) {
  const auto record = All<BufferRecord, VkBuffer>().Get(buffer);
  record->memory = memory;
  record->offset = offset;
}

VkResult BindBuffer(VkDevice device, VkBuffer buffer, VkDeviceMemory memory, VkDeviceSize offset) {
  NoteBinding(buffer, memory, offset);
  return NEXT(Gpu::Of(device), vkBindBufferMemory)(device, buffer, memory, offset);
}

VkResult BindBuffers(VkDevice device, uint32_t count, const VkBindBufferMemoryInfo* infos) {
  for (const auto& info : std::span(infos, count)) NoteBinding(info.buffer, info.memory, info.memoryOffset);
  return NEXT(Gpu::Of(device), vkBindBufferMemory2)(device, count, infos);
}

// Lavapipe's memory is all the host's. Mapping only returns its address, so the client's own mapping is undisturbed.
uint8_t* Address(const Gpu* gpu, VkDeviceMemory memory) {
  void* address = nullptr;
  Check(NEXT(gpu, vkMapMemory)(gpu->handle, memory, 0, VK_WHOLE_SIZE, 0, &address));
  return static_cast<uint8_t*>(address);
}

Layout LayoutOf(VkImage image) {
  const auto record = All<ImageRecord, VkImage>().Get(image);
  Require(record->format == kFormat8Bit || record->format == kFormat10Bit, "a picture's image has no video format");
  return {record->format == kFormat8Bit ? kNv12 : kP010, record->size, record->size.AlignedTo(16)};
}

}  // namespace

std::span<uint8_t> BufferBytes(const Gpu* gpu, VkBuffer buffer, VkDeviceSize offset, VkDeviceSize range) {
  const auto record = All<BufferRecord, VkBuffer>().Get(buffer);
  Require(record->memory && offset <= record->size, "a bitstream range lies outside its buffer");
  return {Address(gpu, record->memory) + record->offset + offset, std::min(range, record->size - offset)};
}

Staging::Handles::~Handles() {
  NEXT(gpu, vkDestroyBuffer)(gpu->handle, buffer, nullptr);
  NEXT(gpu, vkFreeMemory)(gpu->handle, memory, nullptr);
}

Staging::Staging(std::shared_ptr<Gpu> gpu, const VkVideoPictureResourceInfoKHR& resource)
    : handles_{std::move(gpu)},
      image_(All<ViewRecord, VkImageView>().Get(resource.imageViewBinding)->image),
      array_layer_(All<ViewRecord, VkImageView>().Get(resource.imageViewBinding)->array_layer +
                   resource.baseArrayLayer),
      layout_(LayoutOf(image_)) {
  Allocate();
}

void Staging::Allocate() {
  const auto& gpu = handles_.gpu;
  auto buffer = Blank<VkBufferCreateInfo>();
  buffer.size = layout_.bytes;
  buffer.usage = VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT;
  Check(NEXT(gpu, vkCreateBuffer)(gpu->handle, &buffer, nullptr, &handles_.buffer));
  auto memory = Blank<VkMemoryAllocateInfo>();
  memory.allocationSize = layout_.bytes;
  Check(NEXT(gpu, vkAllocateMemory)(gpu->handle, &memory, nullptr, &handles_.memory));
  Check(NEXT(gpu, vkBindBufferMemory)(gpu->handle, handles_.buffer, handles_.memory, 0));
  bytes_ = Address(gpu.get(), handles_.memory);
}

std::array<VkBufferImageCopy, 2> Staging::Regions() const {
  std::array<VkBufferImageCopy, 2> regions{};
  for (uint32_t plane = 0; plane < regions.size(); plane++) {
    VkBufferImageCopy& region = regions[plane];
    const Size size = layout_.format.sampling.SizeOf(plane, layout_.size);
    region.bufferOffset = layout_.offsets[plane];
    region.bufferRowLength =
        layout_.pitches[plane] / layout_.format.components[plane].step / layout_.format.BytesPerWord();
    region.imageSubresource = {VkImageAspectFlags{VK_IMAGE_ASPECT_PLANE_0_BIT} << plane, 0, array_layer_, 1};
    region.imageExtent = {static_cast<uint32_t>(size.width), static_cast<uint32_t>(size.height), 1};
  }
  return regions;
}

void Staging::RecordCopyToImage(VkCommandBuffer commands) const {
  const auto regions = Regions();
  const auto copy = NEXT(handles_.gpu, vkCmdCopyBufferToImage);
  copy(commands, handles_.buffer, image_, VK_IMAGE_LAYOUT_GENERAL, regions.size(), regions.data());
}

void Staging::RecordCopyFromImage(VkCommandBuffer commands) const {
  const auto regions = Regions();
  const auto copy = NEXT(handles_.gpu, vkCmdCopyImageToBuffer);
  copy(commands, image_, VK_IMAGE_LAYOUT_GENERAL, handles_.buffer, regions.size(), regions.data());
}

std::vector<Hook> ResourceHooks() {
  return {
      HOOK(vkCreateImage, CreateImage),     HOOK(vkDestroyImage, DestroyImage),
      HOOK(vkCreateImageView, CreateView),  HOOK(vkDestroyImageView, DestroyView),
      HOOK(vkCreateBuffer, CreateBuffer),   HOOK(vkDestroyBuffer, DestroyBuffer),
      HOOK(vkBindBufferMemory, BindBuffer), HOOK(vkBindBufferMemory2, BindBuffers),
  };
}

}  // namespace emulated::vulkan
