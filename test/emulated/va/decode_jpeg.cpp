#include <numeric>

#include "va/decode.h"

namespace emulated::va {
namespace {

enum Marker : uint8_t {
  kFrameHeader = 0xc0,
  kHuffmanTables = 0xc4,
  kStartOfImage = 0xd8,
  kEndOfImage = 0xd9,
  kScanHeader = 0xda,
  kQuantiserTables = 0xdb,
  kRestartInterval = 0xdd,
};

void AppendMarker(Bytes& stream, Marker marker) { Append(stream, Bytes{0xff, marker}); }

void AppendSegment(Bytes& stream, Marker marker, ByteSpan content) {
  if (content.empty()) return;
  AppendMarker(stream, marker);
  BitWriter length;
  length.Bits(content.size() + 2, 16);
  Append(stream, length.bytes());
  Append(stream, content);
}

void AppendHuffmanTable(Bytes& tables, uint8_t class_and_id, ByteSpan counts, ByteSpan values) {
  const size_t used = std::accumulate(counts.begin(), counts.end(), 0);
  Require(used <= values.size(), "a Huffman table has too many codes");
  tables.push_back(class_and_id);
  Append(tables, counts);
  Append(tables, values.first(used));
}

// Components are renumbered from 1, or libavcodec would guess a colour space from their ids.
Bytes FrameHeader(const VAPictureParameterBufferJPEGBaseline& picture) {
  BitWriter out;
  out.Bits(8, 8);
  out.Bits(picture.picture_height, 16);
  out.Bits(picture.picture_width, 16);
  out.Bits(picture.num_components, 8);
  for (int i = 0; i < picture.num_components; i++) {
    out.Bits(i + 1, 8);
    out.Bits(picture.components[i].h_sampling_factor, 4);
    out.Bits(picture.components[i].v_sampling_factor, 4);
    out.Bits(picture.components[i].quantiser_table_selector, 8);
  }
  return out.bytes();
}

Bytes ScanHeader(const VAPictureParameterBufferJPEGBaseline& picture, const VASliceParameterBufferJPEGBaseline& scan) {
  Require(scan.num_components <= std::size(scan.components), "a scan has too many components");
  BitWriter out;
  out.Bits(scan.num_components, 8);
  for (const auto& component : std::span(scan.components, scan.num_components)) {
    int index = 0;
    while (index < picture.num_components && picture.components[index].component_id != component.component_selector) {
      index++;
    }
    out.Bits(index + 1, 8);
    out.Bits(component.dc_table_selector, 4);
    out.Bits(component.ac_table_selector, 4);
  }
  out.Bits(0x003f00, 24);  // All coefficients, in one pass.
  return out.bytes();
}

}  // namespace

CodedPicture JpegRebuilder::operator()(const Submission& submission) {
  const auto& picture = submission.Last<VAPictureParameterBufferJPEGBaseline>(VAPictureParameterBufferType);
  for (const auto* matrices : submission.All<VAIQMatrixBufferJPEGBaseline>(VAIQMatrixBufferType)) {
    for (uint8_t id = 0; id < std::size(quantisers_); id++) {
      if (!matrices->load_quantiser_table[id]) continue;
      quantisers_[id].assign(1, id);
      Append(quantisers_[id], matrices->quantiser_table[id]);
    }
  }
  for (const auto* tables : submission.All<VAHuffmanTableBufferJPEGBaseline>(VAHuffmanTableBufferType)) {
    for (uint8_t id = 0; id < std::size(huffman_); id++) {
      if (!tables->load_huffman_table[id]) continue;
      const auto& table = tables->huffman_table[id];
      huffman_[id].clear();
      AppendHuffmanTable(huffman_[id], id, table.num_dc_codes, table.dc_values);
      AppendHuffmanTable(huffman_[id], 0x10 | id, table.num_ac_codes, table.ac_values);
    }
  }

  Bytes stream;
  AppendMarker(stream, kStartOfImage);
  for (const Bytes& table : quantisers_) AppendSegment(stream, kQuantiserTables, table);
  for (const Bytes& table : huffman_) AppendSegment(stream, kHuffmanTables, table);
  AppendSegment(stream, kFrameHeader, FrameHeader(picture));
  for (const auto& scan : submission.Slices<VASliceParameterBufferJPEGBaseline>()) {
    BitWriter interval;
    interval.Bits(scan.parameters.restart_interval, 16);
    AppendSegment(stream, kRestartInterval, interval.bytes());
    AppendSegment(stream, kScanHeader, ScanHeader(picture, scan.parameters));
    Append(stream, scan.data);
  }
  AppendMarker(stream, kEndOfImage);
  return {stream, {picture.picture_width, picture.picture_height}};
}

}  // namespace emulated::va
