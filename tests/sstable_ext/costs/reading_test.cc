// Scans, and opening files, read no more than they do with stock.

#include "absl/strings/str_split.h"
#include "tests/support/cost_twins.h"
#include "tests/support/seeds.h"

namespace shift_table {
namespace {

class ReadingTest : public testing::TestWithParam<Files>, protected CostTwins {
 protected:
  ReadingTest() { files = GetParam(); }

  static constexpr size_t kKeys = 4 * kKeysInMegabyte;
  rocksdb::ReadOptions scan_;
};

TEST_P(ReadingTest, ReadaheadStopsAtThePrefix) {
  Configure("prefix_extractor=fixed:7");  // A hundred keys have each prefix.
  Load(NumberedKeys(0, kKeys));
  OpenIndexed();
  scan_.prefix_same_as_start = true;
  scan_.readahead_size = kMegabyte;
  EXPECT_TRUE(FastAndNoCostlier(Measure([&](Side& side) {
    for (size_t first = 0; first < kKeys; first += 700) {
      const auto iterator = side.db->NewIterator(scan_);
      iterator->Seek(NumberedKey(first));
      side.db->Walk(iterator.get(), SIZE_MAX);
    }
  })));
}

TEST_P(ReadingTest, ReadaheadPassesOverCachedBlocks) {
  Load(NumberedKeys(0, kKeys));
  for (const size_t readahead : {size_t{0}, kMegabyte / 4}) {
    OpenIndexed();
    Measure([](Side& side) {
      constexpr size_t kStretch = 100 * kKeysInBlock;
      for (size_t first = 0; first < kKeys; first += kStretch) {
        GetAcross(*side.db, first + 2 * kKeysInBlock, first + kStretch);
      }
    });
    scan_.readahead_size = readahead;
    const Bill bill =
        Measure([&](Side& side) { side.db->Scan("", NumberedKey(kKeys - 1), scan_); });
    EXPECT_TRUE(FastAndNoCostlier(bill)) << "readahead_size=" << readahead;
    EXPECT_GT(bill.db.stock.reads, 0U);
  }
}

TEST_P(ReadingTest, AdaptiveReadaheadCarriesOverFromACachedFile) {
  Load(NumberedKeys(0, kKeys), 8);
  OpenIndexed();
  Measure([](Side& side) { GetAcross(*side.db, 0, kKeys / 7); });
  scan_.adaptive_readahead = true;
  EXPECT_TRUE(FastAndNoCostlier(Measure([&](Side& side) {
    const auto iterator = side.db->NewIterator(scan_);
    iterator->SeekToFirst();
    side.db->Walk(iterator.get(), SIZE_MAX);
  })));
}

TEST_P(ReadingTest, ABlockInHandIsKeptOverAnEmptyRange) {
  Load(NumberedKeys(0, 8000, 2));
  OpenIndexed();
  scan_.fill_cache = false;
  rocksdb::Slice bound;
  scan_.iterate_upper_bound = &bound;
  EXPECT_TRUE(FastAndNoCostlier(Measure([&](Side& side) {
    std::string end = NumberedKey(0);
    bound = end;
    const auto iterator = side.db->NewIterator(scan_);
    for (size_t i = 0; i < 8000; ++i) {
      end = NumberedKey(i) + "!";
      bound = end;
      iterator->Seek(NumberedKey(i));
      side.db->Walk(iterator.get(), SIZE_MAX);
    }
  })));
}

TEST_P(ReadingTest, ReadaheadCarriesOnOverEmptyRanges) {
  constexpr size_t kEnd = 2 * kKeysInMegabyte;
  Load(NumberedKeys(0, kEnd, 2));
  OpenIndexed();
  scan_.auto_readahead_size = false;
  rocksdb::Slice bound;
  scan_.iterate_upper_bound = &bound;
  const Bill bill = Measure([&](Side& side) {
    std::string end = NumberedKey(0);
    bound = end;
    const auto iterator = side.db->NewIterator(scan_);
    for (size_t i = 0; i < kEnd; i += 5) {
      end = NumberedKey(i) + "!";
      bound = end;
      iterator->Seek(NumberedKey(i));
      side.db->Walk(iterator.get(), SIZE_MAX);
    }
  });
  EXPECT_TRUE(FastAndNoCostlier(bill));
  if (!BothAreStock()) EXPECT_GT(bill.counters.at("skipped_block_reads"), 100U);
}

TEST_P(ReadingTest, ReadaheadCarriesOnOverBackwardSeeksThatFindNothing) {
  constexpr size_t kStep = 30;
  constexpr size_t kEnd = 2 * kKeysInMegabyte * kStep;
  plugin.range_filter_bits_per_key = 24;
  Load(NumberedKeys(0, kEnd, kStep));
  OpenIndexed();
  scan_.fill_cache = false;
  rocksdb::Slice bound;
  scan_.iterate_lower_bound = &bound;
  const auto seek_through = [&](Side& side) {
    std::string first = NumberedKey(0);
    bound = first;
    const auto iterator = side.db->NewIterator(scan_);
    // One seek for each block, of which every fourth finds nothing.
    for (size_t i = 0, seeks = 0; i < kEnd; i += kStep * (kKeysInBlock - 4), ++seeks) {
      first = NumberedKey(seeks % 4 == 0 ? i + 10 : i);
      bound = first;
      iterator->SeekForPrev(NumberedKey(i + 20));
    }
  };
  Measure(seek_through);  // Loads the filter.
  const Bill bill = Measure(seek_through);
  EXPECT_TRUE(FastAndNoCostlier(bill));
}

TEST_P(ReadingTest, ABlockThatStocksIteratorCachedIsNotReadAgain) {
  Configure("", "index_type=kBinarySearchWithFirstKey");
  constexpr size_t kEnd = 8 * kKeysInMegabyte;
  Load(NumberedKeys(0, kEnd), 200);
  OpenIndexed(kMegabyte / 2);
  Measure([](Side& side) {
    for (size_t i = 0; i < 8000; ++i) side.db->Get(NumberedKey(i * 7919 % kEnd));
  });
  EXPECT_TRUE(NoCostlier(Measure([&](Side& side) {
    const auto iterator = side.db->NewIterator({});
    for (size_t i = 0; i < 1000; ++i) {
      const std::string key = NumberedKey(i * 6007 % kEnd);
      iterator->Seek(key);
      side.db->Get(key);
    }
  })));
}

TEST_P(ReadingTest, ABoundBeforeTheSeparatorSparesTheNextBlock) {
  // Keys are far enough apart for a separator to lie between two.
  constexpr size_t kStep = 31;
  constexpr size_t kEnd = 10'000 * kStep;
  Load(NumberedKeys(0, kEnd, kStep));
  OpenIndexed();
  scan_.fill_cache = false;
  std::vector<size_t> last_of_blocks;
  Measure([&](Side& side) {
    if (side.is_ours) return;
    const auto iterator = side.db->NewIterator(scan_);
    iterator->SeekToFirst();
    side.db->TakeTicker(rocksdb::BLOCK_CACHE_DATA_MISS);
    for (size_t i = 0; i < kEnd; i += kStep) {
      iterator->Next();
      if (side.db->TakeTicker(rocksdb::BLOCK_CACHE_DATA_MISS) > 0) last_of_blocks.push_back(i);
    }
  });
  ASSERT_GT(last_of_blocks.size(), 200U);

  EXPECT_TRUE(FastAndNoCostlier(Measure([&](Side& side) {
    for (const size_t i : last_of_blocks) side.db->Scan(NumberedKey(i), NumberedKey(i + 1), scan_);
  })));

  // Reading the next block would now fail.
  scan_.read_tier = rocksdb::kBlockCacheTier;
  EXPECT_TRUE(FastAndNoCostlier(Measure([&](Side& side) {
    for (const size_t i : last_of_blocks) {
      side.db->Get(NumberedKey(i));
      side.db->Scan(NumberedKey(i), NumberedKey(i + 1), scan_);
    }
  })));
}

TEST_P(ReadingTest, AKeyBeforeABlocksFirstSparesTheBlock) {
  // Each separator is the last key of its block, so a key between two blocks leads to the second.
  Configure("", "index_type=kBinarySearchWithFirstKey;index_shortening=kNoShortening");
  table.block_size = kValueBytes;
  plugin.block_tables = false;
  Load(NumberedKeys(0, 4000, 2));
  OpenIndexed();
  const Bill bill = Measure([&](Side& side) {
    for (const std::string& key : NumberedKeys(1, 2000, 2)) side.db->Get(key);
    side.db->MultiGet(NumberedKeys(2001, 4000, 2));
  });
  EXPECT_TRUE(FastAndNoCostlier(bill));
  EXPECT_EQ(bill.db.ours.reads, 0U);
}

TEST_P(ReadingTest, ANeedlessBlockDoesNotSplitAMultiGetsRequest) {
  Configure("compression=kLZ4Compression");  // Stock joins only compressed blocks.
  Load(NumberedKeys(0, 2 * kKeys, 2));
  OpenIndexed();
  scan_.fill_cache = false;
  const Bill bill = Measure([&](Side& side) {
    // A key in each block, of which every other one is absent.
    Keys keys;
    for (size_t i = 0; i < 2 * kKeys; i += 2 * (kKeysInBlock - 4)) {
      keys.push_back(NumberedKey(i + keys.size() % 2));
    }
    side.db->MultiGet(keys, scan_);
  });
  EXPECT_TRUE(FastAndNoCostlier(bill));
}

TEST_P(ReadingTest, AModelThatWasGivenBackIsLoadedInOneRead) {
  Configure("", "cache_index_and_filter_blocks=true");
  Load(NumberedKeys(0, kKeys));
  Open(CacheKind::kLru, 32 * kMegabyte);
  Measure([](Side& side) { side.cache->EraseUnRefEntries(); });
  const Bill bill = ReadUntilIndexed();
  EXPECT_EQ(bill.db.ours.reads, bill.db.stock.reads + (BothAreStock() ? 0 : 1));
}

TEST_P(ReadingTest, ReadaheadCarriesOverFromStocksIterator) {
  Load(NumberedKeys(0, kKeys));
  Open(CacheKind::kLru, 32 * kMegabyte);
  scan_.fill_cache = false;
  const Bill bill = Measure([&](Side& side) {
    const auto iterator = side.db->NewIterator(scan_);
    for (int pass = 0; pass < 2; ++pass) {
      iterator->SeekToFirst();
      side.db->Walk(iterator.get(), kKeys - 1);  // At the end it would close the file's iterator.
    }
  });
  EXPECT_TRUE(NoCostlier(bill));
  // Stock's iterator stays if what it has read ahead is in a buffer.
  const bool has_buffer = GetParam() == Files::kPlainDirect ||
                          GetParam() == Files::kWatchedDirect || GetParam() == Files::kNoPrefetch;
  if (!BothAreStock()) EXPECT_EQ(bill.counters.at("seeks"), has_buffer ? 0U : 1U);
}

TEST_P(ReadingTest, AnIndexThatAnIteratorHoldsOutlastsItsEviction) {
  Configure("", "cache_index_and_filter_blocks=true");
  Load(NumberedKeys(0, kKeys));
  OpenIndexed();
  scan_.fill_cache = false;
  const Bill bill = Measure([&](Side& side) {
    const auto iterator = side.db->NewIterator(scan_);
    iterator->SeekToFirst();
    side.cache->EraseUnRefEntries();
    for (const std::string& key : NumberedKeys(0, kKeys, kKeys / 50)) side.db->Get(key, scan_);
  });
  EXPECT_TRUE(FastAndNoCostlier(bill));
  if (!BothAreStock()) EXPECT_EQ(bill.counters.at("stock_reads"), 0U);
}

TEST_P(ReadingTest, OpeningReadsAPartitionedIndexAsStockDoes) {
  Configure("", "index_type=kTwoLevelIndexSearch;metadata_block_size=128");
  Load(NumberedKeys(0, kKeys), 4);
  for (const bool in_cache : {false, true}) {
    table.cache_index_and_filter_blocks = in_cache;
    const Bill opening = Open(CacheKind::kLru, 32 * kMegabyte);
    EXPECT_TRUE(NoCostlier(opening)) << "cache_index_and_filter_blocks=" << in_cache;
    // Nor may the cost merely come later.
    const Bill indexing = opening.Then(ReadUntilIndexed());
    const Bill reading = Measure([](Side& side) { GetAcross(*side.db, 0, kKeys); });
    EXPECT_TRUE(NoCostlier(indexing.Then(reading))) << "cache_index_and_filter_blocks=" << in_cache;
    EXPECT_TRUE(OnFastPath(reading));
  }
}

TEST_P(ReadingTest, AFileThatIsOpenedForAFewReadsPaysForNoIndex) {
  // Small blocks make the indexes of a few keys large.
  Configure("max_open_files=20;table_cache_numshardbits=0",
            "cache_index_and_filter_blocks=true;block_size=256");
  Load(NumberedKeys(0, kKeys), 40);
  for (const char* index : {"kBinarySearch", "kTwoLevelIndexSearch"}) {
    Configure("", std::string("metadata_block_size=512;index_type=") + index);
    Write([](rocksdb::DB* db) { ASSERT_OK(CompactAll(db)); });
    Open(CacheKind::kLru, 4 * kMegabyte);
    const Bill bill = Measure([](Side& side) {
      Dice dice(1);
      for (int i = 0; i < 1000; ++i) side.db->Get(NumberedKey(dice.Below(kKeys)));
    });
    EXPECT_TRUE(NoCostlier(bill)) << index;
    if (!BothAreStock()) EXPECT_FALSE(OnFastPath(bill)) << index << bill;
    EXPECT_GT(ours().db->TakeTicker(rocksdb::NO_FILE_OPENS), 500U);
  }
}

TEST_P(ReadingTest, AFileThatIsOpenedForAFewReadsPaysForNoRangeFilter) {
  Configure("max_open_files=20;table_cache_numshardbits=0");
  plugin.range_filter_bits_per_key = 24;
  Load(NumberedKeys(0, kKeys), 40);
  Open(CacheKind::kLru, kMegabyte / 4);
  EXPECT_TRUE(FastAndNoCostlier(Measure([](Side& side) {
    Dice dice(1);
    for (int i = 0; i < 1000; ++i) side.db->Get(NumberedKey(dice.Below(kKeys)));
  })));
}

TEST_P(ReadingTest, KeysThatShareABlockPayOnceTowardsTheRangeFilter) {
  plugin.range_filter_bits_per_key = 24;
  plugin.block_tables = false;
  Load(NumberedKeys(0, 20 * kKeys, 10));
  for (const size_t step : {10, 5}) {  // All of them present, and half.
    OpenIndexed();
    EXPECT_TRUE(FastAndNoCostlier(Measure([&](Side& side) {
      for (size_t first = 0; first < 20 * kKeys - 1000; first += 3000) {
        side.db->MultiGet(NumberedKeys(first, first + 32 * step, step));
      }
    })));
  }
}

INSTANTIATE_TEST_SUITE_P(Files, ReadingTest,
                         testing::Values(Files::kPlain, Files::kPlainDirect, Files::kWatched,
                                         Files::kNoPrefetch, Files::kWatchedDirect),
                         testing::PrintToStringParamName());

// The kernel's count of what this thread has read, or 0 if it keeps none.
uint64_t BytesFromKernel() {
  const std::vector<std::string> words =
      absl::StrSplit(ReadFile("/proc/thread-self/io"), absl::ByAnyChar(" \n"));
  return words[0] == "rchar:" ? std::stoull(words[1]) : 0;
}

// The other tests rely on this.
TEST_P(ReadingTest, EveryByteThatIsReadIsCounted) {
  Load(NumberedKeys(0, kKeysInMegabyte));
  OpenIndexed(kMegabyte / 4);
  if (BytesFromKernel() == 0) GTEST_SKIP() << "the kernel does not count I/O";
  std::map<bool, uint64_t> kernel_bytes;
  const Bill bill = Measure([&](Side& side) {
    const uint64_t before = BytesFromKernel();
    GetAcross(*side.db, 0, kKeysInMegabyte);
    side.db->MultiGet(NumberedKeys(0, kKeysInMegabyte, 50));
    side.db->Scan("", "z");
    kernel_bytes[side.is_ours] = BytesFromKernel() - before;
  });
  EXPECT_TRUE(OnFastPath(bill));
  if (ours().db->get()->GetOptions().use_direct_reads && files == Files::kPlainDirect) {
    // RocksDB's statistics leave out the rest of each page, which is then the same for both.
    EXPECT_NEAR(kernel_bytes[true], kernel_bytes[false], kernel_bytes[false] / 20.0);
    EXPECT_NEAR(bill.db.ours.bytes, bill.db.stock.bytes, bill.db.stock.bytes / 20.0);
    return;
  }
  EXPECT_NEAR(bill.db.stock.bytes, kernel_bytes[false], kernel_bytes[false] / 10.0);
  EXPECT_NEAR(bill.db.ours.bytes, kernel_bytes[true], kernel_bytes[true] / 10.0);
}

}  // namespace
}  // namespace shift_table
