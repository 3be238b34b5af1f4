// Contexts, and the buffers that are submitted to them.
#include <cstring>
#include <span>
#include <utility>

#include "va/driver.h"

namespace emulated::va {
namespace {

std::unique_ptr<Pipeline> MakePipeline(Driver& driver, const Config& config, Size size) {
  if (!config.support) return MakeProcessor(driver, size);
  Check(config.support->Fits(size), VA_STATUS_ERROR_RESOLUTION_NOT_SUPPORTED);
  return config.entrypoint == VAEntrypointVLD ? MakeDecoder(driver, config, size) : MakeEncoder(driver, config, size);
}

void CreateContext(Driver& driver, VAConfigID config, int width, int height, int, VASurfaceID*, int, VAContextID* id) {
  *id = driver.contexts.Add({MakePipeline(driver, driver.configs[config], {width, height})});
}

void DestroyContext(Driver& driver, VAContextID id) { driver.contexts.Remove(id); }

void CreateBuffer(Driver& driver, VAContextID, VABufferType type, unsigned size, unsigned count, void* data,
                  VABufferID* id) {
  auto memory = std::make_shared<Bytes>(static_cast<size_t>(size) * count);
  if (data && !memory->empty()) std::memcpy(memory->data(), data, memory->size());
  *id = driver.buffers.Add({type, size, std::move(memory)});
}

void MapBuffer(Driver& driver, VABufferID id, void** address) {
  Buffer& buffer = driver.buffers[id];
  buffer.segment.buf = buffer.memory->data();
  *address = buffer.type == VAEncCodedBufferType ? &buffer.segment : buffer.segment.buf;
}

// libva's tracer calls this without checking that the driver has it.
void BufferInfo(Driver& driver, VABufferID id, VABufferType* type, unsigned* size, unsigned* count) {
  const Buffer& buffer = driver.buffers[id];
  *type = buffer.type;
  *size = buffer.element_size;
  *count = buffer.element_size == 0 ? 0 : buffer.memory->size() / buffer.element_size;
}

void UnmapBuffer(Driver& driver, VABufferID id) { driver.buffers[id]; }

void DestroyBuffer(Driver& driver, VABufferID id) { driver.buffers.Remove(id); }

void BeginPicture(Driver& driver, VAContextID id, VASurfaceID target) {
  driver.surfaces[target];
  driver.contexts[id].target = target;
}

void RenderPicture(Driver& driver, VAContextID id, VABufferID* buffers, int count) {
  Context& context = driver.contexts[id];
  Require(context.target != VA_INVALID_SURFACE, "vaRenderPicture comes before vaBeginPicture");
  for (const VABufferID buffer : std::span(buffers, count)) context.pipeline->Take(driver.buffers[buffer]);
}

void EndPicture(Driver& driver, VAContextID id) {
  Context& context = driver.contexts[id];
  context.pipeline->Finish(driver.surfaces[std::exchange(context.target, VA_INVALID_SURFACE)]);
}

}  // namespace

void InstallContexts(VADriverContext& context) {
  VADriverVTable& table = *context.vtable;
  table.vaCreateContext = Entry<CreateContext>;
  table.vaDestroyContext = Entry<DestroyContext>;
  table.vaCreateBuffer = Entry<CreateBuffer>;
  table.vaBufferInfo = Entry<BufferInfo>;
  table.vaMapBuffer = Entry<MapBuffer>;
  table.vaUnmapBuffer = Entry<UnmapBuffer>;
  table.vaDestroyBuffer = Entry<DestroyBuffer>;
  table.vaBeginPicture = Entry<BeginPicture>;
  table.vaRenderPicture = Entry<RenderPicture>;
  table.vaEndPicture = Entry<EndPicture>;
}

}  // namespace emulated::va
