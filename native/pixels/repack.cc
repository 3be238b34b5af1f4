// Between a framework's layout and canonical planes.
#include <algorithm>
#include <cinttypes>
#include <cstdio>
#include <cstdlib>
#include <cstring>

#include "kernels.h"
#include "pixels.h"

namespace frameproof {
namespace {

// Rows are repacked and hashed in batches that stay in the first-level cache.
constexpr size_t kBatchBytes = 8192;
// From this length on, a row that needs no repacking is hashed faster where it lies.
constexpr size_t kDirectRowBytes = 1024;

// Bits above the depth are cleared only where they belong to a neighbour. Elsewhere they are a fault, and must show.
unsigned MaskOf(const View& frame, const Component& component) {
  const bool shares_word = component.step > frame.SampleBytes() && component.shift + frame.depth < 16;
  return shares_word ? (1u << frame.depth) - 1 : 0xffff;
}

// Components interleaved in the same rows. Mapped device memory is slow, so each row is read once for all of them.
class Group {
 public:
  static std::vector<Group> Of(const View& frame) {
    std::vector<Group> groups;
    for (int plane = 0; plane < frame.planes; plane++) {
      const auto found = std::ranges::find_if(groups, [&](const Group& group) { return group.Interleaves(plane); });
      (found == groups.end() ? groups.emplace_back(frame) : *found).planes.push_back(plane);
    }
    for (Group& group : groups)
      std::ranges::sort(group.planes, {}, [&](int plane) { return frame.components[plane].data; });
    return groups;
  }

  explicit Group(const View& frame) : frame_(frame) {}

  int Height() const { return frame_.Height(planes[0]); }

  bool IsCanonical() const { return planes.size() == 1 && At(0).step == frame_.SampleBytes() && At(0).shift == 0; }

  // `rows` is indexed by plane.
  void UnpackRow(int y, const std::array<uint8_t*, 4>& rows) {
    const int wide = frame_.SampleBytes() - 1;
    const uint8_t* from = At(0).data + y * At(0).stride;
    if (IsCanonical()) {
      memcpy(rows[planes[0]], from, frame_.RowBytes(planes[0]));
      return;
    }
    if (IsPair()) {
      kernels_.split[wide](from, At(0).shift, rows[planes[0]], rows[planes[1]], frame_.Width(planes[0]));
      return;
    }
    if (planes.size() > 1) {
      row_.assign(from, from + SpanBytes());
      from = row_.data();
    }
    for (int plane : planes) {
      const Component& component = frame_.components[plane];
      kernels_.gather[wide](from + (component.data - At(0).data), component.step, component.shift,
                            MaskOf(frame_, component), rows[plane], frame_.Width(plane));
    }
  }

  std::vector<int> planes;

 private:
  const Component& At(int position) const { return frame_.components[planes[position]]; }

  bool Interleaves(int plane) const {
    const Component& other = frame_.components[plane];
    const int step = std::max(other.step, At(0).step);
    const auto distance = reinterpret_cast<intptr_t>(other.data) - reinterpret_cast<intptr_t>(At(0).data);
    return step > frame_.SampleBytes() && other.stride == At(0).stride && frame_.Height(plane) == Height() &&
           std::abs(distance) < step;
  }

  bool IsPair() const {
    const int bytes = frame_.SampleBytes();
    return planes.size() == 2 && At(0).step == 2 * bytes && At(1).step == 2 * bytes &&
           At(1).data == At(0).data + bytes && At(0).shift == At(1).shift &&
           frame_.Width(planes[0]) == frame_.Width(planes[1]);
  }

  size_t SpanBytes() const {
    ptrdiff_t span = 0;
    for (int plane : planes) {
      const Component& component = frame_.components[plane];
      span = std::max(span, component.data - At(0).data + (frame_.Width(plane) - 1) * component.step);
    }
    return span + frame_.SampleBytes();
  }

  const View& frame_;
  const Kernels& kernels_ = ActiveKernels();
  std::vector<uint8_t> row_;
};

void HashGroup(const View& frame, Group& group, std::array<HashState, 4>& states) {
  const Kernels& kernels = ActiveKernels();
  const int first = group.planes[0];
  if (group.IsCanonical() && frame.components[first].stride == static_cast<ptrdiff_t>(frame.RowBytes(first))) {
    kernels.hash_add(&states[first], frame.components[first].data, frame.PlaneBytes(first));
    return;
  }
  if (group.IsCanonical() && frame.RowBytes(first) >= kDirectRowBytes) {
    const Component& rows = frame.components[first];
    for (int y = 0; y < group.Height(); y++)
      kernels.hash_add(&states[first], rows.data + y * rows.stride, frame.RowBytes(first));
    return;
  }
  const int batch = static_cast<int>(std::max<size_t>(1, kBatchBytes / frame.RowBytes(first)));
  std::array<std::vector<uint8_t>, 4> scratch;
  for (int plane : group.planes) scratch[plane].resize(batch * frame.RowBytes(plane));
  for (int top = 0; top < group.Height(); top += batch) {
    const int count = std::min(batch, group.Height() - top);
    for (int row = 0; row < count; row++) {
      std::array<uint8_t*, 4> rows = {};
      for (int plane : group.planes) rows[plane] = scratch[plane].data() + row * frame.RowBytes(plane);
      group.UnpackRow(top + row, rows);
    }
    for (int plane : group.planes)
      kernels.hash_add(&states[plane], scratch[plane].data(), count * frame.RowBytes(plane));
  }
}

}  // namespace

void Unpack(const View& frame, const View& picture) {
  for (Group& group : Group::Of(frame)) {
    for (int y = 0; y < group.Height(); y++) {
      std::array<uint8_t*, 4> rows = {};
      for (int plane : group.planes)
        rows[plane] = picture.components[plane].data + y * picture.components[plane].stride;
      group.UnpackRow(y, rows);
    }
  }
}

void Pack(const View& picture, const View& frame) {
  for (int plane = 0; plane < frame.planes; plane++) {
    const Component &from = picture.components[plane], &to = frame.components[plane];
    const unsigned mask = MaskOf(frame, to);
    const unsigned kept = mask == 0xffff ? 0 : ~(mask << to.shift);
    const int width = frame.Width(plane);
    for (int y = 0; y < frame.Height(plane); y++) {
      if (to.step == from.step && to.shift == 0) {
        memcpy(to.data + y * to.stride, from.data + y * from.stride, frame.RowBytes(plane));
        continue;
      }
      for (int x = 0; x < width; x++)
        SetSample(frame, plane, x, y,
                  (SampleAt(frame, plane, x, y) & kept) | SampleAt(picture, plane, x, y) << to.shift);
    }
  }
}

std::vector<std::string> HashPlanes(const View& frame) {
  const Kernels& kernels = ActiveKernels();
  std::array<HashState, 4> states;
  for (int plane = 0; plane < frame.planes; plane++) kernels.hash_start(&states[plane]);
  for (Group& group : Group::Of(frame)) HashGroup(frame, group, states);
  std::vector<std::string> hashes;
  for (int plane = 0; plane < frame.planes; plane++) {
    const Hash hash = kernels.hash_end(&states[plane]);
    char text[33];
    snprintf(text, sizeof text, "%016" PRIx64 "%016" PRIx64, hash.high, hash.low);
    hashes.emplace_back(text);
  }
  return hashes;
}

void Conform(View& frame, const Sampling& wanted) {
  // Decoders put out 10 and 12 bits in formats such as P016 and Y444_16LE, at the top of the word.
  if (wanted.depth > 8 && frame.depth > wanted.depth && frame.components[0].shift + frame.depth == 16) {
    for (Component& component : frame.components) component.shift += frame.depth - wanted.depth;
    frame.depth = wanted.depth;
  }
  // Formats such as VUYA carry an alpha that was never coded, and most formats a chroma for monochrome.
  if (frame.planes > wanted.planes) frame.planes = wanted.planes;
  if (frame.planes == 1 && wanted.planes >= 3 && !wanted.rgb) {
    static uint16_t neutral[] = {128, 256, 512, 1024, 2048, 4096, 8192, 16384, 32768};
    frame.components[1] = frame.components[2] = {reinterpret_cast<uint8_t*>(&neutral[frame.depth - 8]), 0, 0, 0};
    frame.planes = 3;
    frame.shift_x = wanted.shift_x;
    frame.shift_y = wanted.shift_y;
  }
}

}  // namespace frameproof
