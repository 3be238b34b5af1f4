// The layouts are those of Intel's Programmer's Reference Manual for Tiger Lake, volume 2a.
#include "kernel/i915_batch.h"

#include <algorithm>
#include <map>
#include <vector>

#include "kernel/driver.h"

namespace stand_in {
namespace {

using Words = std::span<uint32_t>;

// A batch may loop until a condition holds that only a GPU could bring about.
constexpr int kMostCommands = 100000;
constexpr uint64_t kAddressMask = (1ULL << 48) - sizeof(uint32_t);

constexpr uint32_t kTypeMi = 0;
constexpr uint32_t kTypePipeline = 3;
constexpr uint32_t kPipelineSingleWord = 1;
constexpr uint32_t kPipelineMedia = 2;
constexpr uint32_t kPipeControl = 0x7a00;
constexpr uint32_t kPostSyncImmediate = 1;
constexpr uint32_t kPostSyncTimestamp = 3;
constexpr uint32_t kAnyTimestamp[] = {1, 0};

constexpr uint32_t kVdencPipeBufAddrState = 0x7084;
constexpr uint32_t kHcpIndObjBaseAddrState = 0x7383;
constexpr uint32_t kHcpTileCoding = 0x7395;
constexpr size_t kPakObjectAddressWord = 46;
constexpr size_t kTileRecordAddressWord = 23;
constexpr size_t kTileRecordOffsetWord = 11;
constexpr uint64_t kTileLengthOffset = 8;
constexpr uint32_t kEmptyPakObject[] = {0x73a10000};
constexpr uint32_t kTileLength[] = {kCodedBytes};

constexpr uint32_t kMiNoop = 0x00;
constexpr uint32_t kMiBatchBufferEnd = 0x0a;
constexpr uint32_t kMiFirstWithLength = 0x10;
constexpr uint32_t kMiMath = 0x1a;
constexpr uint32_t kMiStoreDataImm = 0x20;
constexpr uint32_t kMiLoadRegisterImm = 0x22;
constexpr uint32_t kMiStoreRegisterMem = 0x24;
constexpr uint32_t kMiFlushDw = 0x26;
constexpr uint32_t kMiLoadRegisterMem = 0x29;
constexpr uint32_t kMiAtomic = 0x2f;
constexpr uint32_t kMiBatchBufferStart = 0x31;
constexpr uint32_t kMiConditionalBatchBufferEnd = 0x36;
constexpr uint32_t kAtomicAdd = 0x07;

constexpr uint32_t kAluLoad = 0x080;
constexpr uint32_t kAluAdd = 0x100;
constexpr uint32_t kAluStore = 0x180;
constexpr uint32_t kAluSourceA = 0x20;
constexpr uint32_t kAluSourceB = 0x21;
constexpr uint32_t kAluAccumulator = 0x31;
constexpr uint32_t kFirstGeneralRegister = 0x600;

uint32_t Bits(uint32_t word, int first, int count) { return word >> first & ((1u << count) - 1); }

struct Header {
  explicit Header(uint32_t word)
      : word(word), type(Bits(word, 29, 3)), mi_opcode(Bits(word, 23, 6)), pipeline(Bits(word, 27, 2)) {}

  bool IsEnd() const { return type == kTypeMi && mi_opcode == kMiBatchBufferEnd; }
  bool IsMedia() const { return type == kTypePipeline && pipeline == kPipelineMedia; }

  size_t Length() const {
    if (type == kTypeMi && mi_opcode < kMiFirstWithLength) return 1;
    if (type == kTypePipeline && pipeline == kPipelineSingleWord) return 1;
    if (type == kTypeMi && mi_opcode == kMiFlushDw) return Bits(word, 0, 6) + 2;
    return Bits(word, 0, IsMedia() ? 12 : 8) + 2;
  }

  uint32_t word;
  uint32_t type;
  uint32_t mi_opcode;
  uint32_t pipeline;
};

class Walker {
 public:
  Walker(const Memory& memory, std::span<const drm_i915_gem_exec_object2> objects)
      : memory_(memory), objects_(objects) {}

  bool Walk(uint64_t start) {
    bool has_media_command = false;
    std::vector<Words> callers;
    Words rest = At(start);
    for (int count = 0; count < kMostCommands; count++) {
      rest = {std::ranges::find_if(rest, [](uint32_t word) { return word != kMiNoop; }), rest.end()};
      // A batch that the GPU itself should have written is blank, and has no command to end it.
      if (rest.empty() || Header(rest[0]).IsEnd() || Header(rest[0]).Length() > rest.size()) {
        if (callers.empty()) break;
        rest = callers.back();
        callers.pop_back();
        continue;
      }
      const Header header(rest[0]);
      const Words command = rest.first(header.Length());
      rest = rest.subspan(command.size());
      has_media_command |= header.IsMedia();
      if (header.type == kTypeMi && header.mi_opcode == kMiBatchBufferStart) {
        const bool is_second_level = Bits(header.word, 22, 1);
        if (is_second_level) callers.push_back(rest);
        rest = At(AddressIn(command, 1));
      } else if (header.type == kTypeMi && header.mi_opcode == kMiConditionalBatchBufferEnd) {
        if (GoesOn(header, command)) continue;
        const bool ends_this_level_only = Bits(header.word, 18, 1);
        if (!ends_this_level_only) break;
        rest = {};
      } else {
        CarryOut(header, command);
      }
    }
    return has_media_command;
  }

 private:
  static uint64_t AddressIn(Words command, size_t word) {
    return word + 1 < command.size() ? command[word] | uint64_t{command[word + 1]} << 32 : 0;
  }

  Words At(uint64_t address) const {
    for (const auto& object : objects_) {
      const uint64_t from = (address & kAddressMask) - (object.offset & kAddressMask);
      if (from < memory_.SizeOf(object.handle)) return memory_.Words(object.handle, from);
    }
    return {};
  }

  void Store(uint64_t address, std::span<const uint32_t> values) const {
    const Words place = At(address);
    if (values.size() <= place.size()) std::ranges::copy(values, place.begin());
  }

  // iHD skips an encoder's later passes with this, unless a status word asks for them.
  bool GoesOn(const Header& header, Words command) const {
    const Words place = At(AddressIn(command, 2));
    if (place.size() < 2) return true;
    const bool is_masked = Bits(header.word, 19, 1);
    const uint32_t value = is_masked ? place[0] & place[1] : place[0];
    const uint32_t bound = command[1];
    const bool by_operation[8] = {value > bound,  value >= bound, value < bound,
                                  value <= bound, value == bound, value != bound};
    return by_operation[Bits(header.word, 12, 3)];
  }

  void CarryOut(const Header& header, Words command) {
    if (command.size() < 3) return;
    if (Bits(header.word, 16, 16) == kPipeControl && command.size() > 4) {
      const uint32_t post_sync = Bits(command[1], 14, 2);
      if (post_sync == kPostSyncImmediate) Store(AddressIn(command, 2), command.subspan(4));
      // iHD takes a shader for finished once it has a timestamp.
      if (post_sync == kPostSyncTimestamp) Store(AddressIn(command, 2), kAnyTimestamp);
    }
    if (header.IsMedia()) WriteEncoderRecords(Bits(header.word, 16, 16), command);
    if (header.type != kTypeMi) return;
    switch (header.mi_opcode) {
      case kMiStoreDataImm:
        return Store(AddressIn(command, 1), command.subspan(3));
      case kMiFlushDw:
        if (Bits(header.word, 14, 2) == kPostSyncImmediate) Store(AddressIn(command, 1) & ~7ULL, command.subspan(3));
        return;
      case kMiStoreRegisterMem:
        return Store(AddressIn(command, 2), {&Register(command[1]), 1});
      case kMiLoadRegisterMem:
        if (const Words place = At(AddressIn(command, 2)); !place.empty()) Register(command[1]) = place[0];
        return;
      case kMiLoadRegisterImm:
        for (size_t at = 1; at + 1 < command.size(); at += 2) Register(command[at]) = command[at + 1];
        return;
      case kMiAtomic:
        // iHD sums the sizes of a picture's slices with this.
        if (const Words place = At(AddressIn(command, 1)); !place.empty() && Bits(header.word, 8, 8) == kAtomicAdd) {
          place[0] += Register(kFirstGeneralRegister);
        }
        return;
      case kMiMath:
        return Calculate(command.subspan(1));
    }
  }

  // What an encoder leaves in memory for iHD to read back.
  void WriteEncoderRecords(uint32_t opcode, Words command) {
    // For 4:2:2, iHD converts the objects of a first pass. It writes outside its buffer if there is none.
    if (opcode == kVdencPipeBufAddrState) Store(AddressIn(command, kPakObjectAddressWord), kEmptyPakObject);
    // A picture with tiles is finished once each of them has a length.
    if (opcode == kHcpIndObjBaseAddrState) tile_records_ = AddressIn(command, kTileRecordAddressWord);
    if (opcode == kHcpTileCoding && tile_records_ != 0 && command.size() > kTileRecordOffsetWord) {
      Store(tile_records_ + (command[kTileRecordOffsetWord] & ~63u) + kTileLengthOffset, kTileLength);
    }
  }

  uint32_t& Register(uint32_t address) { return registers_[Bits(address, 0, 14)]; }

  // iHD counts finished pictures with this. It needs no more than addition, in 32 bits.
  void Calculate(Words instructions) {
    std::map<uint32_t, uint32_t> alu;
    const auto general = [&](uint32_t index) -> uint32_t& { return Register(kFirstGeneralRegister + 8 * index); };
    for (const uint32_t instruction : instructions) {
      const uint32_t operation = Bits(instruction, 20, 12);
      const uint32_t to = Bits(instruction, 10, 10);
      const uint32_t from = Bits(instruction, 0, 10);
      if (operation == kAluLoad) alu[to] = general(from);
      if (operation == kAluAdd) alu[kAluAccumulator] = alu[kAluSourceA] + alu[kAluSourceB];
      if (operation == kAluStore) general(to) = alu[from];
    }
  }

  const Memory& memory_;
  std::span<const drm_i915_gem_exec_object2> objects_;
  uint64_t tile_records_ = 0;
  // By offset from the start of an engine's registers.
  std::map<uint32_t, uint32_t> registers_ = {
      {0x08a0, kCodedBytes},  // The size of an H.264, MPEG-2 or JPEG picture
      {0x28a0, kCodedBytes},  // H.265
      {0x28e0, kCodedBytes},  // VP9
      {0x2b48, kCodedBytes},  // AV1
      {0x23b0, 1 << 6},       // HUC_STATUS2: the firmware is loaded
  };
};

}  // namespace

bool RunBatch(const Memory& memory, std::span<const drm_i915_gem_exec_object2> objects, uint64_t start) {
  return Walker(memory, objects).Walk(start);
}

}  // namespace stand_in
