// Decides whether a full cache takes a block at its first miss, or waits for the second.
//
// Waiting saves an insert and an eviction. It costs a read if the block comes back soon, and saves
// one if the victim that was spared is read instead. Both are counted, the second from how often
// real victims come back, and blocks wait only while the balance is in credit. So over time,
// waiting adds at most one read in kMissesPerFreeRead.

#ifndef SHIFT_TABLE_SSTABLE_EXT_CACHE_ADMISSION_H_
#define SHIFT_TABLE_SSTABLE_EXT_CACHE_ADMISSION_H_

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>

#include "index/base/bytes.h"

namespace shift_table {

// Thread-safe. It takes no bus lock, as its counts are estimates that may lose an update.
class alignas(kCacheLine) Admission {
 public:
  // What is remembered of a block that is not in the cache. 0 is nothing.
  using Mark = uint16_t;

  // Counts a miss of a block of `size` bytes in a full cache. Returns whether to insert it, and
  // if not, updates its mark.
  bool Admit(std::atomic<Mark>* mark, size_t size, size_t capacity);
  // Returns the mark of a block that the cache has just evicted.
  Mark CountEviction() { return MarkAs(kEvicted); }

 private:
  // Time is in rounds. A cache that takes every block turns over in about kRounds of them.
  static constexpr uint32_t kRounds = 8;
  // A miss that follows the last within this many rounds is a second one.
  static constexpr uint32_t kRoundsToReturn = 2;
  // Where second misses are common they say little, and each insert is still a cost.
  static constexpr uint32_t kDeclinesPerAdmission = 16;
  static constexpr uint32_t kLongestBurst = 64;
  // Also the balance's unit: a read is this many.
  static constexpr int64_t kMissesPerFreeRead = 32;

  // A mark is a round and one of these.
  enum Kind : uint32_t { kNothing, kDeclined, kEvicted, kKinds = 4 };

  Mark MarkAs(Kind kind);
  uint32_t CountMiss(size_t size, size_t capacity);
  int64_t ReadsGainedByReturn(Kind kind) const;

  std::atomic<int64_t> balance_{0};
  std::atomic<uint64_t> bytes_in_round_{0};
  std::atomic<uint32_t> round_{0};
  std::atomic<uint32_t> turns_{0};  // Declines that no admission has used up.
  // How many blocks were declined, and how many evicted, in each of the last rounds.
  std::array<std::array<std::atomic<uint32_t>, 2>, kRounds> marked_{};
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_CACHE_ADMISSION_H_
