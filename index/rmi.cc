#include "index/rmi.h"

#include <vector>

namespace shift_table {

void Rmi::Fit(Sequence<uint64_t> codes, size_t leaf_count, std::string* out) {
  constexpr size_t kSamplesPerLeaf = 64;
  const size_t stride = std::max<size_t>(codes.size / leaf_count / kSamplesPerLeaf, 1);
  const Interpolation root = Interpolation::Fit(codes.at(0), codes.at(codes.size - 1));
  const auto total = static_cast<double>(codes.size);

  std::vector<Leaf> leaves(leaf_count);
  size_t i = 0;
  for (size_t leaf = 0; leaf < leaf_count; ++leaf) {
    // Positions count from the leaf's first, so that the sums stay small.
    const size_t first = std::min(i, codes.size);
    double n = 0;
    double sum_x = 0;
    double sum_y = 0;
    double sum_xx = 0;
    double sum_xy = 0;
    for (; i < codes.size; i += stride) {
      const Fraction f = root.Cdf(codes.at(i));
      if (Scale(f, leaf_count) != leaf) break;
      const double x = WithinLeaf(f, leaf_count) / kOne;
      const auto y = static_cast<double>(i - first);
      n += 1;
      sum_x += x;
      sum_y += y;
      sum_xx += x * x;
      sum_xy += x * y;
    }
    const double variance = n * sum_xx - sum_x * sum_x;
    const double slope = variance > 1e-12 * n * n ? (n * sum_xy - sum_x * sum_y) / variance : 0;
    const double intercept = n > 0 ? (sum_y - slope * sum_x) / n : 0;
    const size_t slack = stride + 4;
    const auto bound = [&](size_t position) {
      return std::min(static_cast<double>(position) / total, 1 - 0x1p-53) * kOne;
    };
    leaves[leaf] = {(static_cast<double>(first) + intercept + 0.5) / total * kOne, slope / total,
                    bound(first - std::min(first, slack)), bound(i + slack)};
  }
  Append(root, out);
  RecordArray<Leaf>::Write(leaves.data(), leaves.size(), out);
}

std::optional<Rmi> Rmi::Parse(ByteReader* in) {
  Rmi rmi;
  rmi.root_ = in->Read<Interpolation>();
  rmi.leaves_ = RecordArray<Leaf>::Parse(in);
  bool sound = rmi.leaves_.size() > 0;
  for (size_t i = 0; i < rmi.leaves_.size(); ++i) {
    const Leaf& leaf = rmi.leaves_.InPlace(i);
    sound &= leaf.low >= 0 && leaf.low <= leaf.high && leaf.high < kOne;
  }
  return sound ? std::optional(rmi) : std::nullopt;
}

}  // namespace shift_table
