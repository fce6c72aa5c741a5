#include "sstable_ext/cache/cache_clock.h"

#include <algorithm>

#include "cache/cache_key.h"

namespace shift_table {

void CacheClock::Poll(rocksdb::Cache* cache) {
  // A poll locks each of the cache's shards, so it comes once in a read of 1/16 of its blocks.
  constexpr size_t kBytesPerRead = 16 * 4096;
  const int interval = static_cast<int>(std::clamp<size_t>(capacity() / kBytesPerRead, 8, 4096));
  // At a fixed interval, a thread that reads several caches in turn could always poll the same one.
  static thread_local uint32_t random = 0;
  random = random * 0x915f77f5 + 1;
  reads_until_poll_ = interval - 4 + static_cast<int>(random >> 29);
  const std::unique_lock lock(mutex_, std::try_to_lock);
  if (!lock.owns_lock()) return;

  const size_t size = cache->GetCapacity();
  const size_t usage = cache->GetUsage();
  const bool resized = capacity_.exchange(size, std::memory_order_relaxed) != size;
  const bool evicts = has_evicted_.load(std::memory_order_relaxed);
  full_.store(evicts && usage >= size - size / 16, std::memory_order_relaxed);
  canary_age_ += interval;
  if (!has_canary_.exchange(true)) PlantCanary(cache);

  const bool grown = usage > usage_at_tick_ && usage - usage_at_tick_ > size / 8;
  const bool aged = evicts && canary_age_ - age_at_tick_ > canary_age_ / 4;
  usage_at_tick_ = std::min(usage_at_tick_, usage);
  if (resized || grown || aged) {
    ticks_.fetch_add(1, std::memory_order_relaxed);
    age_at_tick_ = canary_age_;
    usage_at_tick_ = usage;
  }
}

void CacheClock::PlantCanary(rocksdb::Cache* cache) {
  static const rocksdb::Cache::CacheItemHelper helper(rocksdb::CacheEntryRole::kMisc,
                                                      CanaryEvicted);
  canary_age_ = age_at_tick_ = 0;
  auto* const canary = new std::shared_ptr<CacheClock>(shared_from_this());
  const auto key = rocksdb::CacheKey::CreateUniqueForCacheLifetime(cache);
  if (!cache->Insert(key.AsSlice(), canary, &helper, sizeof(*canary)).ok()) {
    CanaryEvicted(canary, nullptr);
  }
}

void CacheClock::CanaryEvicted(void* canary, rocksdb::MemoryAllocator* /*allocator*/) {
  const std::unique_ptr<std::shared_ptr<CacheClock>> owner(
      static_cast<std::shared_ptr<CacheClock>*>(canary));
  CacheClock& clock = **owner;
  clock.ticks_.fetch_add(1, std::memory_order_relaxed);
  clock.has_evicted_.store(true, std::memory_order_relaxed);
  clock.has_canary_.store(false);
}

}  // namespace shift_table
