// Scans of blocks that are not in memory make no more file reads than stock's.

#include "rocksdb/statistics.h"
#include "tests/support/twins.h"
#include "tests/support/watched_file_system.h"

namespace shift_table {
namespace {

class ReadaheadTest : public testing::Test, protected Twins {
 protected:
  ReadaheadTest() {
    // RocksDB's own readahead shows in its statistics, and the kernel's would not.
    static rocksdb::Env* const env =
        rocksdb::NewCompositeEnv(
            std::make_shared<WatchedFileSystem>(WatchedFileSystem::Prefetches::kUnsupported))
            .release();
    options.env = env;
    options.statistics = rocksdb::CreateDBStatistics();
    Load(NumberedKeys(0, 30'000));
    for (int i = 0; i < 100; ++i) {  // Enough for the file to get its index.
      for (rocksdb::DB* db : {stock(), ours()}) IoOfScan(db, {}, 29'999, 1);
    }
  }

  struct Io {
    uint64_t reads;
    uint64_t bytes;
  };

  Io IoOfScan(rocksdb::DB* db, const rocksdb::ReadOptions& scan, size_t first, size_t count) {
    EXPECT_OK(options.statistics->Reset());
    const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator(scan));
    for (iterator->Seek(NumberedKey(first)); iterator->Valid() && --count > 0;) iterator->Next();
    EXPECT_OK(iterator->status());
    return {options.statistics->getTickerCount(rocksdb::NON_LAST_LEVEL_READ_COUNT),
            options.statistics->getTickerCount(rocksdb::NON_LAST_LEVEL_READ_BYTES)};
  }
};

TEST_F(ReadaheadTest, StopsAtTheBound) {
  const std::string bound = NumberedKey(9000);
  const rocksdb::Slice upper(bound);
  rocksdb::ReadOptions scan;
  scan.readahead_size = 64 << 10;
  scan.iterate_upper_bound = &upper;
  const Io expected = IoOfScan(stock(), scan, 0, SIZE_MAX);
  const Io found = IoOfScan(ours(), scan, 0, SIZE_MAX);
  EXPECT_GT(found.reads, 0U);
  EXPECT_LE(found.reads, expected.reads + 1);
  EXPECT_LE(found.bytes, expected.bytes + 4096);
  EXPECT_GT(Counter("seeks"), 0U);
}

TEST_F(ReadaheadTest, StartsAsSoonAsStocksWhenSomeBlocksAreInMemory) {
  for (size_t skipped = 0; skipped < 40; skipped += 8) {
    for (size_t cached = 1; cached < 60; cached += 8) {
      const size_t first = 600 * skipped + 400 * (cached / 8);
      const auto reads = [&](rocksdb::DB* db) {
        IoOfScan(db, {}, first + skipped, cached);
        return IoOfScan(db, {}, first, 150).reads;
      };
      const uint64_t expected = reads(stock());
      EXPECT_GT(expected, 0U);
      EXPECT_LE(reads(ours()), expected) << cached << " keys cached after " << skipped;
    }
  }
  EXPECT_GT(Counter("pinned_block_reads"), 0U);
}

}  // namespace
}  // namespace shift_table
