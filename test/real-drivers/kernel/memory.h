#pragma once

#include <sys/types.h>

#include <cstdint>
#include <map>
#include <span>

namespace stand_in {

// A process's buffer objects, side by side in one sparse file. A buffer's place in it is also its offset for mmap.
class Memory {
 public:
  // Lower offsets are those of the render node's own file.
  static constexpr off_t kFirstOffset = 1 << 20;

  Memory();

  int file() const { return file_; }

  uint32_t Create(uint64_t size);
  // Returns whether the buffer is gone. One that was exported stays, since another handle may be open on it.
  bool Close(uint32_t handle);
  uint64_t OffsetOf(uint32_t handle) const { return buffers_.at(handle).offset; }
  uint64_t SizeOf(uint32_t handle) const { return buffers_.at(handle).size; }
  // From a byte of the buffer to its end.
  std::span<uint32_t> Words(uint32_t handle, uint64_t from) const;

  // The descriptor has the buffer's size and identity, but not its contents.
  int Export(uint32_t handle);
  uint32_t Import(int descriptor);

 private:
  struct Buffer {
    uint64_t offset = 0;
    uint64_t size = 0;
    bool exported = false;
  };

  int file_;
  char* mapping_;
  uint64_t end_ = kFirstOffset;
  uint32_t last_handle_ = 0;
  std::map<uint32_t, Buffer> buffers_;
  std::map<ino_t, uint32_t> handles_by_inode_;
};

}  // namespace stand_in
