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

  Fraction Cdf(uint64_t code) const {
    const Fraction f = root_.Cdf(code);
    const Leaf leaf = leaves_[Scale(f, leaves_.size())];
    const double line = leaf.intercept + leaf.slope * WithinLeaf(f, leaves_.size());
    const double bounded = std::min(std::max(leaf.low * 0x1p-32, line), leaf.high * 0x1p-32);
    return static_cast<Fraction>(static_cast<int64_t>(bounded * 0x1p63)) << 1;
  }

 private:
  struct Leaf {
    double intercept;
    double slope;
    // A badly fitted line must not stray far into other leaves' keys, where it would spoil a
    // table's entries. In units of 2^-32.
    uint32_t low;
    uint32_t high;
  };

  // From 0 to 1 across a leaf. This keeps the precision that a double would lose on the code.
  static double WithinLeaf(Fraction f, size_t leaf_count) {
    return static_cast<double>(static_cast<int64_t>(f * leaf_count >> 1)) * 0x1p-63;
  }

  Interpolation root_;
  RecordArray<Leaf> leaves_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_RMI_H_
