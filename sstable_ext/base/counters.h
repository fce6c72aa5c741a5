// Counts of what the plugin did. docs/options.md says what each one means.

#ifndef SHIFT_TABLE_SSTABLE_EXT_BASE_COUNTERS_H_
#define SHIFT_TABLE_SSTABLE_EXT_BASE_COUNTERS_H_

#include <array>
#include <atomic>
#include <cstdint>
#include <functional>
#include <map>
#include <string>

#include "absl/base/attributes.h"
#include "absl/base/optimization.h"
#include "index/base/bytes.h"

namespace shift_table {

enum class Counter {
  kGets,
  kSeeks,
  kStockReads,
  kPinnedBlockReads,
  kUnpinnedBlockReads,
  kSkippedBlockReads,
  kRangeFilterNegatives,
  kRangeFilterPositives,
  kRangeFilterReads,
  kModelsBuilt,
  kModelsNotBuilt,
  kFilesWithModel,
  kFilesIndexedAtOpen,
  kFilesDamagedModel,
  kFilesDamagedRangeFilter,
  kFilesNewerFormat,
  kFilesUnknownComparator,
  kFilesOverBudget,
  kFilesUnsupported,
  kCount,
};

class Counters {
 public:
  // For the read path. It takes no bus lock, so it can lose a count when two running threads
  // share a stripe. Returns the stripe's count before the addition.
  uint64_t Add(Counter counter, uint64_t amount = 1) {
    std::atomic<uint64_t>& count =
        stripes_[ThisThreadsStripe()].counts[static_cast<size_t>(counter)];
    const uint64_t before = count.load(std::memory_order_relaxed);
    count.store(before + amount, std::memory_order_relaxed);
    if (ABSL_PREDICT_FALSE((before ^ (before + amount)) >= kCountsBetweenCalls)) Call();
    return before;
  }

  // Never loses a count.
  void AddFile(Counter counter) { ++stripes_[0].counts[static_cast<size_t>(counter)]; }

  std::map<std::string, uint64_t> Read() const;

  // Add will call it now and then, from any thread. REQUIRES: nothing has been counted yet.
  void CallNowAndThen(std::function<void()> callback) { callback_ = std::move(callback); }

 private:
  static constexpr uint64_t kCountsBetweenCalls = 4096;  // A power of two.
  static constexpr size_t kStripes = 64;

  // Threads count in separate cache lines, so that they do not slow each other down.
  struct alignas(kCacheLine) Stripe {
    std::array<std::atomic<uint64_t>, static_cast<size_t>(Counter::kCount)> counts{};
  };

  static size_t ThisThreadsStripe() {
    static std::atomic<size_t> threads{0};
    static thread_local size_t stripe = kStripes;
    if (stripe == kStripes) stripe = threads.fetch_add(1, std::memory_order_relaxed) % kStripes;
    return stripe;
  }

  ABSL_ATTRIBUTE_NOINLINE void Call() const {
    if (callback_) callback_();
  }

  std::array<Stripe, kStripes> stripes_;
  std::function<void()> callback_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_BASE_COUNTERS_H_
