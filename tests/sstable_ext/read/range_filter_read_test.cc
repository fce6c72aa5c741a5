// The reads that a range filter saves, and the answers that it must not change.

#include "absl/strings/str_format.h"
#include "rocksdb/filter_policy.h"
#include "rocksdb/slice_transform.h"
#include "rocksdb/sst_file_writer.h"
#include "tests/sstable_ext/open_file/range_filter_fixture.h"

namespace shift_table {
namespace {

using RangeFilterReadTest = RangeFilterFixture;

TEST_F(RangeFilterReadTest, SavesBoundedSeeksForward) {
  LoadKeys();
  EXPECT_LT(ShareOfBoundedSeeks(/*forward=*/true), 0.1);
  EXPECT_LE(ShareOfBoundedSeeks(/*forward=*/false), 1);
}

TEST_F(RangeFilterReadTest, SavesThemInReverseOrder) {
  options.comparator = rocksdb::ReverseBytewiseComparator();
  LoadKeys();
  EXPECT_LT(ShareOfBoundedSeeks(/*forward=*/true), 0.1);
  EXPECT_LE(ShareOfBoundedSeeks(/*forward=*/false), 1);
}

TEST_F(RangeFilterReadTest, CostsPrefixSeeksNothing) {
  options.prefix_extractor.reset(rocksdb::NewFixedPrefixTransform(7));
  read_.prefix_same_as_start = true;
  LoadKeys();
  for (const bool forward : {true, false}) EXPECT_LE(ShareOfUnboundedSeeks(forward), 1) << forward;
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

// An iterator that dropped out of the merge would let it walk on through every later tombstone.
TEST_F(RangeFilterReadTest, AnEmptyPrefixEndsAScanAmongRangeTombstones) {
  Configure("disable_auto_compactions=true");
  options.prefix_extractor.reset(rocksdb::NewFixedPrefixTransform(7));
  read_.prefix_same_as_start = true;
  plugin.range_filter_bits_per_key = 0;
  LoadKeys();
  plugin.range_filter_bits_per_key = 24;
  Open();
  for (size_t first = 0; first < kEnd; first += 1000) {
    Write([&](DB* db) {
      return db->DeleteRange({}, db->DefaultColumnFamily(), NumberedKey(first),
                             NumberedKey(first + 600));
    });
  }
  Write([](DB* db) { return db->Flush({}); });
  Load(NumberedKeys(1, kEnd, 1000), 300);
  EXPECT_LE(ShareOfReads([&](DB* db, size_t gap) {
              const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator(read_));
              iterator->Seek(NumberedKey(gap));
              return PositionOf(iterator.get());
            }),
            1);
  EXPECT_GT(Counter("seeks"), 0U);
}

TEST_F(RangeFilterReadTest, ATurnInAnIngestedFileLosesNoKey) {
  Configure("disable_auto_compactions=true");
  Load({"0005"});
  const auto prefix = [](int number) { return absl::StrFormat("%03d", number); };
  Write([&](DB* db) {
    rocksdb::SstFileWriter writer({}, db->GetOptions());
    const std::string path = scratch() / "ingested";
    EXPECT_OK(writer.Open(path));
    for (int i = 0; i < 100; ++i) {
      EXPECT_OK(writer.Put(prefix(i) + "8", std::string(300, 'v')));
      EXPECT_OK(writer.DeleteRange(prefix(i), prefix(i) + "9"));
    }
    EXPECT_OK(writer.Finish());
    return db->IngestExternalFile({path}, {});
  });
  for (const char* const suffix : {"4", "3", "2"}) {
    Keys keys;
    for (int i = 0; i < 100; ++i) keys.push_back(prefix(i) + suffix);
    Load(keys, 1);
  }
  EXPECT_TRUE(Agree([&](DB* db) {
    Transcript transcript;
    for (int i = 1; i < 99; ++i) {
      const std::string lower = prefix(i) + "1";
      const rocksdb::Slice bound(lower);
      ReadOptions bounded = read_;
      bounded.iterate_lower_bound = &bound;
      const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator(bounded));
      iterator->SeekForPrev(prefix(i) + "2");
      for (int step = 0; step < 5 && iterator->Valid(); ++step, iterator->Next()) {
        transcript.push_back(PositionOf(iterator.get()));
      }
    }
    return transcript;
  }));
  EXPECT_GT(Counter("seeks"), 50U);
}

// RocksDB seeks forward past a key's many old versions, and steps back from wherever that lands.
TEST_F(RangeFilterReadTest, AScanBackwardPassesVersionsThatAreTooOld) {
  options.comparator = rocksdb::BytewiseComparatorWithU64Ts();
  options.prefix_extractor.reset(rocksdb::NewFixedPrefixTransform(7));
  const auto put = [&](size_t number, uint64_t time) {
    Write([&](DB* db) {
      return db->Put({}, db->DefaultColumnFamily(), NumberedKey(number), Timestamp(time),
                     std::string(300, 'v'));
    });
  };
  Open();
  for (size_t number = 0; number <= kEnd; number += 1000) put(number, 5);
  Write([](DB* db) { return db->Flush({}); });
  for (size_t gap = 700; gap < kEnd; gap += 1000) {
    put(gap + 1, 50);
    for (uint64_t time = 5; time < 20; ++time) put(gap + 2, time);
  }
  const std::string from = Timestamp(30);
  const std::string to = Timestamp(100);
  const rocksdb::Slice from_slice(from);
  const rocksdb::Slice to_slice(to);
  read_.iter_start_ts = &from_slice;
  read_.timestamp = &to_slice;
  read_.prefix_same_as_start = true;
  ShareOfReads([&](DB* db, size_t gap) {
    const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator(read_));
    iterator->SeekForPrev(NumberedKey(gap + 9));
    EXPECT_TRUE(iterator->Valid());
    return PositionOf(iterator.get());
  });
  EXPECT_GT(Counter("seeks"), 0U);
}

}  // namespace
}  // namespace shift_table
