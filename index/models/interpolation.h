// The paper's interpolation model: F(x) = (x - min) / (max - min). Monotone.

#ifndef SHIFT_TABLE_INDEX_MODELS_INTERPOLATION_H_
#define SHIFT_TABLE_INDEX_MODELS_INTERPOLATION_H_

#include <algorithm>

#include "absl/numeric/bits.h"
#include "index/base/window.h"

namespace shift_table {

// Stored as it stands. Any bit pattern is safe to evaluate.
struct Interpolation {
  uint64_t min = 0;
  uint64_t span = 0;
  uint64_t reciprocal = 0;  // Of the span, once that is shifted up to fill 64 bits.

  // REQUIRES: lowest <= highest.
  static Interpolation Fit(uint64_t lowest, uint64_t highest) {
    Interpolation model{lowest, highest - lowest, 0};
    const absl::uint128 divisor = absl::uint128((model.span | 1) << model.shift()) + 1;
    model.reciprocal = absl::Uint128Low64((absl::Uint128Max() >> 1) / divisor);
    return model;
  }

  // Codes outside the fitted range count as its nearer end.
  Fraction Cdf(uint64_t code) const {
    return CdfInRange(min + std::min(std::max(code, min) - min, span), shift());
  }
  // For callers that keep the shift. Outside the fitted range the result means nothing.
  Fraction CdfInRange(uint64_t code, int kept_shift) const {
    return Scale((code - min) << kept_shift, reciprocal) << 1;
  }

  int shift() const { return absl::countl_zero(span | 1); }
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_MODELS_INTERPOLATION_H_
