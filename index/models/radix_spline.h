// A linear spline through some of the keys, with a radix table to find the segment (Kipf et al.,
// "RadixSpline", aiDM 2020). Monotone.
//
//   shift: u8 | radix: RecordArray<u32> | codes: RecordArray<u64> | knots: RecordArray<Knot>

#ifndef SHIFT_TABLE_INDEX_MODELS_RADIX_SPLINE_H_
#define SHIFT_TABLE_INDEX_MODELS_RADIX_SPLINE_H_

#include <optional>
#include <string>

#include "index/models/interpolation.h"
#include "index/search/local_search.h"

namespace shift_table {

// Views the bytes that it was parsed from.
class RadixSpline {
 public:
  // Predictions for distinct codes are off by about `max_error` positions at most.
  // REQUIRES: `codes` ascend, and there is at least one.
  static void Fit(Sequence<uint64_t> codes, size_t max_error, std::string* out);
  static std::optional<RadixSpline> Parse(ByteReader* in);

  Fraction Cdf(uint64_t code) const {
    code = std::min(std::max(code, min_), max_);
    const size_t next = codes_.Binary(KnotsNear(code), code);
    const size_t previous = std::max<size_t>(next, 1) - 1;
    const Knot from = knots_[previous];
    const uint64_t start = codes_.at(previous);
    const Interpolation segment{start, codes_.at(next) - start, from.reciprocal};
    return from.cdf + Scale(segment.Cdf(code), knots_[next].cdf - from.cdf);
  }

  // The knots that the radix table leaves to be searched. REQUIRES: `code` is in the fitted range.
  Window KnotsNear(uint64_t code) const {
    const size_t bucket = (code - min_) >> shift_;
    return {radix_[bucket], radix_[bucket + 1]};
  }

 private:
  struct Knot {
    Fraction cdf;
    uint64_t reciprocal;  // Of the Interpolation up to the next knot.
  };

  explicit RadixSpline(const RecordArray<uint64_t>& codes)
      : min_(codes[0]), max_(codes[codes.size() - 1]), codes_(codes.address(0), codes.size()) {}

  uint64_t min_;
  uint64_t max_;
  int shift_ = 0;
  RecordArray<uint32_t> radix_;  // The first knot in or after each bucket.
  LocalSearch<uint64_t> codes_;
  RecordArray<Knot> knots_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_MODELS_RADIX_SPLINE_H_
