#include "sstable_ext/cache/cache_clock.h"

#include <algorithm>
#include <utility>

#include "cache/cache_key.h"

namespace shift_table {
namespace {

// At a fixed interval, a thread that reads several caches in turn could always poll the same one.
int Vary(uint64_t interval) {
  static thread_local uint32_t random = 0;
  random = random * 0x915f77f5 + 1;
  return static_cast<int>(interval - (random >> 29) % interval);
}

}  // namespace

void CacheClock::Poll(rocksdb::Cache* cache) {
  // A poll locks each of the cache's shards, so it comes once in a read of 1/16 of its blocks.
  constexpr size_t kBytesPerRead = 16 * 4096;
  uint64_t interval = std::clamp<size_t>(capacity() / kBytesPerRead, 8, 4096);
  reads_until_poll_ = Vary(interval);
  const std::unique_lock lock(mutex_, std::try_to_lock);
  if (!lock.owns_lock()) return;

  const size_t size = cache->GetCapacity();
  const size_t usage = cache->GetUsage();
  const size_t last_size = capacity_.exchange(size, std::memory_order_relaxed);
  const bool resized = last_size != size && last_size != 0;
  const bool evicts = has_evicted_.load(std::memory_order_relaxed);
  full_.store(evicts && usage >= size - size / 16, std::memory_order_relaxed);
  if (!has_canary_.exchange(true)) PlantCanary(cache);

  const bool grown = usage > usage_at_tick_ + size / 8 && (evicts || usage > size / 4 * 3);
  const bool aged = evicts && canary_age_ - age_at_tick_ >= EpochLength();
  usage_at_tick_ = std::min(usage_at_tick_, usage);
  if (resized || grown || aged) {
    ticks_.fetch_add(1, std::memory_order_relaxed);
    age_at_tick_ = canary_age_;
    usage_at_tick_ = usage;
  }
  // Others may turn the cache over in a few of our reads. Beside that, polls cost nothing.
  if (evicts) interval = std::min(interval, EpochLength());
  reads_until_poll_ = Vary(interval);
  canary_age_ += reads_until_poll_;
}

uint64_t CacheClock::EpochLength() const {
  const uint64_t overdue = canary_age_ - std::min(canary_age_, last_life_);
  return std::max<uint64_t>({last_life_ / 8, overdue / 4, 1});
}

void CacheClock::PlantCanary(rocksdb::Cache* cache) {
  static const rocksdb::Cache::CacheItemHelper helper(rocksdb::CacheEntryRole::kMisc,
                                                      CanaryEvicted);
  last_life_ = std::exchange(canary_age_, 0);
  age_at_tick_ = 0;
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
