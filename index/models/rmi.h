// A two-level recursive model index (Kraska et al., SIGMOD 2018): interpolation picks a leaf, and
// the leaf is a least-squares line. Not monotone, as neighbouring lines need not meet.
//
//   root: Interpolation | leaves: RecordArray<Leaf>

#ifndef SHIFT_TABLE_INDEX_MODELS_RMI_H_
#define SHIFT_TABLE_INDEX_MODELS_RMI_H_

#include <optional>
#include <string>

#include "index/base/bytes.h"
#include "index/models/interpolation.h"

namespace shift_table {

// Views the bytes that it was parsed from. Any bit pattern is safe to evaluate.
class Rmi {
 public:
  // REQUIRES: `codes` ascend, and there is at least one of them and one leaf.
  static void Fit(Sequence<uint64_t> codes, size_t leaf_count, std::string* out);
  static std::optional<Rmi> Parse(ByteReader* in);

  const Interpolation& root() const { return root_; }
  size_t LeafOf(uint64_t code) const { return Scale(root_.Cdf(code), leaves_.size()); }

  // The model's output, given its root's.
  Fraction Refine(Fraction f) const {
    const Leaf& leaf = leaves_.InPlace(Scale(f, leaves_.size()));
    const uint64_t rise =
        absl::Int128High64(absl::int128(leaf.slope) * WithinLeaf(f, leaves_.size()));
    const auto line = static_cast<int64_t>(rise + leaf.intercept);
    const int64_t bounded = std::min(int64_t{leaf.high}, std::max(int64_t{leaf.low}, line));
    return static_cast<Fraction>(bounded) << kHeadroom;
  }

 private:
  // Leaves are in fixed point, as floating point would queue for the same units as a scan. A line
  // can be steep and leave [0, 1) by far, so it has this many bits fewer than a Fraction.
  static constexpr int kHeadroom = 24;

  struct SHIFT_TABLE_IN_PLACE Leaf {
    int64_t intercept;
    int64_t slope;  // Twice the rise across the leaf.
    // A badly fitted line must not stray far into other leaves' keys, where it would spoil a
    // table's entries.
    int64_t low;
    int64_t high;
  };

  // From 0 to 2^63 across a leaf.
  static int64_t WithinLeaf(Fraction f, size_t leaf_count) {
    return static_cast<int64_t>(f * leaf_count >> 1);
  }

  Interpolation root_;
  RecordArray<Leaf> leaves_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_MODELS_RMI_H_
