// A file's reader assumes nothing about what RocksDB or the user does above it.

#include "absl/strings/str_format.h"
#include "rocksdb/filter_policy.h"
#include "tests/sstable_ext/open_file/range_filter_fixture.h"
#include "tests/support/watchful_extractor.h"

namespace shift_table {
namespace {

using NoGuessesTest = RangeFilterFixture;

// RocksDB's tailing iterator does not seek a file that is already at the key.
TEST_F(NoGuessesTest, ATailingIteratorReadsOnToABoundThatWasRaised) {
  Load(NumberedKeys(0, 10'000));
  ASSERT_TRUE(AgreeOnFastPath(NumberedKeys(0, 10'000, 100)));
  EXPECT_TRUE(Agree([&](DB* db) {
    std::string end = NumberedKey(2000);
    rocksdb::Slice bound(end);
    ReadOptions tailing;
    tailing.tailing = true;
    tailing.iterate_upper_bound = &bound;
    const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator(tailing));
    Transcript keys;
    for (iterator->Seek(NumberedKey(0)); keys.size() < 100; iterator->Next()) {
      keys.push_back(PositionOf(iterator.get()));
    }
    bound = end = NumberedKey(15'000);
    for (iterator->Seek(NumberedKey(100)); iterator->Valid(); iterator->Next()) {
      keys.push_back(PositionOf(iterator.get()));
    }
    EXPECT_EQ(keys.size(), 10'000U);
    return keys;
  }));
}

TEST_F(NoGuessesTest, AnUpperBoundMayBeLoweredBetweenSteps) {
  for (const size_t first : {0, 1, 2}) Load(NumberedKeys(first, 3000, 3), /*value_size=*/1);
  ASSERT_TRUE(AgreeOnFastPath(NumberedKeys(0, 3000, 10)));
  EXPECT_TRUE(Agree([&](DB* db) {
    std::string end = NumberedKey(90);
    rocksdb::Slice bound(end);
    ReadOptions bounded;
    bounded.iterate_upper_bound = &bound;
    const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator(bounded));
    Transcript keys;
    for (iterator->SeekToFirst(); iterator->Valid(); iterator->Next()) {
      keys.push_back(PositionOf(iterator.get()));
      if (keys.size() == 11) bound = end = NumberedKey(11);
    }
    EXPECT_EQ(keys.size(), 11U);
    return keys;
  }));
}

TEST_F(NoGuessesTest, ALowerBoundMayBeLoweredBetweenSteps) {
  LoadKeys();
  ASSERT_LT(ShareOfBoundedSeeks(/*forward=*/true), 0.1);
  Load(NumberedKeys(749, kEnd, 1000));
  ShareOfReads([&](DB* db, size_t gap) {
    std::string first = NumberedKey(gap);
    rocksdb::Slice bound(first);
    read_.iterate_lower_bound = &bound;
    const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator(read_));
    iterator->SeekForPrev(NumberedKey(gap + 50));
    bound = first = NumberedKey(gap - 200);
    iterator->Prev();
    return PositionOf(iterator.get());
  });
}

TEST_F(NoGuessesTest, ThePrefixExtractorSeesOnlyTheUsersKeys) {
  const auto extractor = std::make_shared<WatchfulExtractor>(8);
  options.prefix_extractor = extractor;
  Configure("", "block_size=1");
  Load({"aaaaaaaa", "eeeeeeee", "iiiiiiii", "mmmmmmmm"});
  read_.prefix_same_as_start = true;
  const Keys probes{"cccccccc", "hhhhhhhh", "kkkkkkkk"};
  for (int i = 0; i < 300; ++i) {
    ASSERT_TRUE(Agree([&](DB* db) {
      return extractor->Watch(db == ours(), [&] {
        Transcript transcript;
        ReadAround(std::unique_ptr<rocksdb::Iterator>(db->NewIterator(read_)).get(), probes,
                   &transcript);
        return transcript;
      });
    }));
  }
  EXPECT_THAT(extractor->Strays(probes), testing::IsEmpty());
  EXPECT_GT(Counter("seeks"), 1000U);
}

TEST_F(NoGuessesTest, AnIteratorsPropertiesNameOnlyStoredKeys) {
  LoadKeys();
  ASSERT_LT(ShareOfBoundedSeeks(/*forward=*/true), 0.1);
  ShareOfReads([&](DB* db, size_t gap) {
    const std::string first = NumberedKey(gap - 99);
    const rocksdb::Slice bound(first);
    read_.iterate_lower_bound = &bound;
    const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator(read_));
    iterator->SeekForPrev(NumberedKey(gap + 50));
    return PropertiesOf(iterator.get(), read_);
  });
}

TEST_F(NoGuessesTest, AFilterCountsThoughNearlyEveryKeyPassesIt) {
  options.allow_mmap_reads = true;
  table.filter_policy.reset(rocksdb::NewBloomFilterPolicy(10));
  Load(NumberedKeys(0, 20'000, 2));
  ASSERT_TRUE(AgreeOnFastPath(NumberedKeys(0, 20'000, 2)));
  ReadOptions cache_only;
  cache_only.read_tier = rocksdb::kBlockCacheTier;
  EXPECT_TRUE(Agree([&](DB* db) {
    Transcript transcript;
    std::string value;
    for (size_t absent = 1; absent < 20'000; absent += 20) {
      for (size_t i = 0; i < 18; ++i) EXPECT_OK(db->Get({}, NumberedKey(2 * i), &value));
      const std::string key = NumberedKey(absent);
      transcript.push_back(absl::StrFormat("%d %d", db->KeyMayExist({}, key, &value),
                                           db->Get(cache_only, key, &value).code()));
    }
    return transcript;
  }));
}

}  // namespace
}  // namespace shift_table
