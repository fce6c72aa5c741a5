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
  kTreeGets,
  kTreeSeeks,
  kTreeHandovers,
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
  Counters() = default;
  Counters(const Counters&) = delete;
  Counters& operator=(const Counters&) = delete;
  ~Counters();

  // For the read path. It takes no bus lock, so it can lose a count when two running threads
  // share a stripe.
  void Add(Counter counter, uint64_t amount = 1) {
    Stripe* stripe = stripes_[this_threads_stripe_].load(std::memory_order_acquire);
    if (ABSL_PREDICT_FALSE(stripe == nullptr)) stripe = TakeStripe();
    std::atomic<uint64_t>& count = stripe->counts[static_cast<size_t>(counter)];
    const uint64_t before = count.load(std::memory_order_relaxed);
    count.store(before + amount, std::memory_order_relaxed);
    if (ABSL_PREDICT_FALSE((before ^ (before + amount)) >= kCountsBetweenCalls)) Call();
  }

  // For those from kModelsBuilt on. Never loses a count.
  void AddFile(Counter counter) { ++files_[static_cast<size_t>(counter) - kOfReads]; }

  std::map<std::string, uint64_t> Read() const;

  // Add will call it now and then, from any thread. REQUIRES: nothing has been counted yet.
  void CallNowAndThen(std::function<void()> callback) { callback_ = std::move(callback); }

 private:
  static constexpr uint64_t kCountsBetweenCalls = 4096;  // A power of two.
  static constexpr size_t kStripes = 64;

  static constexpr auto kOfReads = static_cast<size_t>(Counter::kModelsBuilt);

  // Threads count in separate cache lines, so that they do not slow each other down.
  struct alignas(kCacheLine) Stripe {
    std::array<std::atomic<uint64_t>, kOfReads> counts{};
  };

  Stripe* TakeStripe();

  ABSL_ATTRIBUTE_NOINLINE void Call() const {
    if (callback_) callback_();
  }

  // Until a thread has a stripe it has the place after them, which stays null.
  static inline thread_local size_t this_threads_stripe_ = kStripes;
  std::array<std::atomic<Stripe*>, kStripes + 1> stripes_{};  // Each is made at its first use.
  std::array<std::atomic<uint64_t>, static_cast<size_t>(Counter::kCount) - kOfReads> files_{};
  std::function<void()> callback_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_BASE_COUNTERS_H_
