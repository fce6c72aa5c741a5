#include "index/tables/sparse_table.h"

#include <numeric>

namespace shift_table {

SparseTable::SparseTable(Sequence<uint64_t> codes, size_t slots, size_t lead)
    : line_(Line::Fit(codes.at(0), codes.at(codes.size - 1), slots)),
      lead_(lead),
      key_count_(codes.size),
      slots_(slots + 1) {
  const size_t groups = (codes.size + lead) / kGroup;  // A last one that is not full has no entry.
  fragments_.resize(groups + kMaxShorts);
  for (size_t group = 0; group < groups; ++group) {
    const uint64_t point = line_.Predict(codes.at((group + 1) * kGroup - lead - 1));
    ++slots_[(point >> kFragmentBits) + 1];
    fragments_[group] = FragmentOf(point);
  }
  std::partial_sum(slots_.begin(), slots_.end(), slots_.begin());
}

Window SparseTable::Find(uint64_t code) const {
  if (!line_.Covers(code)) return code < line_.min ? Window{} : Window{key_count_, key_count_};
  const uint64_t point = line_.Predict(code);
  const uint32_t* const slot = &slots_[point >> kFragmentBits];
  const size_t first = PartitionPoint({slot[0], slot[1]},
                                      [&](size_t i) { return fragments_[i] < FragmentOf(point); });
  const size_t last = PartitionPoint({first, slot[1]},
                                     [&](size_t i) { return fragments_[i] == FragmentOf(point); });
  return {std::max(first * kGroup, lead_) - lead_,
          std::min((last + 1) * kGroup - lead_, key_count_)};
}

}  // namespace shift_table
