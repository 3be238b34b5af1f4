// Surfaces, and the images through which clients reach their pixels.
#include <algorithm>
#include <span>

#include "common/lab_state.h"
#include "va/driver.h"

namespace emulated::va {
namespace {

// Shows in the output of a client that reads padding or a surface that nothing wrote.
constexpr uint8_t kUnwritten = 0xa5;
constexpr unsigned kLargestSide = 16384;

const Format& FindFormat(uint32_t Format::*field, uint32_t value, VAStatus otherwise) {
  const auto format = std::ranges::find(Formats(), value, field);
  Check(format != Formats().end(), otherwise);
  return *format;
}

Size CheckedSize(unsigned width, unsigned height) {
  Check(width > 0 && height > 0 && width <= kLargestSide && height <= kLargestSide,
        VA_STATUS_ERROR_RESOLUTION_NOT_SUPPORTED);
  return {static_cast<int>(width), static_cast<int>(height)};
}

void CreateSurfaces(Driver& driver, unsigned rt_format, unsigned width, unsigned height, VASurfaceID* ids,
                    unsigned count, VASurfaceAttrib* attributes, unsigned attribute_count) {
  const Format* format = nullptr;
  for (const VASurfaceAttrib& attribute : std::span(attributes, attribute_count)) {
    const uint32_t value = attribute.value.value.i;
    if (attribute.type == VASurfaceAttribPixelFormat) {
      format = &FindFormat(&Format::fourcc, value, VA_STATUS_ERROR_INVALID_IMAGE_FORMAT);
    } else if (attribute.type == VASurfaceAttribMemoryType) {
      Check(value == VA_SURFACE_ATTRIB_MEM_TYPE_VA, VA_STATUS_ERROR_UNSUPPORTED_MEMORY_TYPE);
    }
  }
  if (!format) format = &FindFormat(&Format::rt_format, rt_format, VA_STATUS_ERROR_UNSUPPORTED_RT_FORMAT);
  for (VASurfaceID& id : std::span(ids, count)) id = driver.surfaces.Add({*format, CheckedSize(width, height)});
}

void DestroySurfaces(Driver& driver, VASurfaceID* ids, int count) {
  for (const VASurfaceID id : std::span(ids, count)) driver.surfaces.Remove(id);
}

// All work is done by the time that vaEndPicture returns.
void SyncSurface(Driver& driver, VASurfaceID id) {
  driver.surfaces[id];
  Check(!IsLost(driver.device), VA_STATUS_ERROR_OPERATION_FAILED);
}

void QuerySurfaceStatus(Driver& driver, VASurfaceID id, VASurfaceStatus* status) {
  SyncSurface(driver, id);
  *status = VASurfaceReady;
}

void QueryImageFormats(Driver&, VAImageFormat* formats, int* count) {
  *count = std::ranges::transform(Formats(), formats, &Format::Describe).out - formats;
}

VAImage AddImage(Driver& driver, const Surface& pixels) {
  const Layout& layout = pixels.layout;
  VAImage image{};
  image.buf = driver.buffers.Add({VAImageBufferType, layout.bytes, pixels.memory});
  image.image_id = driver.images.Add({pixels, image.buf});
  image.format = pixels.format->Describe();
  image.width = layout.size.width;
  image.height = layout.size.height;
  image.data_size = layout.bytes;
  image.num_planes = layout.plane_count;
  std::ranges::copy(layout.pitches, image.pitches);
  std::ranges::copy(layout.offsets, image.offsets);
  return image;
}

void CreateImage(Driver& driver, VAImageFormat* format, int width, int height, VAImage* image) {
  const Format& known = FindFormat(&Format::fourcc, format->fourcc, VA_STATUS_ERROR_INVALID_IMAGE_FORMAT);
  *image = AddImage(driver, {known, CheckedSize(width, height)});
}

void DeriveImage(Driver& driver, VASurfaceID id, VAImage* image) { *image = AddImage(driver, driver.surfaces[id]); }

void DestroyImage(Driver& driver, VAImageID id) {
  driver.buffers.Remove(driver.images[id].buffer);
  driver.images.Remove(id);
}

void CopyPixels(const Surface& from, Surface& to) {
  if (from.format == to.format && from.layout.size == to.layout.size) {
    *to.memory = *from.memory;
  } else {
    to.Write(from.Read());
  }
}

void GetImage(Driver& driver, VASurfaceID surface, int x, int y, unsigned, unsigned, VAImageID image) {
  Check(x == 0 && y == 0, VA_STATUS_ERROR_UNIMPLEMENTED);
  SyncSurface(driver, surface);
  CopyPixels(driver.surfaces[surface], driver.images[image].pixels);
}

void PutImage(Driver& driver, VASurfaceID surface, VAImageID image, int x, int y, unsigned width, unsigned height,
              int to_x, int to_y, unsigned to_width, unsigned to_height) {
  Check(x == 0 && y == 0 && to_x == 0 && to_y == 0 && width == to_width && height == to_height,
        VA_STATUS_ERROR_UNIMPLEMENTED);
  CopyPixels(driver.images[image].pixels, driver.surfaces[surface]);
}

}  // namespace

Surface::Surface(const Format& format, Size size)
    : format(&format),
      layout(format.pixels, size, {AlignUp(size.width, 128), AlignUp(size.height, 32)}),
      memory(std::make_shared<Bytes>(layout.bytes, kUnwritten)) {}

void InstallSurfaces(VADriverContext& context) {
  context.max_image_formats = Formats().size();
  VADriverVTable& table = *context.vtable;
  table.vaCreateSurfaces2 = Entry<CreateSurfaces>;
  table.vaDestroySurfaces = Entry<DestroySurfaces>;
  table.vaSyncSurface = Entry<SyncSurface>;
  table.vaQuerySurfaceStatus = Entry<QuerySurfaceStatus>;
  table.vaQueryImageFormats = Entry<QueryImageFormats>;
  table.vaCreateImage = Entry<CreateImage>;
  table.vaDeriveImage = Entry<DeriveImage>;
  table.vaDestroyImage = Entry<DestroyImage>;
  table.vaGetImage = Entry<GetImage>;
  table.vaPutImage = Entry<PutImage>;
}

}  // namespace emulated::va
