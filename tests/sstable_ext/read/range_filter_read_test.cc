// The range filter in a database: what it saves, where it is kept, and what damage does.

#include "absl/strings/str_split.h"
#include "rocksdb/advanced_cache.h"
#include "rocksdb/filter_policy.h"
#include "rocksdb/perf_context.h"
#include "rocksdb/slice_transform.h"
#include "rocksdb/version.h"
#include "sstable_ext/model/range_filter_format.h"
#include "tests/support/twins.h"
#include "tests/support/watched_file_system.h"

namespace shift_table {
namespace {

using rocksdb::DB;
using rocksdb::ReadOptions;

// Of each thousand numbers the first 600 are written, so most prefixes of 7 bytes have no key.
// Block tables are off, as they would save many of the same reads.
class RangeFilterReadTest : public testing::Test, public Twins {
 protected:
  static constexpr size_t kEnd = 100'000;

  RangeFilterReadTest() {
    plugin.range_filter_bits_per_key = 24;
    plugin.block_tables = false;
    options.target_file_size_base = 256 << 10;
    options.compression = rocksdb::kNoCompression;
    read_.fill_cache = false;
  }

  void LoadKeys() {
    Keys keys;
    for (size_t first = 0; first < kEnd; first += 1000) {
      for (const std::string& key : NumberedKeys(first, first + 600, 3)) keys.push_back(key);
    }
    Load(keys);
    Write(CompactAll);
    ASSERT_GT(SstPaths(ours()).size(), 2U);
  }

  // Runs `read` for a number in each gap until the indexes are built, and then returns our block
  // reads over stock's.
  double ShareOfReads(const std::function<std::string(DB*, size_t)>& read) {
    std::map<DB*, double> reads;
    for (int round = 0; round < 3; ++round) {
      EXPECT_TRUE(Agree([&](DB* db) {
        const uint64_t before = rocksdb::get_perf_context()->block_read_count;
        Transcript transcript;
        for (size_t gap = 700; gap < kEnd; gap += 1000) transcript.push_back(read(db, gap));
        reads[db] = static_cast<double>(rocksdb::get_perf_context()->block_read_count - before);
        return transcript;
      }));
    }
    EXPECT_GT(reads[stock()], 30);
    return reads[ours()] / reads[stock()];
  }

  double ShareOfBoundedSeeks(bool forward) {
    return ShareOfReads([&](DB* db, size_t gap) {
      std::string lower = NumberedKey(gap - 99);
      std::string upper = NumberedKey(gap + 50);
      if (options.comparator == rocksdb::ReverseBytewiseComparator()) std::swap(lower, upper);
      const rocksdb::Slice lower_bound(lower);
      const rocksdb::Slice upper_bound(upper);
      ReadOptions bounded = read_;
      if (forward) bounded.iterate_upper_bound = &upper_bound;
      if (!forward) bounded.iterate_lower_bound = &lower_bound;
      const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator(bounded));
      forward ? iterator->Seek(lower) : iterator->SeekForPrev(upper);
      return PositionOf(iterator.get());
    });
  }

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

  void SetUp() override { rocksdb::SetPerfLevel(rocksdb::PerfLevel::kEnableCount); }
  void TearDown() override { rocksdb::SetPerfLevel(rocksdb::PerfLevel::kDisable); }

  ReadOptions read_;
};

TEST_F(RangeFilterReadTest, SavesBoundedSeeksEitherWay) {
  LoadKeys();
  EXPECT_LT(ShareOfBoundedSeeks(/*forward=*/true), 0.1);
  EXPECT_LT(ShareOfBoundedSeeks(/*forward=*/false), 0.1);
}

TEST_F(RangeFilterReadTest, SavesThemInReverseOrder) {
  options.comparator = rocksdb::ReverseBytewiseComparator();
  LoadKeys();
  EXPECT_LT(ShareOfBoundedSeeks(/*forward=*/true), 0.1);
  EXPECT_LT(ShareOfBoundedSeeks(/*forward=*/false), 0.1);
}

TEST_F(RangeFilterReadTest, SavesPrefixSeeksEitherWay) {
  options.prefix_extractor.reset(rocksdb::NewFixedPrefixTransform(7));
  read_.prefix_same_as_start = true;
  LoadKeys();
  for (const bool forward : {true, false}) {
    const auto seek = [&](DB* db, size_t gap) {
      const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator(read_));
      forward ? iterator->Seek(NumberedKey(gap)) : iterator->SeekForPrev(NumberedKey(gap));
      return PositionOf(iterator.get());
    };
    // Newer versions need a bound.
    EXPECT_EQ(ShareOfReads(seek) < 0.1, ROCKSDB_MAJOR * 100 + ROCKSDB_MINOR < 1102) << forward;
  }
}

TEST_F(RangeFilterReadTest, ATailingIteratorGoesOnFromAnEmptyPrefix) {
  options.prefix_extractor.reset(rocksdb::NewFixedPrefixTransform(7));
  LoadKeys();
  ASSERT_LT(ShareOfBoundedSeeks(/*forward=*/true), 0.1);
  read_.prefix_same_as_start = read_.tailing = true;
  EXPECT_TRUE(Agree([&](DB* db) {
    Transcript transcript;
    const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator(read_));
    for (size_t number = 200; number < kEnd; number += 500) {
      iterator->Seek(NumberedKey(number));
      transcript.push_back(PositionOf(iterator.get()));
    }
    return transcript;
  }));
}

TEST_F(RangeFilterReadTest, SavesAStepIntoTheNextBlock) {
  // A separator is then its block's last key, and the next block starts three numbers later.
  Configure("", "index_shortening=kNoShortening;block_size=1200");
  LoadKeys();
  const auto scans = [&](DB* db, size_t gap) {
    std::string positions;
    for (size_t number = gap - 700; number < gap - 610; number += 3) {
      const std::string end = NumberedKey(number + 2);
      const rocksdb::Slice bound(end);
      ReadOptions bounded = read_;
      bounded.iterate_upper_bound = &bound;
      const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator(bounded));
      for (iterator->Seek(NumberedKey(number)); iterator->Valid(); iterator->Next()) {
        positions += PositionOf(iterator.get());
      }
    }
    return positions;
  };
  EXPECT_LT(ShareOfReads(scans), 0.98);
}

TEST_F(RangeFilterReadTest, SavesGetsAndMultiGetsWithoutABloomFilter) {
  LoadKeys();
  EXPECT_LT(ShareOfReads([&](DB* db, size_t gap) {
              Transcript transcript;
              ReadPoints(db, read_, {NumberedKey(gap), NumberedKey(gap - 300)}, &transcript);
              return testing::PrintToString(transcript);
            }),
            0.1);
}

TEST_F(RangeFilterReadTest, IsNotAskedAboutCachedBlocksOrAfterABloomFilter) {
  table.filter_policy.reset(rocksdb::NewBloomFilterPolicy(10));
  LoadKeys();
  ASSERT_TRUE(Agree([&](DB* db) {
    Transcript transcript;
    ReadPoints(db, {}, NumberedKeys(0, kEnd, 7), &transcript);
    return transcript;
  }));
  const std::string end = NumberedKey(50'800);
  const rocksdb::Slice bound(end);
  ReadOptions bounded;
  bounded.iterate_upper_bound = &bound;
  EXPECT_TRUE(AgreeOnFastPath(NumberedKeys(50'500, 50'800), bounded));
  EXPECT_EQ(Counter("range_filter_reads") + Counter("range_filter_positives"), 0U);
}

// RocksDB seeks past the tombstone, and the prefix of its end is not the scan's.
TEST_F(RangeFilterReadTest, SeekToFirstHasNoPrefixYet) {
  options.prefix_extractor.reset(rocksdb::NewFixedPrefixTransform(7));
  read_.prefix_same_as_start = true;
  LoadKeys();
  ShareOfBoundedSeeks(/*forward=*/true);
  Write([](DB* db) {
    return db->DeleteRange({}, db->DefaultColumnFamily(), "a", NumberedKey(5700));
  });
  Write([](DB* db) {
    return db->DeleteRange({}, db->DefaultColumnFamily(), NumberedKey(90'700), "z");
  });
  EXPECT_TRUE(Agree([&](DB* db) {
    Transcript transcript;
    ReadAllOf(std::unique_ptr<rocksdb::Iterator>(db->NewIterator(read_)).get(), &transcript);
    EXPECT_GT(transcript.size(), 50U);
    return transcript;
  }));
}

TEST_F(RangeFilterReadTest, SetOptionsTurnsItOnAndOff) {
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

TEST_F(RangeFilterReadTest, ItsMemoryIsReportedOrIsTheCaches) {
  constexpr uint64_t kFilterBytes = 3 * 20'000;
  LoadKeys();
  ShareOfBoundedSeeks(/*forward=*/true);
  const uint64_t with_filters = ReaderMemory();
  EXPECT_LE(Counter("range_filter_reads"), SstPaths(ours()).size());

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

TEST_F(RangeFilterReadTest, CountsTowardsTheIndexBudget) {
  plugin.max_index_bytes = 60'000;
  LoadKeys();
  Open();
  const uint64_t before = ReaderMemory();
  for (int round = 0; round < 10; ++round) ShareOfBoundedSeeks(/*forward=*/true);
  EXPECT_GT(Counter("range_filter_negatives"), 0U);
  EXPECT_GT(Counter("files_over_budget"), 0U);
  EXPECT_LE(ReaderMemory(), before + plugin.max_index_bytes);
}

TEST_F(RangeFilterReadTest, DamageIsIgnoredCountedAndLoggedOnce) {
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

TEST_F(RangeFilterReadTest, AFailedLoadFailsNoReadAndIsTriedAgain) {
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
