// Linked into every addon.
#include "binding.h"

namespace {
Napi::Object Init(Napi::Env env, Napi::Object exports) { return frameproof::Exports::Init(env, exports); }
}  // namespace

NODE_API_MODULE(frameproof, Init)
