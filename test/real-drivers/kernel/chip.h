#pragma once

#include <cstdint>
#include <string>

// The lab that FRAMEPROOF_STAND_IN_LAB names: the facts of its one chip, and the record of the work that it was given.
namespace stand_in {

// A number from chips.ts by its path, such as `decode.h264.maxWidth`. Zero where the chip has no such fact.
uint64_t Fact(const std::string& name);

// Each is the letter that stands for one submission in the lab's file.
enum class Engine : char { kCodec = 'c', kOther = 'o' };

void RecordSubmission(Engine engine);

// Returns -EINVAL, as a kernel does for what it does not know. With FRAMEPROOF_STAND_IN_DEBUG it also says so.
int Unknown(const char* what, uint64_t number);

}  // namespace stand_in
