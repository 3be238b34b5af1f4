// SSE2 on x86-64, NEON on arm64.
#include "kernels.inc"

const frameproof::Kernels frameproof::kBaselineKernels = KernelsNamed("baseline");
