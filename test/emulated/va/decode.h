#pragma once

#include <algorithm>
#include <vector>

#include "common/h264/field_pairing.h"
#include "va/driver.h"

// VA hands a driver parsed headers. Each codec writes them back into a stream that libavcodec can decode.
namespace emulated::va {

// The buffers of one picture, in the order they came.
class Submission {
 public:
  template <typename Parameters>
  struct Slice {
    const Parameters& parameters;
    ByteSpan data;
  };

  void Add(const Buffer& buffer) { buffers_.push_back(buffer); }

  template <typename Parameters>
  std::vector<const Parameters*> All(VABufferType type) const {
    std::vector<const Parameters*> found;
    for (const Buffer& buffer : buffers_) {
      if (buffer.type == type) found.push_back(&buffer.As<Parameters>());
    }
    return found;
  }

  template <typename Parameters>
  const Parameters& Last(VABufferType type) const {
    const auto found = All<Parameters>(type);
    Require(!found.empty(), "a parameter buffer is missing");
    return *found.back();
  }

  template <typename Parameters>
  std::vector<Slice<Parameters>> Slices() const {
    std::vector<Slice<Parameters>> slices;
    const Buffer* headers = nullptr;
    for (const Buffer& buffer : buffers_) {
      if (buffer.type == VASliceParameterBufferType) headers = &buffer;
      if (buffer.type != VASliceDataBufferType || !headers) continue;
      for (size_t i = 0; i * headers->element_size < headers->memory->size(); i++) {
        const auto& parameters = headers->As<Parameters>(i);
        Require(parameters.slice_data_offset <= buffer.memory->size(), "a slice starts outside its buffer");
        const ByteSpan rest = ByteSpan(*buffer.memory).subspan(parameters.slice_data_offset);
        // GStreamer's VP8 size counts the bytes before the offset too.
        slices.push_back({parameters, rest.first(std::min<size_t>(parameters.slice_data_size, rest.size()))});
      }
    }
    Require(!slices.empty(), "the picture has no slices");
    return slices;
  }

 private:
  std::vector<Buffer> buffers_;
};

struct CodedPicture {
  Bytes stream;
  Size size;
  bool second_field = false;
};

class H264Rebuilder {
 public:
  CodedPicture operator()(const Submission& submission);

 private:
  h264::FieldPairing fields_;
};

class JpegRebuilder {
 public:
  CodedPicture operator()(const Submission& submission);

 private:
  // Tables last until the client replaces them.
  Bytes quantisers_[4], huffman_[2];
};

CodedPicture RebuildH265(const Submission& submission, VAProfile profile);
CodedPicture RebuildVp8(const Submission& submission);
CodedPicture RebuildVp9(const Submission& submission);

}  // namespace emulated::va
