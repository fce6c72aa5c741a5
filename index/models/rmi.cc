#include "index/models/rmi.h"

#include <vector>

namespace shift_table {

void Rmi::Fit(Sequence<uint64_t> codes, size_t leaf_count, std::string* out) {
  constexpr size_t kSamplesPerLeaf = 64;
  const size_t stride = std::max<size_t>(codes.size / leaf_count / kSamplesPerLeaf, 1);
  const Interpolation root = Interpolation::Fit(codes.at(0), codes.at(codes.size - 1));
  constexpr int64_t kOne = int64_t{1} << (64 - kHeadroom);
  const double units_per_key = kOne / static_cast<double>(codes.size);
  const auto in_units = [&](double keys) { return static_cast<int64_t>(keys * units_per_key); };
  const double steepest = 0x1p60 / units_per_key;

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
      const double x = static_cast<double>(WithinLeaf(f, leaf_count)) * 0x1p-63;
      const auto y = static_cast<double>(i - first);
      n += 1;
      sum_x += x;
      sum_y += y;
      sum_xx += x * x;
      sum_xy += x * y;
    }
    const double variance = n * sum_xx - sum_x * sum_x;
    const double fitted = variance > 1e-12 * n * n ? (n * sum_xy - sum_x * sum_y) / variance : 0;
    const double slope = std::clamp(fitted, -steepest, steepest);
    const double intercept = n > 0 ? (sum_y - slope * sum_x) / n : 0;
    const size_t slack = stride + 4;
    const auto bound = [&](size_t position) {
      return std::min(in_units(static_cast<double>(position)), kOne - 1);
    };
    leaves[leaf] = {in_units(static_cast<double>(first) + intercept + 0.5), in_units(2 * slope),
                    bound(first - std::min(first, slack)), bound(i + slack)};
  }
  Append(root, out);
  RecordArray<Leaf>::Write(leaves.data(), leaves.size(), out);
}

std::optional<Rmi> Rmi::Parse(ByteReader* in) {
  Rmi rmi;
  rmi.root_ = in->Read<Interpolation>();
  rmi.leaves_ = RecordArray<Leaf>::Parse(in);
  return rmi.leaves_.size() > 0 ? std::optional(rmi) : std::nullopt;
}

}  // namespace shift_table
