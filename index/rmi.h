// A two-level recursive model index (Kraska et al., SIGMOD 2018): interpolation picks a leaf, and
// the leaf is a least-squares line. Not monotone, as neighbouring lines need not meet.
//
//   root: Interpolation | leaves: RecordArray<Leaf>

#ifndef SHIFT_TABLE_INDEX_RMI_H_
#define SHIFT_TABLE_INDEX_RMI_H_

#include <optional>
#include <string>

#include "index/bytes.h"
#include "index/interpolation.h"

namespace shift_table {

// Views the bytes that it was parsed from. Its floating point may differ in the last bit between
// machines, which is harmless: no window of a non-monotone model is trusted.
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
    const double line = leaf.intercept + leaf.slope * WithinLeaf(f, leaves_.size());
    const double bounded = std::min(double{leaf.high}, std::max(double{leaf.low}, line));
    return static_cast<Fraction>(static_cast<int64_t>(bounded)) << 1;
  }

 private:
  // A leaf's input and output both run from 0 to this.
  static constexpr double kOne = 0x1p63;

  struct SHIFT_TABLE_IN_PLACE Leaf {
    double intercept;
    double slope;
    // A badly fitted line must not stray far into other leaves' keys, where it would spoil a
    // table's entries. Both are from 0 to less than kOne.
    double low;
    double high;
  };

  // This keeps the precision that a double would lose on the code.
  static double WithinLeaf(Fraction f, size_t leaf_count) {
    return static_cast<double>(static_cast<int64_t>(f * leaf_count >> 1));
  }

  Interpolation root_;
  RecordArray<Leaf> leaves_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_RMI_H_
