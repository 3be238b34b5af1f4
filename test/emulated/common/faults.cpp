#include "common/faults.h"

#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <csignal>
#include <cstdlib>
#include <thread>
#include <utility>

#include "common/damage.h"
#include "common/error.h"
#include "common/lab_state.h"

namespace emulated {
namespace {

// A real invalid access, so that handlers and backtraces see what a driver's crash gives them.
[[gnu::noinline]] void PlantedCrash() {
  int* volatile nowhere = nullptr;
  *nowhere = 0;
  std::raise(SIGSEGV);
}

[[gnu::noinline]] void PlantedHang(std::optional<int> milliseconds) {
  while (!milliseconds) pause();
  std::this_thread::sleep_for(std::chrono::milliseconds(*milliseconds));
}

}  // namespace

Faults::Faults(const Device& device, Activity activity)
    : device_(device), activity_(std::move(activity)), drawn_(device.faults.size()) {}

void Faults::Open(Size size) {
  size_ = size;
  if (IsLost(device_)) throw Error(Error::Kind::kDeviceLost, "the device is lost");
  if (activity_.operation == "probe") Disrupt();
  if (!started_ && Active("thread-leak")) std::thread(PlantedHang, std::nullopt).detach();
  if (!started_ && Active("exit-crash")) std::atexit(PlantedCrash);
  if (Active("refuse")) throw Error(Error::Kind::kRefused, "planted fault: refused");
  if (Active("busy")) throw Error(Error::Kind::kBusy, "planted fault: busy");
}

void Faults::BeginPicture(Size size, std::string type) {
  picture_type_ = std::move(type);
  picture_ += std::exchange(started_, true);
  Open(size);
  Disrupt();
}

void Faults::Disrupt() {
  if (Active("crash")) PlantedCrash();
  if (const Fault* hang = Active("hang")) {
    LogKernelMessages(device_, "hang");
    PlantedHang(hang->amount);
  }
  if (Active("device-lost")) {
    LogKernelMessages(device_, "device-lost");
    MarkLost(device_);
    throw Error(Error::Kind::kDeviceLost, "planted fault: the device is lost");
  }
  if (const Fault* slow = Active("slow")) {
    std::this_thread::sleep_for(std::chrono::milliseconds(slow->amount.value_or(50)));
  }
  if (Active("failed-picture")) throw Error(Error::Kind::kPictureFailed, "planted fault: the picture failed");
}

void Faults::Damage(Picture& picture) {
  if (std::ranges::any_of(device_.faults, [](const Fault& fault) { return fault.kind == "stale"; })) {
    if (previous_ && Active("stale")) picture = *previous_;
    previous_ = picture;
  }
  for (const PixelFault& known : PixelFaults()) {
    if (const Fault* fault = Active(known.kind)) {
      known.apply(picture, fault->amount.value_or(known.default_amount), Scramble(fault->seed, picture_));
    }
  }
}

const Fault* Faults::Active(std::string_view kind) {
  for (size_t i = 0; i < device_.faults.size(); i++) {
    const Fault& fault = device_.faults[i];
    if (fault.kind == kind && Matches(fault) && Draw(i)) return &fault;
  }
  return nullptr;
}

bool Faults::Matches(const Fault& fault) const {
  const auto allows = [](const std::string& limit, const std::string& value) {
    return limit.empty() || limit == value;
  };
  // Clients tell a driver only the coded size of these codecs.
  const int unit = activity_.codec.starts_with("h26") ? 16 : 1;
  return allows(fault.api, activity_.api) && allows(fault.codec, activity_.codec) &&
         allows(fault.picture_type, picture_type_) &&
         (fault.operation.empty() ? activity_.operation != "probe" : fault.operation == activity_.operation) &&
         (fault.size == Size{} || fault.size.AlignedTo(unit) == size_.AlignedTo(unit)) &&
         picture_ >= fault.from_picture && picture_ <= fault.to_picture;
}

bool Faults::Draw(size_t index) {
  const Fault& fault = device_.faults[index];
  if (!fault.first_attempts && fault.probability >= 1) return true;
  if (!drawn_[index]) {
    const int attempt = CountAttempt(device_, index);
    drawn_[index] = attempt < fault.first_attempts.value_or(attempt + 1) &&
                    Scramble(fault.seed, attempt) < fault.probability * 0x1p32;
  }
  return *drawn_[index];
}

}  // namespace emulated
