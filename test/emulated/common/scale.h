#pragma once

#include "common/picture.h"

namespace emulated {

// Bilinear, widened when shrinking so that every sample counts. Samples lie at the centres of their areas.
Plane Scaled(const Plane& plane, Size size);

}  // namespace emulated
