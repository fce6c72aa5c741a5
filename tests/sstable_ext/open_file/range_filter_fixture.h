// Twins whose files have range filters, and gaps for those to find.

#ifndef SHIFT_TABLE_TESTS_SSTABLE_EXT_OPEN_FILE_RANGE_FILTER_FIXTURE_H_
#define SHIFT_TABLE_TESTS_SSTABLE_EXT_OPEN_FILE_RANGE_FILTER_FIXTURE_H_

#include <map>

#include "rocksdb/perf_context.h"
#include "tests/support/twins.h"

namespace shift_table {

// Of each thousand numbers the first 600 are written, so most prefixes of 7 bytes have no key.
// Block tables are off, as they would save many of the same reads.
class RangeFilterFixture : public testing::Test, public Twins {
 protected:
  using DB = rocksdb::DB;
  using ReadOptions = rocksdb::ReadOptions;

  static constexpr size_t kEnd = 100'000;

  RangeFilterFixture() {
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

  // Runs `read` for a number in each gap until the indexes and filters are loaded, and then returns
  // our block reads over stock's.
  double ShareOfReads(const std::function<std::string(DB*, size_t)>& read) {
    std::map<DB*, double> reads;
    for (int round = 0; round < 8; ++round) {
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

  double ShareOfUnboundedSeeks(bool forward) {
    return ShareOfReads([&](DB* db, size_t gap) {
      const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator(read_));
      forward ? iterator->Seek(NumberedKey(gap)) : iterator->SeekForPrev(NumberedKey(gap));
      return PositionOf(iterator.get());
    });
  }

  void SetUp() override { rocksdb::SetPerfLevel(rocksdb::PerfLevel::kEnableCount); }
  void TearDown() override { rocksdb::SetPerfLevel(rocksdb::PerfLevel::kDisable); }

  ReadOptions read_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_TESTS_SSTABLE_EXT_OPEN_FILE_RANGE_FILTER_FIXTURE_H_
