#include "va/driver.h"

#include <va/va_drmcommon.h>

#include <algorithm>

#include "common/faults.h"
#include "preload/node.h"

namespace emulated::va {
namespace {

VAStatus StatusOf(Error::Kind kind) {
  switch (kind) {
    case Error::Kind::kBadInput:
      return VA_STATUS_ERROR_INVALID_PARAMETER;
    case Error::Kind::kRefused:
      return VA_STATUS_ERROR_UNSUPPORTED_PROFILE;
    case Error::Kind::kBusy:
      return VA_STATUS_ERROR_HW_BUSY;
    case Error::Kind::kPictureFailed:
    case Error::Kind::kDeviceLost:
      break;
  }
  return VA_STATUS_ERROR_OPERATION_FAILED;
}

Device DeviceBehind(const VADriverContext& context) {
  const auto* drm = static_cast<const drm_state*>(context.drm_state);
  const auto node = drm ? Node::Behind(drm->fd) : std::nullopt;
  Require(node.has_value(), "the display is not on an emulated render node");
  for (Device& device : LoadDevices()) {
    if (device.render_minor == node->minor_number && device.va) return device;
  }
  throw Status{VA_STATUS_ERROR_UNIMPLEMENTED};
}

VAStatus Terminate(VADriverContextP context) {
  const std::unique_ptr<Driver> driver(static_cast<Driver*>(context->pDriverData));
  context->pDriverData = nullptr;
  return VA_STATUS_SUCCESS;
}

template <typename... Arguments>
VAStatus Unimplemented(Arguments...) {
  return VA_STATUS_ERROR_UNIMPLEMENTED;
}

// libva refuses a driver that lacks these.
void InstallUnused(VADriverContext& context) {
  VADriverVTable& table = *context.vtable;
  context.max_subpic_formats = 1;
  context.max_display_attributes = 1;
  table.vaCreateSurfaces = Unimplemented;
  table.vaBufferSetNumElements = Unimplemented;
  table.vaPutSurface = Unimplemented;
  table.vaSetImagePalette = Unimplemented;
  table.vaQuerySubpictureFormats = Unimplemented;
  table.vaCreateSubpicture = Unimplemented;
  table.vaDestroySubpicture = Unimplemented;
  table.vaSetSubpictureImage = Unimplemented;
  table.vaSetSubpictureChromakey = Unimplemented;
  table.vaSetSubpictureGlobalAlpha = Unimplemented;
  table.vaAssociateSubpicture = Unimplemented;
  table.vaDeassociateSubpicture = Unimplemented;
  table.vaGetDisplayAttributes = Unimplemented;
  table.vaSetDisplayAttributes = Unimplemented;
  table.vaQueryDisplayAttributes = [](VADriverContextP, VADisplayAttribute*, int* count) {
    *count = 0;
    return VA_STATUS_SUCCESS;
  };
}

void Initialise(VADriverContext& context) {
  auto driver = std::make_unique<Driver>();
  driver->device = DeviceBehind(context);
  Faults(driver->device, {"va", "probe", ""}).Open({});
  driver->vendor = "Frameproof emulated VA driver for " + driver->device.name + " - " + driver->device.driver_version;
  context.version_major = VA_MAJOR_VERSION;
  context.version_minor = VA_MINOR_VERSION;
  context.str_vendor = driver->vendor.c_str();
  context.vtable->vaTerminate = Terminate;
  InstallConfigs(context);
  InstallSurfaces(context);
  InstallContexts(context);
  InstallProcessing(context);
  InstallUnused(context);
  context.pDriverData = driver.release();
}

}  // namespace

VAStatus CurrentStatus(VADriverContextP context) {
  const auto report = [&](const std::exception& error) {
    if (context->error_callback) context->error_callback(context, (std::string(error.what()) + "\n").c_str());
  };
  try {
    throw;
  } catch (const Status& status) {
    return status.code;
  } catch (const Error& error) {
    report(error);
    return StatusOf(error.kind);
  } catch (const std::exception& error) {
    report(error);
    return VA_STATUS_ERROR_OPERATION_FAILED;
  }
}

}  // namespace emulated::va

extern "C" [[gnu::visibility("default")]] VAStatus __vaDriverInit_1_0(VADriverContextP context) {
  try {
    emulated::va::Initialise(*context);
    return VA_STATUS_SUCCESS;
  } catch (...) {
    return emulated::va::CurrentStatus(context);
  }
}
