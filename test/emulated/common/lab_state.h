#pragma once

#include <string_view>

#include "common/device.h"

// What outlives a process: files in the lab's folder.
namespace emulated {

bool IsLost(const Device& device);
void MarkLost(const Device& device);

// Returns how many attempts, in any process, met the fault before this one.
int CountAttempt(const Device& device, size_t fault_index);

void LogKernelMessages(const Device& device, std::string_view event);

}  // namespace emulated
