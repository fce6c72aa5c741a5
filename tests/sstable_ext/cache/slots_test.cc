// Direct block pointers, which hold nothing of the block cache.

#include <random>
#include <thread>

#include "rocksdb/advanced_cache.h"
#include "rocksdb/statistics.h"
#include "rocksdb/utilities/cache_dump_load.h"
#include "tests/support/twins.h"

namespace shift_table {
namespace {

using rocksdb::DB;

constexpr size_t kMiB = 1 << 20;
constexpr size_t kKeyCount = 30'000;  // About 4 MiB.
constexpr size_t kValueSize = 100;

// The parameter chooses HyperClockCache over LRU.
class SlotsTest : public testing::TestWithParam<bool>, protected Twins {
 protected:
  void OpenWithCache(size_t capacity) {
    table.block_size = 4096;
    table.block_cache = GetParam()
                            ? rocksdb::HyperClockCacheOptions(capacity, 4096, 2).MakeSharedCache()
                            : rocksdb::NewLRUCache(capacity, 2);
    empty_usage_ = cache().GetUsage();
    Load(NumberedKeys(0, kKeyCount), kValueSize);
  }

  size_t empty_usage_ = 0;

  rocksdb::Cache& cache() const { return *table.block_cache; }

  static void Read(DB* db, size_t first, size_t end,
                   const rocksdb::ReadOptions& read_options = {}) {
    for (const std::string& key : NumberedKeys(first, end, 11)) {
      std::string value;
      ASSERT_OK(db->Get(read_options, key, &value));
      ASSERT_EQ(value, ValueOf(key, kValueSize));
    }
  }

  void ReadAgainstEverything();

  double DirectShareOfReads(size_t first, size_t end) {
    const uint64_t gets = Counter("gets");
    const uint64_t pinned = Counter("pinned_block_reads");
    Read(ours(), first, end);
    return static_cast<double>(Counter("pinned_block_reads") - pinned) /
           static_cast<double>(Counter("gets") - gets);
  }
};

// The first pass is stock code's, in part. The second finds its blocks and gives them slots.
TEST_P(SlotsTest, ServeAllWarmReadsAndHoldNoHandle) {
  for (const bool strict : {false, true}) {
    OpenWithCache(6 * kMiB);
    cache().SetStrictCapacityLimit(strict);
    Open();
    ASSERT_OK(CompactAll(ours()));
    for (int pass = 0; pass < 2; ++pass) Read(ours(), 0, kKeyCount);
    EXPECT_EQ(DirectShareOfReads(0, kKeyCount), 1);
    EXPECT_GT(cache().GetUsage(), kKeyCount * kValueSize);
    EXPECT_LT(cache().GetPinnedUsage(), 4096U);
  }
}

TEST_P(SlotsTest, AreOffAtAShareOfZero) {
  plugin.pinned_share = 0;
  OpenWithCache(16 * kMiB);
  for (int pass = 0; pass < 2; ++pass) Read(ours(), 0, kKeyCount);
  EXPECT_EQ(DirectShareOfReads(0, kKeyCount), 0);
}

TEST_P(SlotsTest, FindTheBlocksOfAnEarlierReader) {
  OpenWithCache(16 * kMiB);
  for (int pass = 0; pass < 2; ++pass) Read(ours(), 0, kKeyCount);
  const size_t usage = cache().GetUsage();
  Open();
  Read(ours(), 0, kKeyCount);
  Read(ours(), 0, kKeyCount);
  EXPECT_EQ(DirectShareOfReads(0, kKeyCount), 1);
  EXPECT_NEAR(cache().GetUsage(), usage, 4096);
}

TEST_P(SlotsTest, HoldBlocksThatACacheDumperSaves) {
  OpenWithCache(16 * kMiB);
  Read(ours(), 0, kKeyCount);
  ASSERT_GT(Counter("unpinned_block_reads"), 0U);
  const std::string path = scratch() / "dump";
  std::unique_ptr<rocksdb::CacheDumpWriter> writer;
  ASSERT_OK(NewToFileCacheDumpWriter(rocksdb::FileSystem::Default(), {}, path, &writer));
  std::unique_ptr<rocksdb::CacheDumper> dumper;
  ASSERT_OK(rocksdb::NewDefaultCacheDumper({rocksdb::SystemClock::Default().get()},
                                           table.block_cache, std::move(writer), &dumper));
  ASSERT_OK(dumper->SetDumpFilter({ours()}));
  ASSERT_OK(dumper->DumpCacheEntriesToWriter());
  EXPECT_GT(ReadFile(path).size(), kKeyCount * kValueSize);
}

TEST_P(SlotsTest, WorkBesideASecondaryCache) {
  rocksdb::CompressedSecondaryCacheOptions secondary;
  secondary.capacity = 16 * kMiB;
  rocksdb::LRUCacheOptions lru(kMiB, 2, false, 0.5);
  rocksdb::HyperClockCacheOptions hyper_clock(kMiB, 4096, 2);
  lru.secondary_cache = hyper_clock.secondary_cache = secondary.MakeSharedSecondaryCache();
  table.block_size = 4096;
  table.block_cache = GetParam() ? hyper_clock.MakeSharedCache() : lru.MakeSharedCache();
  options.statistics = rocksdb::CreateDBStatistics();
  Load(NumberedKeys(0, kKeyCount), kValueSize);
  for (int pass = 0; pass < 5; ++pass) Read(ours(), 0, kKeyCount);
  EXPECT_GT(options.statistics->getTickerCount(rocksdb::SECONDARY_CACHE_DATA_HITS), 0U);
  EXPECT_GT(Counter("pinned_block_reads"), 0U);
  EXPECT_TRUE(AgreeOnFastPath(NumberedKeys(0, kKeyCount, 97)));
}

TEST_P(SlotsTest, FollowTheHotSet) {
  OpenWithCache(kMiB);
  for (size_t first = 0; first < kKeyCount; first += 6000) {
    for (int pass = 0; pass < 25; ++pass) Read(ours(), first, first + 4000);
    EXPECT_GT(DirectShareOfReads(first, first + 4000), 0.9) << first;
  }
}

TEST_P(SlotsTest, CloseWhenTheCacheIsEmptied) {
  OpenWithCache(16 * kMiB);
  for (int pass = 0; pass < 2; ++pass) Read(ours(), 0, kKeyCount);
  cache().EraseUnRefEntries();
  EXPECT_LT(cache().GetUsage(), empty_usage_ + kMiB / 8);
  const uint64_t direct = Counter("pinned_block_reads");
  std::string value;
  for (const std::string& key : NumberedKeys(0, kKeyCount, 100)) {
    ASSERT_OK(ours()->Get({}, key, &value));
  }
  EXPECT_EQ(Counter("pinned_block_reads"), direct);
}

TEST_P(SlotsTest, GoWithTheirFile) {
  options.uncache_aggressiveness = 300;
  OpenWithCache(16 * kMiB);
  Read(ours(), 0, kKeyCount);
  ASSERT_OK(CompactAll(ours()));
  ASSERT_OK(ours()->WaitForCompact({}));
  EXPECT_LT(cache().GetUsage() - empty_usage_, kMiB / 8);
  Read(ours(), 0, kKeyCount);
  Close();
  EXPECT_LT(cache().GetPinnedUsage(), 4096U);
}

TEST_P(SlotsTest, AreNotTakenWithoutFillCache) {
  OpenWithCache(16 * kMiB);
  rocksdb::ReadOptions no_fill;
  no_fill.fill_cache = false;
  Read(ours(), 0, kKeyCount, no_fill);
  EXPECT_TRUE(AgreeOnFastPath(NumberedKeys(0, kKeyCount, 100), no_fill));
  EXPECT_EQ(Counter("pinned_block_reads"), 0U);
  EXPECT_LT(cache().GetUsage() - empty_usage_, kMiB / 8);
}

TEST_P(SlotsTest, NeverFailAReadUnderAStrictLimit) {
  OpenWithCache(2 * kMiB);
  Read(ours(), 0, kKeyCount);
  cache().SetStrictCapacityLimit(true);
  std::string value;
  // No block twice: with or without us, a strict HyperClockCache fails an insert if all of a
  // shard's entries are hot.
  for (const std::string& key : NumberedKeys(0, kKeyCount, 41)) {
    ASSERT_OK(stock()->Get({}, key, &value));
  }
  EXPECT_TRUE(AgreeOnFastPath(NumberedKeys(0, kKeyCount, 500)));
  EXPECT_LT(cache().GetPinnedUsage(), 4096U);
}

TEST_P(SlotsTest, ValuesOutliveTheirFile) {
  OpenWithCache(16 * kMiB);
  Load({"large"}, 9000);
  std::vector<rocksdb::PinnableSlice> values(4);
  // Each is read once from the file, and once by its slot.
  for (size_t i = 0; i < values.size(); ++i) {
    ASSERT_OK(ours()->Get({}, ours()->DefaultColumnFamily(), i < 2 ? "large" : NumberedKey(7),
                          &values[i]));
  }
  EXPECT_TRUE(values[1].IsPinned());
  Close();
  cache().EraseUnRefEntries();
  for (size_t i = 0; i < values.size(); ++i) {
    EXPECT_EQ(values[i].ToString(),
              i < 2 ? ValueOf("large", 9000) : ValueOf(NumberedKey(7), kValueSize));
  }
}

TEST_P(SlotsTest, IteratorsKeepTheirBlockWhenItIsEvicted) {
  OpenWithCache(16 * kMiB);
  Read(ours(), 0, kKeyCount);
  const std::unique_ptr<rocksdb::Iterator> iterator(ours()->NewIterator({}));
  iterator->Seek(NumberedKey(5000));
  cache().SetCapacity(0);
  Read(ours(), 10'000, kKeyCount);
  cache().EraseUnRefEntries();
  for (size_t i = 5000; i < 5100; ++i, iterator->Next()) {
    ASSERT_EQ(iterator->value(), ValueOf(NumberedKey(i), kValueSize));
  }
}

// scripts/sanitize.sh runs these under ThreadSanitizer.
TEST_P(SlotsTest, ReadersAgainstEvictionCompactionResizingAndClose) {
  options.target_file_size_base = 128 << 10;
  OpenWithCache(kMiB);
  ReadAgainstEverything();
}

TEST_P(SlotsTest, ReadersAgainstTheLossOfIndexesAndFilters) {
  Configure("target_file_size_base=128k;compression=kLZ4Compression",
            "cache_index_and_filter_blocks=true;index_type=kTwoLevelIndexSearch;"
            "partition_filters=true;metadata_block_size=256;filter_policy=bloomfilter:10");
  OpenWithCache(kMiB);
  ReadAgainstEverything();
}

void SlotsTest::ReadAgainstEverything() {
  std::atomic<bool> done{false};
  std::vector<std::thread> threads;
  for (size_t seed = 0; seed < 3; ++seed) {
    threads.emplace_back([&, seed] {
      std::mt19937_64 random(seed);
      while (!done) {
        const size_t first = random() % (random() % 2 == 0 ? 2000 : kKeyCount - 100);
        Read(ours(), first, first + 100);
        Transcript expected;
        Transcript found;
        for (const auto& [db, transcript] :
             {std::pair(stock(), &expected), std::pair(ours(), &found)}) {
          const Keys keys = NumberedKeys(first, first + 100, 31);
          ReadPoints(db, {}, keys, transcript);
          ReadAround(std::unique_ptr<rocksdb::Iterator>(db->NewIterator({})).get(), keys,
                     transcript);
        }
        ASSERT_TRUE(SameTranscripts(expected, found));
      }
    });
  }
  threads.emplace_back([&] {
    for (size_t i = 0; !done; ++i) {
      cache().SetCapacity(kMiB >> (i % 4));
      std::this_thread::sleep_for(std::chrono::milliseconds(5));
    }
  });
  for (size_t round = 0; round < 4; ++round) {
    EXPECT_OK(PutAll(ours(), NumberedKeys(round, kKeyCount, 10), kValueSize));
    EXPECT_OK(CompactAll(ours()));
    Twins closed_soon;
    closed_soon.table = table;
    closed_soon.Load(NumberedKeys(0, 3000), kValueSize);
    Read(closed_soon.ours(), 0, 3000);
  }
  for (int wait = 0; wait < 6000 && Counter("pinned_block_reads") < 2000; ++wait) {
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
  done = true;
  for (std::thread& thread : threads) thread.join();
  EXPECT_GT(Counter("pinned_block_reads"), 0U);
}

INSTANTIATE_TEST_SUITE_P(BothCaches, SlotsTest, testing::Bool());

TEST(MappedSlotsTest, NeedNoCache) {
  Twins twins;
  twins.Configure("allow_mmap_reads=true;compression=kNoCompression", "no_block_cache=true");
  twins.Load(NumberedKeys(0, 5000));
  ASSERT_TRUE(twins.AgreeOnFastPath(NumberedKeys(0, 5000, 7)));
  const uint64_t unpinned = twins.Counter("unpinned_block_reads");
  ASSERT_TRUE(twins.AgreeOnFastPath(NumberedKeys(0, 5000, 7)));
  EXPECT_EQ(twins.Counter("unpinned_block_reads"), unpinned);
}

}  // namespace
}  // namespace shift_table
