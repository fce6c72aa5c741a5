// The words that models and tables share.

#ifndef SHIFT_TABLE_INDEX_BASE_WINDOW_H_
#define SHIFT_TABLE_INDEX_BASE_WINDOW_H_

#include <cstddef>
#include <cstdint>

#include "absl/functional/function_ref.h"
#include "absl/numeric/int128.h"

namespace shift_table {

// Positions are stored in 31 bits.
inline constexpr size_t kMaxKeys = (size_t{1} << 31) - 1;

// The positions that a local search must look at. A window is *guaranteed* for a query when
// every key before `begin` is less than the query and every key from `end` on is greater.
struct Window {
  size_t begin = 0;
  size_t end = 0;

  size_t size() const { return end - begin; }
  bool empty() const { return begin == end; }

  // The same keys, in an array of `count` that is stored in descending order.
  Window Mirrored(size_t count) const { return {count - end, count - begin}; }
};

// A model's output F(x): a number in [0, 1), in units of 2^-64. Integer arithmetic makes a
// stored table mean the same on every CPU and compiler.
using Fraction = uint64_t;

// The paper's [n F(x)].
inline uint64_t Scale(Fraction f, uint64_t n) { return absl::Uint128High64(absl::uint128(f) * n); }

// Clamps to [0, 1), and reads NaN as 0.
inline Fraction ToFraction(double f) {
  if (f >= 1) return ~Fraction{0};
  return f > 0 ? static_cast<Fraction>(f * 0x1p63) << 1 : 0;
}

// A sequence that is computed on demand, to spare a builder a copy of its input.
template <typename T>
struct Sequence {
  size_t size;
  absl::FunctionRef<T(size_t)> at;
};

// The first position in `range` at which `before` is false. It must be true, then false.
template <typename Predicate>
size_t PartitionPoint(Window range, Predicate before) {
  while (!range.empty()) {
    const size_t middle = range.begin + range.size() / 2;
    if (before(middle)) {
      range.begin = middle + 1;
    } else {
      range.end = middle;
    }
  }
  return range.begin;
}

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_BASE_WINDOW_H_
