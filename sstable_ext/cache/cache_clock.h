// Says when a cache must be told that an entry is still in use.
//
// A read through a slot does not touch the cache, so the first one in each epoch repeats a real
// lookup. An epoch must be short against the time for which the cache keeps an untouched entry,
// whoever it is that fills the cache. A canary measures that: an entry that is never looked up.
// An epoch is an eighth of the last canary's life, and grows if this one lives much longer. Until
// the first is evicted, epochs follow only the cache's growth, and the first begins when it is
// three quarters full. So a cache that holds everything costs few lookups. Those are of a sample of
// reads, which keeps hot entries ahead of cold ones for the day that it fills or shrinks.

#ifndef SHIFT_TABLE_SSTABLE_EXT_CACHE_CACHE_CLOCK_H_
#define SHIFT_TABLE_SSTABLE_EXT_CACHE_CACHE_CLOCK_H_

#include <atomic>
#include <memory>
#include <mutex>

#include "index/base/bytes.h"
#include "rocksdb/advanced_cache.h"

namespace shift_table {

// Thread-safe. It holds no reference to its cache, as the cache holds one to it.
class CacheClock : public std::enable_shared_from_this<CacheClock> {
 public:
  using Epoch = uint16_t;
  static constexpr Epoch kNever = 0;

  // kNever only before the first.
  Epoch epoch() const {
    const uint64_t ticks = ticks_.load(std::memory_order_relaxed);
    return ticks == 0 ? kNever : static_cast<Epoch>(ticks * 2 + 1);
  }

  // Reads are the clock's time, and now and then one looks at the cache. Returns true for the
  // sample, whose period is prime so as not to fall in with a workload's.
  bool CountRead(rocksdb::Cache* cache) {
    constexpr uint32_t kSampling = 61;
    if (--reads_until_poll_ <= 0) Poll(cache);
    return ++reads_ % kSampling == 0;
  }

  // As of the last poll.
  size_t capacity() const { return capacity_.load(std::memory_order_relaxed); }
  bool full() const { return full_.load(std::memory_order_relaxed); }

 private:
  void Poll(rocksdb::Cache* cache);
  uint64_t EpochLength() const;
  void PlantCanary(rocksdb::Cache* cache);
  static void CanaryEvicted(void* canary, rocksdb::MemoryAllocator* allocator);

  // Shared by all clocks, each of which gets its share of a thread's polls.
  static inline thread_local int reads_until_poll_ = 0;
  static inline thread_local uint32_t reads_ = 0;

  std::atomic<uint64_t> ticks_{0};
  std::atomic<size_t> capacity_{0};
  std::atomic<bool> full_{false};
  std::atomic<bool> has_canary_{false};
  std::atomic<bool> has_evicted_{false};

  // For polls alone, and so not in the line that every read loads.
  alignas(kCacheLine) std::mutex mutex_;
  uint64_t canary_age_ = 0;
  uint64_t last_life_ = 0;
  uint64_t age_at_tick_ = 0;
  size_t usage_at_tick_ = 0;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_CACHE_CACHE_CLOCK_H_
