// A Shift-Table over the last key of each group of 16, for keys that cluster. It leads to the one
// group that has the answer, by the same steps whether the keys there are dense or not.
//
// A slot holds its partition's first group. A group's fragment is the next 16 bits of the
// prediction that chose its slot, and one comparison of 32 fragments covers a partition of 512
// keys. The table is never stored: groups follow the cache lines of the array at hand, and building
// it reads only a key of each.

#ifndef SHIFT_TABLE_INDEX_TABLES_SPARSE_TABLE_H_
#define SHIFT_TABLE_INDEX_TABLES_SPARSE_TABLE_H_

#include <vector>

#include "absl/base/optimization.h"
#include "index/base/window.h"
#include "index/search/count_less.h"

namespace shift_table {

class SparseTable {
 public:
  static constexpr size_t kGroup = 16;
  static constexpr int kFragmentBits = 16;

  // Interpolation onto slots and their fragments, with a whole-number slope.
  struct Line {
    // REQUIRES: `slots` is from 1 to kMaxKeys.
    static Line Fit(uint64_t lowest, uint64_t highest, size_t slots) {
      const uint64_t span = highest - lowest;
      return {lowest, span, UINT64_MAX / std::max<uint64_t>(span, 1), slots << kFragmentBits};
    }

    bool Covers(uint64_t code) const { return code - min <= span; }
    // The slot, and then the fragment's bits. Monotone over the codes that it covers.
    uint64_t Predict(uint64_t code) const { return Scale((code - min) * slope, points); }

    uint64_t min = 0;
    uint64_t span = 0;
    uint64_t slope = 0;
    uint64_t points = 0;
  };

  static size_t BytesFor(size_t key_count, size_t slots) {
    return slots * sizeof(uint32_t) + key_count / kGroup * sizeof(int16_t);
  }

  SparseTable() = default;
  // The first group lacks `lead` keys. REQUIRES: there is a code, and lead < kGroup.
  SparseTable(Sequence<uint64_t> codes, size_t slots, size_t lead);

  size_t MemoryUsage() const {
    return slots_.capacity() * sizeof(uint32_t) + fragments_.capacity() * sizeof(int16_t);
  }

  // A guaranteed window for `code`.
  Window Find(uint64_t code) const;

  // A position that only keys less than `code` come before, and nearly always the start of the
  // group that has the answer. For the first group it is negative, modulo 2^64.
  template <typename Scan>
  size_t Guess(uint64_t code) const {
    if (ABSL_PREDICT_FALSE(!line_.Covers(code))) return 0;
    const uint64_t point = line_.Predict(code);
    size_t group = slots_[point >> kFragmentBits];
    size_t count = slots_[(point >> kFragmentBits) + 1] - group;
    while (ABSL_PREDICT_FALSE(count > kMaxShorts)) {
      const size_t half = count / 2;
      group += half & -static_cast<size_t>(fragments_[group + half - 1] < FragmentOf(point));
      count -= half;
    }
    group += Scan::CountLessShorts(&fragments_[group], count, FragmentOf(point));
    return group * kGroup - lead_;
  }

 private:
  // Signed, as vectors compare them.
  static int16_t FragmentOf(uint64_t point) { return static_cast<int16_t>(point ^ 0x8000); }

  Line line_;
  size_t lead_ = 0;
  size_t key_count_ = 0;
  std::vector<uint32_t> slots_;
  std::vector<int16_t> fragments_;  // Padded for a scan.
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_TABLES_SPARSE_TABLE_H_
