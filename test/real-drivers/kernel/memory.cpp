#include "kernel/memory.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

namespace stand_in {
namespace {

// No offset is used twice, so this is all that a process can ever allocate.
constexpr uint64_t kFileBytes = 1ULL << 42;
constexpr uint64_t kPageBytes = 4096;

void Require(bool succeeded) {
  if (!succeeded) throw std::system_error(errno, std::generic_category());
}

int SparseFile(const char* name, uint64_t size) {
  const int file = memfd_create(name, MFD_CLOEXEC);
  Require(file >= 0 && ftruncate(file, size) == 0);
  return file;
}

struct stat StatusOf(int descriptor) {
  struct stat status;
  Require(fstat(descriptor, &status) == 0);
  return status;
}

}  // namespace

Memory::Memory()
    : file_(SparseFile("gpu-memory", kFileBytes)),
      mapping_(
          static_cast<char*>(mmap(nullptr, kFileBytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_NORESERVE, file_, 0))) {
  Require(mapping_ != MAP_FAILED);
}

uint32_t Memory::Create(uint64_t size) {
  const uint64_t rounded = (size + kPageBytes - 1) / kPageBytes * kPageBytes;
  if (rounded > kFileBytes - end_) throw std::system_error(ENOMEM, std::generic_category());
  buffers_[++last_handle_] = {.offset = end_, .size = rounded};
  end_ += rounded;
  return last_handle_;
}

bool Memory::Close(uint32_t handle) {
  const Buffer& buffer = buffers_.at(handle);
  if (buffer.exported) return false;
  fallocate(file_, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, buffer.offset, buffer.size);
  buffers_.erase(handle);
  return true;
}

std::span<uint32_t> Memory::Words(uint32_t handle, uint64_t from) const {
  const Buffer& buffer = buffers_.at(handle);
  if (from >= buffer.size) return {};
  return {reinterpret_cast<uint32_t*>(mapping_ + buffer.offset + from), (buffer.size - from) / sizeof(uint32_t)};
}

int Memory::Export(uint32_t handle) {
  Buffer& buffer = buffers_.at(handle);
  const int descriptor = SparseFile("dmabuf", buffer.size);
  buffer.exported = true;
  handles_by_inode_[StatusOf(descriptor).st_ino] = handle;
  return descriptor;
}

uint32_t Memory::Import(int descriptor) {
  const struct stat status = StatusOf(descriptor);
  const auto known = handles_by_inode_.find(status.st_ino);
  return known == handles_by_inode_.end() ? Create(status.st_size) : known->second;
}

}  // namespace stand_in
