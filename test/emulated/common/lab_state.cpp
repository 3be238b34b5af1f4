#include "common/lab_state.h"

#include <sys/file.h>
#include <unistd.h>

#include <chrono>
#include <cstdio>
#include <memory>

#include "common/error.h"

namespace emulated {
namespace {

class SharedLog {
 public:
  explicit SharedLog(const std::string& path) : file_(std::fopen(path.c_str(), "a+e")) {
    Require(file_ && flock(fileno(file_.get()), LOCK_EX) == 0, "cannot write to the lab's folder");
    std::rewind(file_.get());
    for (int c; (c = std::fgetc(file_.get())) != EOF;) lines_ += c == '\n';
  }

  int lines() const { return lines_; }

  void Append(const std::string& line) {
    std::fprintf(file_.get(), "%s\n", line.c_str());
    lines_++;
  }

 private:
  struct Close {
    void operator()(std::FILE* file) const { std::fclose(file); }
  };
  std::unique_ptr<std::FILE, Close> file_;
  int lines_ = 0;
};

std::string StatePath(const Device& device, const std::string& name) {
  return device.lab_folder + "/state/" + device.pci_address + "-" + name;
}

}  // namespace

bool IsLost(const Device& device) { return access(StatePath(device, "lost").c_str(), F_OK) == 0; }

void MarkLost(const Device& device) { SharedLog(StatePath(device, "lost")).Append(std::to_string(getpid())); }

int CountAttempt(const Device& device, size_t fault_index) {
  SharedLog attempts(StatePath(device, "attempts-" + std::to_string(fault_index)));
  attempts.Append(std::to_string(getpid()));
  return attempts.lines() - 1;
}

void LogKernelMessages(const Device& device, std::string_view event) {
  using namespace std::chrono;
  SharedLog log(device.lab_folder + "/kmsg");
  for (const KernelMessage& message : device.kernel_messages) {
    if (message.event != event) continue;
    const auto since_boot = duration_cast<microseconds>(steady_clock::now().time_since_epoch());
    log.Append(std::to_string(message.priority) + "," + std::to_string(log.lines() + 1) + "," +
               std::to_string(since_boot.count()) + ",-;" + message.text);
  }
}

}  // namespace emulated
