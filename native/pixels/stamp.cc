// The stamp: 32 dark or light cells in two rows across the top of a picture, each a sixteenth of its width and a ninth
// of its height. They hold a 20-bit index and its CRC-12. Only luma carries it, and only each cell's middle is read.
#include <algorithm>

#include "pixels.h"

namespace frameproof {
namespace {

constexpr int kColumns = 16, kRowsInPicture = 9, kCells = 32;
constexpr int kIndexBits = 20, kCheckBits = kCells - kIndexBits;
// In 8-bit levels. A cell between the thresholds, as in a blend of two pictures, makes the stamp unreadable.
constexpr unsigned kDark = 32, kLight = 224, kDarkBelow = 104, kLightAbove = 152;

uint32_t CodeOf(uint32_t index) {
  // The starting value keeps an all-dark or all-light picture from reading as a stamp.
  uint32_t check = 0xa5c;
  for (int bit = kIndexBits - 1; bit >= 0; bit--) {
    const bool feedback = (check >> (kCheckBits - 1) ^ index >> bit) & 1;
    check = (check << 1 ^ (feedback ? 0x80f : 0)) & 0xfff;
  }
  return index << kCheckBits | check;
}

std::optional<bool> ReadCell(const View& picture, const Area& area, int cell) {
  const auto edge = [](int origin, int64_t length, int quarter, int cells) {
    return origin + static_cast<int>(length * quarter / (4 * cells));
  };
  const int column = cell % kColumns, row = cell / kColumns;
  const int left = edge(area.x, area.width, 4 * column + 1, kColumns);
  const int top = edge(area.y, area.height, 4 * row + 1, kRowsInPicture);
  const int right = std::min(picture.width, std::max(left + 1, edge(area.x, area.width, 4 * column + 3, kColumns)));
  const int bottom =
      std::min(picture.height, std::max(top + 1, edge(area.y, area.height, 4 * row + 3, kRowsInPicture)));
  uint64_t sum = 0, count = 0;
  for (int y = std::max(top, 0); y < bottom; y++)
    for (int x = std::max(left, 0); x < right; x++, count++) sum += SampleAt(picture, 0, x, y);
  if (count == 0) return std::nullopt;
  const uint64_t level = sum / count >> (picture.depth - 8);
  if (level >= kDarkBelow && level <= kLightAbove) return std::nullopt;
  return level > kLightAbove;
}

}  // namespace

void DrawStamp(const View& picture, uint32_t index) {
  const uint32_t code = CodeOf(index & ((1u << kIndexBits) - 1));
  for (int plane = 0; plane < std::min(picture.planes, 3); plane++) {
    const int width = picture.Width(plane), height = picture.Height(plane);
    for (int y = 0; y * kRowsInPicture < 2 * height && y < height; y++) {
      for (int x = 0; x < width; x++) {
        const int cell = y * kRowsInPicture / height * kColumns + x * kColumns / width;
        const unsigned level = plane > 0 && !picture.rgb ? 128 : code >> cell & 1 ? kLight : kDark;
        SetSample(picture, plane, x, y, level << (picture.depth - 8));
      }
    }
  }
}

std::optional<uint32_t> ReadStamp(const View& picture, const Area& area) {
  uint32_t code = 0;
  for (int cell = 0; cell < kCells; cell++) {
    const std::optional<bool> light = ReadCell(picture, area, cell);
    if (!light) return std::nullopt;
    code |= static_cast<uint32_t>(*light) << cell;
  }
  const uint32_t index = code >> kCheckBits;
  return CodeOf(index) == code ? std::optional(index) : std::nullopt;
}

}  // namespace frameproof
