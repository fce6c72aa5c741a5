// When files have their indexes in memory, what those take, and the budgets that bound them.

#include "bench/keys/key_set.h"
#include "rocksdb/advanced_cache.h"
#include "rocksdb/perf_context.h"
#include "rocksdb/sst_file_reader.h"
#include "tests/support/twins.h"
#include "tests/support/watched_file_system.h"

namespace shift_table {
namespace {

constexpr size_t kFiles = 4;

class LazyIndexTest : public testing::Test, protected Twins {
 protected:
  static constexpr size_t kKeyCount = 120'000;
  static constexpr size_t kKeysPerFile = kKeyCount / kFiles;

  LazyIndexTest() {
    table.block_size = 4096;
    const KeySet generated = GenerateKeys("db_bench", kKeyCount);
    keys_.assign(generated.keys().begin(), generated.keys().end());
    for (size_t i = 0; i < kKeyCount; i += 499) probes_.push_back(keys_[i]);
  }

  void LoadFiles() {
    for (auto first = keys_.begin(); first != keys_.end(); first += kKeysPerFile) {
      Load({first, first + kKeysPerFile}, 100);
    }
  }
  void OpenWithCache(size_t capacity, bool strict = false) {
    table.block_cache = rocksdb::NewLRUCache(capacity, 0, strict);
    Open();
  }

  static uint64_t ReaderBytes(rocksdb::DB* db) {
    uint64_t bytes = 0;
    EXPECT_TRUE(db->GetIntProperty("rocksdb.estimate-table-readers-mem", &bytes));
    return bytes;
  }

  // Reads a few blocks of each file in turn. Returns the share of reads that took the fast path.
  double Read(const std::vector<size_t>& files, size_t count) {
    const uint64_t before = Counter("gets");
    std::string value;
    for (size_t i = 0; i < count; ++i) {
      const std::string& key = keys_[files[i % files.size()] * kKeysPerFile + i % 97];
      EXPECT_TRUE(ours()->Get({}, key, &value).ok() && value == ValueOf(key, 100));
    }
    return static_cast<double>(Counter("gets") - before) / static_cast<double>(count);
  }
  bool ComesToServe(const std::vector<size_t>& files) {
    for (int round = 0; round < 40; ++round) {
      if (Read(files, 1000) == 1) return true;
    }
    return false;
  }

  Keys keys_;
  Keys probes_;
};

TEST_F(LazyIndexTest, IsBuiltOnlyForFilesThatAreRead) {
  LoadFiles();
  const uint64_t at_open = ReaderBytes(ours());
  EXPECT_EQ(Read({0, 1, 2, 3}, 12), 0);
  EXPECT_EQ(Counter("stock_reads"), 12U);
  EXPECT_EQ(ReaderBytes(ours()), at_open);

  EXPECT_GT(Read({2}, 1000), 0.95);
  EXPECT_EQ(Read({2}, 10), 1);
  EXPECT_EQ(Read({1}, 1), 0);
  EXPECT_GT(ReaderBytes(ours()), at_open);
}

TEST_F(LazyIndexTest, IsTakenUpByAnIteratorThatCameFirst) {
  LoadFiles();
  for (const bool pin_data : {false, true}) {
    Open();
    rocksdb::ReadOptions read;
    read.pin_data = pin_data;
    const std::unique_ptr<rocksdb::Iterator> iterator(ours()->NewIterator(read));
    iterator->Seek(keys_[5]);
    const rocksdb::Slice first = iterator->value();
    EXPECT_EQ(Counter("seeks"), 0U);
    for (const std::string& key : probes_) {
      iterator->Seek(key);
      ASSERT_EQ(iterator->value(), ValueOf(key, 100));
    }
    EXPECT_GT(Counter("seeks"), probes_.size() * kFiles / 2);
    if (pin_data) EXPECT_EQ(first, ValueOf(keys_[5], 100));
  }
}

TEST_F(LazyIndexTest, IsReportedAndSmall) {
  LoadFiles();
  ASSERT_TRUE(AgreeOnFastPath(probes_));
  EXPECT_GT(ReaderBytes(ours()), 2 * kKeyCount);
  EXPECT_LE(ReaderBytes(ours()), 3 * kKeyCount);

  // The leanest setting also lets go of the tables that the file already has.
  plugin.pinned_share = 0;
  plugin.block_tables = false;
  Open();
  EXPECT_TRUE(AgreeOnFastPath(probes_));
  EXPECT_LE(ReaderBytes(ours()), ReaderBytes(stock()) * 4 / 3);
}

TEST_F(LazyIndexTest, ABudgetGoesToTheFilesThatAreRead) {
  LoadFiles();
  plugin.max_index_bytes = 4 * kKeysPerFile;  // Enough for one.
  Open();
  for (const size_t file : {3, 0, 2, 3}) {
    EXPECT_TRUE(ComesToServe({file})) << file;
    EXPECT_LE(ReaderBytes(ours()), plugin.max_index_bytes + ReaderBytes(stock()) * 11 / 10);
  }

  // Files that are read alike do not take it from each other, and so load nothing.
  Read({0, 1, 2, 3}, 20'000);
  rocksdb::SetPerfLevel(rocksdb::PerfLevel::kEnableCount);
  rocksdb::get_perf_context()->Reset();
  EXPECT_NEAR(Read({0, 1, 2, 3}, 100'000), 0.25, 0.01);
  EXPECT_EQ(rocksdb::get_perf_context()->block_read_count, 0U);
  EXPECT_TRUE(Agree(probes_));
  EXPECT_GT(Counter("files_over_budget"), 0U);
  EXPECT_THAT(Log(), testing::HasSubstr("the index memory budget is used up"));
}

TEST_F(LazyIndexTest, IsChargedToTheCacheOnRequest) {
  LoadFiles();
  const auto charge_of_reading = [&] {
    OpenWithCache(32 << 20);
    const size_t before = table.block_cache->GetUsage();
    EXPECT_TRUE(ComesToServe({0, 1, 2, 3}));
    return table.block_cache->GetUsage() - before;
  };
  const size_t blocks_alone = charge_of_reading();
  table.cache_usage_options.options_overrides[rocksdb::CacheEntryRole::kBlockBasedTableReader]
      .charged = rocksdb::CacheEntryRoleOptions::Decision::kEnabled;
  EXPECT_GT(charge_of_reading(), blocks_alone + kKeyCount);
}

TEST_F(LazyIndexTest, TakesOnlyAShareOfACacheThatIsChargedForReaders) {
  table.cache_usage_options.options_overrides[rocksdb::CacheEntryRole::kBlockBasedTableReader]
      .charged = rocksdb::CacheEntryRoleOptions::Decision::kEnabled;
  LoadFiles();
  OpenWithCache(32 << 20);
  EXPECT_TRUE(ComesToServe({0, 1, 2, 3}));
  table.block_cache->SetCapacity(1 << 20);
  Read({0, 1, 2, 3}, 20'000);
  const uint64_t shrunk = ReaderBytes(ours());
  EXPECT_GT(Counter("files_over_budget"), 0U);
  OpenWithCache(1 << 20);
  EXPECT_LE(shrunk, ReaderBytes(ours()) + (1 << 20) / 8);
}

TEST_F(LazyIndexTest, CountsTowardsTheLimitWhileAnIteratorHoldsIt) {
  table.cache_index_and_filter_blocks = true;
  LoadFiles();
  OpenWithCache(8 * 4 * kKeysPerFile);  // Its eighth is enough for one.
  ASSERT_TRUE(ComesToServe({0}));
  rocksdb::ReadOptions read;
  const rocksdb::Slice bound = keys_[100];
  read.iterate_upper_bound = &bound;
  std::unique_ptr<rocksdb::Iterator> iterator(ours()->NewIterator(read));
  iterator->SeekToFirst();
  table.block_cache->EraseUnRefEntries();
  EXPECT_FALSE(ComesToServe({1}));
  iterator.reset();
  EXPECT_TRUE(ComesToServe({1}));
}

TEST_F(LazyIndexTest, StillServesIfAnIteratorKeptItFromAnotherFile) {
  LoadFiles();
  plugin.max_index_bytes = 4 * kKeysPerFile;  // Enough for one.
  Open();
  ASSERT_TRUE(ComesToServe({0}));
  rocksdb::ReadOptions read;
  const rocksdb::Slice bound = keys_[100];
  read.iterate_upper_bound = &bound;
  const std::unique_ptr<rocksdb::Iterator> iterator(ours()->NewIterator(read));
  iterator->SeekToFirst();
  EXPECT_FALSE(ComesToServe({1}));
  EXPECT_EQ(Read({0}, 10), 1);
}

TEST_F(LazyIndexTest, IsNotChargedToACacheThatTheFactoryHasLost) {
  if (!kFactoriesAreCloned) GTEST_SKIP();
  LoadFiles();
  table.cache_usage_options.options_overrides[rocksdb::CacheEntryRole::kBlockBasedTableReader]
      .charged = rocksdb::CacheEntryRoleOptions::Decision::kEnabled;
  rocksdb::Options changed = OptionsFor(/*with_plugin=*/true);
  ASSERT_OK(
      GetOptionsFromString(changed, "block_based_table_factory={no_block_cache=true}", &changed));
  ASSERT_OK(changed.table_factory->PrepareOptions({}));
  rocksdb::SstFileReader reader(changed);
  ASSERT_OK(reader.Open(SstPaths(ours())[0]));
  const std::unique_ptr<rocksdb::Iterator> iterator(reader.NewIterator({}));
  for (int i = 0; i < 100; ++i) iterator->SeekToFirst();
  EXPECT_TRUE(iterator->Valid());
  EXPECT_GT(GetCounters(*changed.table_factory)["seeks"], 0U);
}

TEST_F(LazyIndexTest, IsLoadedFromAFileSystemThatAnswersWithItsOwnMemory) {
#ifndef NDEBUG
  GTEST_SKIP() << "RocksDB's prefetch buffer asserts that no file system does";
#endif
  struct Mapping : WatchedFileSystem {
    Mapping() : WatchedFileSystem(Prefetches::kSupported) {}
    rocksdb::IOStatus NewRandomAccessFile(const std::string& name,
                                          const rocksdb::FileOptions& file_options,
                                          std::unique_ptr<rocksdb::FSRandomAccessFile>* file,
                                          rocksdb::IODebugContext* debug) override {
      rocksdb::FileOptions mapped = file_options;
      mapped.use_mmap_reads = true;
      return WatchedFileSystem::NewRandomAccessFile(name, mapped, file, debug);
    }
  };
  const std::unique_ptr<rocksdb::Env> env = rocksdb::NewCompositeEnv(std::make_shared<Mapping>());
  table.cache_index_and_filter_blocks = true;
  LoadFiles();
  options.env = env.get();
  OpenWithCache(32 << 20);
  table.block_cache->EraseUnRefEntries();  // And the models with them.
  EXPECT_TRUE(ComesToServe({0}));
  Close();
}

TEST_F(LazyIndexTest, FollowsTheCacheWhereIndexesAreKeptThere) {
  table.cache_index_and_filter_blocks = true;
  LoadFiles();
  for (const bool strict : {false, true}) {
    OpenWithCache(32 << 20, strict);
    rocksdb::Cache& cache = *table.block_cache;
    EXPECT_TRUE(ComesToServe({0, 1, 2, 3}));
    EXPECT_GT(cache.GetUsage(), 2 * kKeyCount);
    EXPECT_LT(cache.GetPinnedUsage(), 4096U);
    const uint64_t with_all = ReaderBytes(ours());

    // Here there is room for one.
    cache.SetCapacity(8 * 4 * kKeysPerFile);
    Read({0, 1, 2, 3}, 20'000);
    EXPECT_LT(ReaderBytes(ours()), with_all / 3);
    for (const size_t file : {1, 2}) EXPECT_TRUE(ComesToServe({file})) << file;

    // With no read at all.
    cache.SetCapacity(0);
    EXPECT_LT(ReaderBytes(ours()), with_all / 10);
    cache.SetCapacity(32 << 20);
    EXPECT_TRUE(ComesToServe({0, 1, 2, 3}));
    EXPECT_TRUE(Agree(probes_));
  }
}

}  // namespace
}  // namespace shift_table
