#include "sstable_ext/cache/cache_clock.h"

#include <gtest/gtest.h>

#include <vector>

namespace shift_table {
namespace {

// As when each column family has its own cache, and a request reads each of them once.
TEST(CacheClockTest, EveryCacheIsPolledWhenTheyAreReadInTurn) {
  constexpr size_t kCapacity = 32 << 20;
  for (size_t count = 2; count <= 9; ++count) {
    std::vector<std::shared_ptr<rocksdb::Cache>> caches(count);
    std::vector<std::shared_ptr<CacheClock>> clocks(count);
    for (auto& cache : caches) cache = rocksdb::NewLRUCache(kCapacity);
    for (auto& clock : clocks) clock = std::make_shared<CacheClock>();
    for (size_t read = 0; read < 20'000 * count; ++read) {
      clocks[read % count]->CountRead(caches[read % count].get());
    }
    for (const auto& clock : clocks) EXPECT_EQ(clock->capacity(), kCapacity) << count << " caches";
  }
}

TEST(CacheClockTest, TheFirstEpochBeginsAsTheCacheComesToBeFull) {
  static const rocksdb::Cache::CacheItemHelper helper(rocksdb::CacheEntryRole::kMisc);
  const auto cache = rocksdb::NewLRUCache(1 << 20, /*num_shard_bits=*/0);
  const auto clock = std::make_shared<CacheClock>();
  for (int tenths = 1; tenths <= 9; ++tenths) {
    ASSERT_TRUE(cache->Insert(std::to_string(tenths), nullptr, &helper, (1 << 20) / 10).ok());
    for (int read = 0; read < 5000; ++read) clock->CountRead(cache.get());
    EXPECT_EQ(clock->epoch() == CacheClock::kNever, tenths < 8) << tenths;
  }
}

}  // namespace
}  // namespace shift_table
