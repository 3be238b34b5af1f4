// Keeps the engine process observable and mortal, whatever a driver does inside it.
#include <execinfo.h>
#include <fcntl.h>
#include <malloc.h>
#include <poll.h>
#include <signal.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <chrono>
#include <cstring>
#include <thread>

#include "../common/binding.h"

namespace frameproof {
namespace {

constexpr int kMaxBacktraceDepth = 64;
constexpr std::chrono::seconds kTimeToExit{1};

void Say(const char* text) { [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, text, strlen(text)); }

void OnFatalSignal(int number) {
  // A launcher may turn the signal into an exit status, so it is named here too.
  Say("\nfatal signal SIG");
  Say(sigabbrev_np(number));
  Say("; backtrace:\n");
  void* frames[kMaxBacktraceDepth];
  backtrace_symbols_fd(frames, backtrace(frames, kMaxBacktraceDepth), STDERR_FILENO);
  raise(number);
}

void ReportFatalSignals() {
  // The first call loads libgcc, which a signal handler must not do.
  void* frame = nullptr;
  backtrace(&frame, 1);
  struct sigaction action = {};
  action.sa_handler = OnFatalSignal;
  action.sa_flags = SA_RESETHAND | SA_NODEFER;
  for (int number : {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT, SIGTRAP}) sigaction(number, &action, nullptr);
}

// A hung engine never reads the end of its input, so a thread watches for it and ends the process group.
void DieWithSupervisor(int input) {
  std::thread([input] {
    pollfd watched = {input, POLLRDHUP, 0};
    while (poll(&watched, 1, -1) < 0) continue;
    std::this_thread::sleep_for(kTimeToExit);
    kill(0, SIGKILL);
  }).detach();
}

// Moves the channel off the standard streams, so that nothing a driver prints or reads can reach it.
Napi::Value TakeChannel(const Napi::CallbackInfo& info) {
  const int input = fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 3);
  const int output = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 3);
  const int nothing = open("/dev/null", O_RDONLY | O_CLOEXEC);
  if (input < 0 || output < 0 || nothing < 0 || dup2(nothing, STDIN_FILENO) < 0 ||
      dup2(STDERR_FILENO, STDOUT_FILENO) < 0)
    throw std::runtime_error(std::string("cannot set up the engine's channel: ") + strerror(errno));
  close(nothing);
  // Node closes it on exec. GStreamer's plugin scanner would then get its own pipe in its place, and hang on a log line.
  fcntl(STDERR_FILENO, F_SETFD, 0);
  for (int descriptor : {input, output}) fcntl(descriptor, F_SETFL, fcntl(descriptor, F_GETFL) & ~O_NONBLOCK);
  // Lets a debugger that the supervisor starts attach under Yama.
  prctl(PR_SET_PTRACER, Int(info[0]), 0, 0, 0);
  ReportFatalSignals();
  DieWithSupervisor(input);
  Napi::Object channel = Napi::Object::New(info.Env());
  channel.Set("input", input);
  channel.Set("output", output);
  return channel;
}

Napi::Value HeapBytes(const Napi::CallbackInfo& info) {
  const struct mallinfo2 heap = mallinfo2();
  return Napi::Number::New(info.Env(), static_cast<double>(heap.uordblks + heap.hblkhd));
}

const Exports kExports([](Napi::Env, Napi::Object exports) {
  Export<TakeChannel>(exports, "takeChannel");
  Export<HeapBytes>(exports, "heapBytes");
});

}  // namespace
}  // namespace frameproof
