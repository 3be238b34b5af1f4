#include "common/h265/access_unit.h"

#include <algorithm>
#include <bit>
#include <optional>

#include "common/error.h"

namespace emulated::h265 {
namespace {

// With so many bits, the decoder arrives at the client's order counts without having seen ends of sequences or seeks.
constexpr int kOrderCountBits = 16;

int IndexBits(uint32_t count) { return count > 1 ? std::bit_width(count - 1) : 0; }

int AddressBits(const Sps& sps) {
  const int block =
      1 << (sps.log2_min_luma_coding_block_size_minus3 + 3 + sps.log2_diff_max_min_luma_coding_block_size);
  const auto blocks = [&](uint32_t samples) { return (samples + block - 1) / block; };
  return IndexBits(blocks(sps.pic_width_in_luma_samples) * blocks(sps.pic_height_in_luma_samples));
}

void SkipReferenceSets(BitReader& in, const Sps& sps, const PictureInfo& picture) {
  const int order_bits = sps.log2_max_pic_order_cnt_lsb_minus4 + 4;
  in.Skip(order_bits);
  in.Skip(in.Flag() ? IndexBits(sps.num_short_term_ref_pic_sets) : picture.short_term_set_bits);
  if (!sps.flags.long_term_ref_pics_present_flag) return;
  const uint32_t from_sps = sps.num_long_term_ref_pics_sps > 0 ? in.Unsigned() : 0;
  const uint32_t count = from_sps + in.Unsigned();
  for (uint32_t i = 0; i < count; i++) {
    in.Skip(i < from_sps ? IndexBits(sps.num_long_term_ref_pics_sps) : order_bits + 1);
    if (in.Flag()) in.Unsigned();  // delta_poc_msb_cycle_lt
  }
}

void WriteReferenceSets(BitWriter& out, const Sps& sps, const PictureInfo& picture) {
  std::vector<Reference> before, after, long_term;
  for (const Reference& reference : picture.references) {
    if (reference.long_term) {
      long_term.push_back(reference);
    } else if (reference.order_count != picture.order_count) {
      (reference.order_count < picture.order_count ? before : after).push_back(reference);
    }
  }
  std::ranges::sort(before, std::greater(), &Reference::order_count);
  std::ranges::sort(after, std::less(), &Reference::order_count);

  out.Bits(picture.order_count, kOrderCountBits);
  out.Flag(false);  // short_term_ref_pic_set_sps_flag
  out.Unsigned(before.size());
  out.Unsigned(after.size());
  for (const auto* side : {&before, &after}) {
    int last = picture.order_count;
    for (const Reference& reference : *side) {
      out.Unsigned(std::abs(reference.order_count - last) - 1);
      out.Flag(reference.used);
      last = reference.order_count;
    }
  }
  if (!sps.flags.long_term_ref_pics_present_flag) return;
  out.Unsigned(long_term.size());
  for (const Reference& reference : long_term) {
    out.Bits(reference.order_count, kOrderCountBits);
    out.Flag(reference.used);
    out.Flag(false);  // delta_poc_msb_present_flag
  }
}

// The PPS's count of extra header bits is chosen so that the rest of the slice keeps its byte alignment.
class SliceRewriter {
 public:
  SliceRewriter(const Sps& sps, const Pps& pps, const PictureInfo& picture) : sps_(sps), pps_(pps), picture_(picture) {
    WriteReferenceSets(sets_, sps, picture);
  }

  Bytes Rewrite(Bytes nal) {
    BitReader in(nal);
    const int type = in.Bits(16) >> 9 & 0x3f;
    // The rebuilt SPS has one sub-layer.
    nal[1] = 1;
    const bool first = in.Flag();
    if (type >= 16 && type <= 23) in.Skip(1);  // no_output_of_prior_pics_flag
    pps_id_ = in.Unsigned();
    if (!first) {
      if (pps_.flags.dependent_slice_segments_enabled_flag && in.Flag()) return nal;
      in.Skip(AddressBits(sps_));
    }
    const bool idr = type == 19 || type == 20;
    if (idr) return nal;

    const size_t extra_begin = in.position();
    in.Skip(pps_.num_extra_slice_header_bits);
    const size_t extra_end = in.position();
    in.Unsigned();  // slice_type
    in.Skip(pps_.flags.output_flag_present_flag);
    const size_t sets_begin = in.position();
    SkipReferenceSets(in, sps_, picture_);

    const int extra = (pps_.num_extra_slice_header_bits + in.position() - sets_begin - sets_.position()) % 8;
    Require(extra_bits_.value_or(extra) == extra, "slices of one picture code their references differently");
    extra_bits_ = extra;
    BitWriter out;
    out.Copy(nal, 0, extra_begin);
    out.Bits(0, extra);
    out.Copy(nal, extra_end, sets_begin);
    out.Copy(sets_.bytes(), 0, sets_.position());
    out.CopyRest(nal, in.position());
    return out.bytes();
  }

  Pps MatchingPps() const {
    Pps pps = pps_;
    pps.pps_pic_parameter_set_id = pps_id_;
    pps.num_extra_slice_header_bits = extra_bits_.value_or(pps.num_extra_slice_header_bits);
    return pps;
  }

 private:
  const Sps& sps_;
  const Pps& pps_;
  const PictureInfo& picture_;
  BitWriter sets_;
  int pps_id_ = 0;
  std::optional<int> extra_bits_;
};

}  // namespace

Bytes RebuildAccessUnit(const Sps& sps, const Pps& pps, const PictureInfo& picture, std::span<const ByteSpan> slices) {
  SliceRewriter rewriter(sps, pps, picture);
  Bytes coded_slices;
  for (const ByteSpan slice : slices) AppendNal(coded_slices, rewriter.Rewrite(UnescapeNal(slice)));
  Sps widened = sps;
  widened.log2_max_pic_order_cnt_lsb_minus4 = kOrderCountBits - 4;
  Bytes stream;
  AppendParameterSets(stream, widened, rewriter.MatchingPps());
  Append(stream, coded_slices);
  return stream;
}

}  // namespace emulated::h265
