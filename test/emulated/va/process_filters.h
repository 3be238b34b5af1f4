#pragma once

#include <va/va.h>
#include <va/va_vpp.h>

#include <optional>

#include "common/faults.h"
#include "common/picture.h"

namespace emulated::va {

// The top of the range of denoising and sharpening, as on Intel's driver.
inline constexpr float kStrongest = 64;

// In the units of Intel's driver.
struct Balance {
  float brightness = 0, contrast = 1, hue = 0, saturation = 1;
};

bool HasFilter(const ProcessingSupport& support, VAProcFilterType type);

// Turned clockwise by a VA_ROTATION_*, and then mirrored.
Picture Oriented(const Picture& picture, uint32_t rotation, uint32_t mirror);

// Keeps one field, and interpolates the other's rows wherever they differ from `previous`, or everywhere without it.
Picture Deinterlaced(const Picture& picture, bool bottom_field, const std::optional<Picture>& previous);

// These take YUV. A negative strength does the opposite.
Picture Balanced(Picture picture, const Balance& balance);
Picture Denoised(Picture picture, float strength);
Picture Sharpened(Picture picture, float strength);

// From BT.2020 with PQ, whose peak is in cd/m², to BT.709. Both are YUV of limited range.
Picture ToneMapped(const Picture& picture, float peak, Faults& faults);

}  // namespace emulated::va
