// Whether the keys that a file's filter is asked about nearly always pass, as in the last level of
// a database whose Gets find what they look for.

#ifndef SHIFT_TABLE_SSTABLE_EXT_OPEN_FILE_PASS_RATE_H_
#define SHIFT_TABLE_SSTABLE_EXT_OPEN_FILE_PASS_RATE_H_

#include <algorithm>
#include <atomic>

namespace shift_table {

// Thread-safe. It may lose an update, and writes nothing while the answers stay the same.
class PassRate {
 public:
  bool is_high() const { return score_.load(std::memory_order_relaxed) > kMost / 2; }

  void Count(bool passed) const {
    const int before = score_.load(std::memory_order_relaxed);
    const int after = std::clamp(before + (passed ? 1 : -kPassesPerFailure), 0, kMost);
    if (after != before) score_.store(after, std::memory_order_relaxed);
  }

 private:
  // Looking for an absent key in its block takes as long as so many questions to the filter.
  static constexpr int kPassesPerFailure = 4;
  static constexpr int kMost = 16;

  mutable std::atomic<int> score_{0};
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_OPEN_FILE_PASS_RATE_H_
