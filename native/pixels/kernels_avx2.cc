#ifdef __x86_64__
#include "kernels.inc"

const frameproof::Kernels frameproof::kAvx2Kernels = KernelsNamed("avx2");
#endif
