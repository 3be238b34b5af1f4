// Compiled without vectorisation: what the other sets are tested against.
#define XXH_VECTOR 0
#include "kernels.inc"

const frameproof::Kernels frameproof::kPlainKernels = KernelsNamed("plain");
