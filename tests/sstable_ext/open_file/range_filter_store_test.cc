// How a range filter is loaded, where it is kept, and what damage does.

#include "absl/strings/str_split.h"
#include "rocksdb/advanced_cache.h"
#include "sstable_ext/model/range_filter_format.h"
#include "tests/sstable_ext/open_file/range_filter_fixture.h"
#include "tests/support/watched_file_system.h"

namespace shift_table {
namespace {

class RangeFilterStoreTest : public RangeFilterFixture {
 protected:
  // The first file's.
  Window PlaceOfFilter() {
    rocksdb::TablePropertiesCollection files;
    EXPECT_OK(ours()->GetPropertiesOfAllTables(&files));
    const auto directory = RangeFilterDirectory::Of(*files.at(SstPaths(ours())[0])).value();
    return {directory.offset(), directory.offset() + directory.size()};
  }

  uint64_t ReaderMemory() {
    uint64_t bytes = 0;
    EXPECT_TRUE(ours()->GetIntProperty("rocksdb.estimate-table-readers-mem", &bytes));
    return bytes;
  }
};

TEST_F(RangeFilterStoreTest, LoadingItAddsLittleToReadsThatFindSomething) {
  options.target_file_size_base = 64 << 20;
  table.block_size = 4096;
  const Keys keys = NumberedKeys(0, 3 * kEnd);
  Load(keys);
  std::map<DB*, uint64_t> bytes;
  EXPECT_TRUE(Agree([&](DB* db) {
    rocksdb::get_perf_context()->Reset();
    Transcript values(300);
    for (size_t i = 0; i < values.size(); ++i) EXPECT_OK(db->Get(read_, keys[i * 999], &values[i]));
    bytes[db] = rocksdb::get_perf_context()->block_read_byte;
    return values;
  }));
  EXPECT_GT(Counter("range_filter_reads"), 0U);
  EXPECT_LE(bytes[ours()], bytes[stock()] * 105 / 100);
}

TEST_F(RangeFilterStoreTest, SetOptionsTurnsItOnAndOff) {
  if (!kFactoriesAreCloned) GTEST_SKIP();
  plugin.range_filter_bits_per_key = 0;
  LoadKeys();
  EXPECT_GT(ShareOfBoundedSeeks(/*forward=*/true), 0.9);
  const auto rewrite_with = [&](const char* bits) {
    ASSERT_OK(ours()->SetOptions({{"table_factory.range_filter_bits_per_key", bits}}));
    rocksdb::CompactRangeOptions all;
    all.bottommost_level_compaction = rocksdb::BottommostLevelCompaction::kForce;
    ASSERT_OK(ours()->CompactRange(all, nullptr, nullptr));
  };
  rewrite_with("20");
  EXPECT_LT(ShareOfBoundedSeeks(/*forward=*/true), 0.1);
  EXPECT_THAT(ours()->SetOptions({{"table_factory.range_filter_bits_per_key", "-1"}}).ToString(),
              testing::HasSubstr("from 0 to 64"));
  rewrite_with("0");
  EXPECT_GT(ShareOfBoundedSeeks(/*forward=*/true), 0.9);
}

TEST_F(RangeFilterStoreTest, ItsMemoryIsReportedOrIsTheCaches) {
  constexpr uint64_t kFilterBytes = 3 * 20'000;
  LoadKeys();
  ShareOfBoundedSeeks(/*forward=*/true);
  const uint64_t with_filters = ReaderMemory();
  EXPECT_LE(Counter("range_filter_reads"), kFilterBytes / 4096 + SstPaths(ours()).size());

  table.cache_index_and_filter_blocks = true;
  table.block_cache = rocksdb::NewLRUCache(8 << 20);
  Open();
  for (int round = 0; round < 10; ++round) ShareOfBoundedSeeks(/*forward=*/true);
  EXPECT_LT(ShareOfBoundedSeeks(/*forward=*/true), 0.1);
  EXPECT_LT(ReaderMemory(), with_filters - kFilterBytes * 9 / 10);
  size_t cached = 0;
  table.block_cache->ApplyToAllEntries(
      [&](const rocksdb::Slice&, void*, size_t charge,
          const rocksdb::Cache::CacheItemHelper* helper) {
        if (helper->role == rocksdb::CacheEntryRole::kFilterBlock) cached += charge;
      },
      {});
  EXPECT_NEAR(cached, kFilterBytes, kFilterBytes / 10.0);
}

TEST_F(RangeFilterStoreTest, CountsTowardsTheIndexBudget) {
  plugin.max_index_bytes = 60'000;
  LoadKeys();
  Open();
  const uint64_t before = ReaderMemory();
  for (int round = 0; round < 10; ++round) ShareOfBoundedSeeks(/*forward=*/true);
  EXPECT_GT(Counter("range_filter_negatives"), 0U);
  EXPECT_GT(Counter("files_over_budget"), 0U);
  EXPECT_LE(ReaderMemory(), before + plugin.max_index_bytes);
}

TEST_F(RangeFilterStoreTest, DamageIsIgnoredCountedAndLoggedOnce) {
  LoadKeys();
  const std::string path = SstPaths(ours())[0];
  const Window place = PlaceOfFilter();
  Close();
  std::string file = ReadFile(path);
  for (size_t byte = place.begin + 50; byte < place.end; byte += 100) file[byte] ^= 0x10;
  WriteFile(path, file);
  for (const bool in_cache : {false, true}) {
    table.cache_index_and_filter_blocks = in_cache;
    Open();
    for (int round = 0; round < 10; ++round) ShareOfBoundedSeeks(/*forward=*/true);
    EXPECT_TRUE(Agree(NumberedKeys(0, 10'000, 11), read_));
    EXPECT_EQ(Counter("files_damaged_range_filter"), 1U);
    EXPECT_GT(Counter("range_filter_negatives"), 0U) << "of the other files";
    const std::vector<std::string> pieces = absl::StrSplit(Log(), "is ignored: Corruption: part");
    EXPECT_EQ(pieces.size(), 2U);
  }
}

TEST_F(RangeFilterStoreTest, AFailedLoadFailsNoReadAndIsTriedAgain) {
  const auto files = std::make_shared<WatchedFileSystem>(WatchedFileSystem::Prefetches::kSupported);
  const std::unique_ptr<rocksdb::Env> env = rocksdb::NewCompositeEnv(files);
  options.env = env.get();
  LoadKeys();
  files->bad_begin = PlaceOfFilter().begin;
  files->bad_end = files->bad_begin + 1;
  EXPECT_GT(ShareOfBoundedSeeks(/*forward=*/true), 0.15);
  files->bad_end = 0;
  for (int round = 0; round < 10; ++round) ShareOfBoundedSeeks(/*forward=*/true);
  EXPECT_LT(ShareOfBoundedSeeks(/*forward=*/true), 0.1);
  EXPECT_EQ(Counter("files_damaged_range_filter"), 0U);
  Close();
}

}  // namespace
}  // namespace shift_table
