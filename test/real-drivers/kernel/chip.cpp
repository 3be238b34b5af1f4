#include "kernel/chip.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cinttypes>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <map>

namespace stand_in {
namespace {

std::string LabFile(const char* name) {
  const char* folder = std::getenv("FRAMEPROOF_STAND_IN_LAB");
  return std::string(folder ? folder : "") + "/" + name;
}

[[noreturn]] void GiveUp(const std::string& file) {
  std::perror(file.c_str());
  std::abort();
}

std::map<std::string, uint64_t> ReadFacts() {
  std::ifstream file(LabFile("chip"));
  if (!file) GiveUp(LabFile("chip"));
  std::map<std::string, uint64_t> facts;
  for (std::string name; file >> name;) file >> facts[name];
  return facts;
}

}  // namespace

uint64_t Fact(const std::string& name) {
  // Never destroyed: drivers go on calling the kernel from their exit handlers.
  static const auto& facts = *new auto(ReadFacts());
  const auto found = facts.find(name);
  return found == facts.end() ? 0 : found->second;
}

void RecordSubmission(Engine engine) {
  static const int file = open(LabFile("submissions").c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
  if (write(file, &engine, 1) != 1) GiveUp(LabFile("submissions"));
}

int Unknown(const char* what, uint64_t number) {
  if (std::getenv("FRAMEPROOF_STAND_IN_DEBUG")) std::fprintf(stderr, "unknown %s 0x%" PRIx64 "\n", what, number);
  return -EINVAL;
}

}  // namespace stand_in
