// Tiled and bit-packed formats, sample by sample.
#include "scattered.h"

#include <algorithm>

namespace frameproof {
namespace {

enum class Packing { kThreeInWord, kLittleEndianStream, kBigEndianStream };

struct BitPacked {
  GstVideoFormat format;
  Packing packing;
};
constexpr BitPacked kBitPacked[] = {{GST_VIDEO_FORMAT_v210, Packing::kThreeInWord},
                                    {GST_VIDEO_FORMAT_GRAY10_LE32, Packing::kThreeInWord},
                                    {GST_VIDEO_FORMAT_NV12_10LE32, Packing::kThreeInWord},
                                    {GST_VIDEO_FORMAT_NV16_10LE32, Packing::kThreeInWord},
                                    {GST_VIDEO_FORMAT_UYVP, Packing::kBigEndianStream},
                                    {GST_VIDEO_FORMAT_NV12_10LE40, Packing::kLittleEndianStream}};

const BitPacked* FindBitPacked(const GstVideoFormatInfo& format) {
  const auto found = std::ranges::find(kBitPacked, format.format, &BitPacked::format);
  return found == std::end(kBitPacked) ? nullptr : found;
}

// The position of a sample among all in its row: U Y V Y in one plane, or Y in one and U V in the other.
int PositionInRow(const GstVideoFormatInfo& format, int plane, int x) {
  if (format.n_planes == 1 && format.n_components == 3) return plane == 0 ? 2 * x + 1 : 4 * x + 2 * (plane - 1);
  return plane == 0 ? x : 2 * x + plane - 1;
}

// Ten bits start at an even bit, so they always lie within two bytes.
void CopyTenBits(uint8_t* row, int position, Packing packing, uint8_t* sample, Direction direction) {
  const int bit = packing == Packing::kThreeInWord ? position / 3 * 32 + position % 3 * 10 : position * 10;
  const bool big_endian = packing == Packing::kBigEndianStream;
  uint8_t &low = row[bit / 8 + big_endian], &high = row[bit / 8 + !big_endian];
  const int shift = big_endian ? 6 - bit % 8 : bit % 8;
  unsigned word = low | high << 8;
  if (direction == Direction::kFromFrame) {
    GST_WRITE_UINT16_LE(sample, word >> shift & 0x3ff);
    return;
  }
  word = (word & ~(0x3ffu << shift)) | (GST_READ_UINT16_LE(sample) & 0x3ffu) << shift;
  low = static_cast<uint8_t>(word);
  high = static_cast<uint8_t>(word >> 8);
}

uint8_t* TiledSample(const GstVideoFrame& frame, int plane, int position, int y) {
  const GstVideoTileInfo& tile = frame.info.finfo->tile_info[plane];
  const int stride = frame.info.stride[plane];
  const size_t index = gst_video_tile_get_index(frame.info.finfo->tile_mode, position / tile.stride, y / tile.height,
                                                GST_VIDEO_TILE_X_TILES(stride), GST_VIDEO_TILE_Y_TILES(stride));
  return static_cast<uint8_t*>(frame.data[plane]) + index * tile.size + y % tile.height * tile.stride +
         position % tile.stride;
}

}  // namespace

bool IsScattered(const GstVideoFormatInfo& format) {
  return FindBitPacked(format) || (GST_VIDEO_FORMAT_INFO_IS_TILED(&format) && format.depth[0] == 8);
}

void CopyScattered(const GstVideoFrame& frame, const View& picture, Direction direction) {
  const GstVideoFormatInfo& format = *frame.info.finfo;
  const BitPacked* packed = FindBitPacked(format);
  for (int plane = 0; plane < picture.planes; plane++) {
    const int stored = format.plane[plane];
    uint8_t* sample = picture.components[plane].data;
    for (int y = 0; y < picture.Height(plane); y++) {
      for (int x = 0; x < picture.Width(plane); x++, sample += picture.SampleBytes()) {
        const int position = PositionInRow(format, plane, x);
        if (packed) {
          uint8_t* row =
              static_cast<uint8_t*>(frame.data[stored]) + static_cast<ptrdiff_t>(y) * frame.info.stride[stored];
          CopyTenBits(row, position, packed->packing, sample, direction);
        } else if (direction == Direction::kFromFrame) {
          *sample = *TiledSample(frame, stored, position, y);
        } else {
          *TiledSample(frame, stored, position, y) = *sample;
        }
      }
    }
  }
}

}  // namespace frameproof
