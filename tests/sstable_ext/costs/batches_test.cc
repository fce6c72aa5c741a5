// Each MultiGet reads no more than it does with stock, with no slack.

#include <random>

#include "tests/support/cost_twins.h"

namespace shift_table {
namespace {

class BatchesTest : public testing::TestWithParam<Files>, protected CostTwins {
 protected:
  BatchesTest() {
    files = GetParam();
    Configure("compression=kLZ4Compression");  // Stock joins the reads of compressed blocks.
  }

  // The blocks have every third key from 0 to 99, from 200 to 299, and so on.
  void LoadBlocksWithGaps() {
    Write([](rocksdb::DB* db) {
      for (size_t first = 0; first < 4000; first += 200) {
        ASSERT_OK(PutAll(db, NumberedKeys(first, first + 99, 3), 50));
        ASSERT_OK(PutAll(db, {NumberedKey(first + 99)}, 4096));  // This ends the block.
      }
      ASSERT_OK(CompactAll(db));
    });
    OpenIndexed(8 * kMegabyte);
  }

  // Batches of keys in three or four adjacent blocks: stored ones, absent ones, and shorter ones of
  // the kind that the index has for separators.
  void ExpectNoBatchIsCostlier(bool on_fast_path = true) {
    Load(NumberedKeys(0, kEnd, kStep));
    OpenIndexed(8 * kMegabyte);
    rocksdb::ReadOptions read;
    read.fill_cache = false;
    std::mt19937_64 random(kEnd);
    size_t costlier = 0;
    for (size_t first = 0; first + kSpan < kEnd; first += 5) {
      Keys keys;
      for (size_t i = 0; i < 4; ++i) {
        const size_t number = first + random() % kSpan;
        keys.push_back(NumberedKey(i % 2 == 0 ? number / kStep * kStep : number));
      }
      keys.back().pop_back();
      const Bill bill = Measure([&](Side& side) { side.db->MultiGet(keys, read); });
      ASSERT_TRUE(on_fast_path ? FastAndNoCostlier(bill) : NoCostlier(bill));
      const Bill::Pair& db = bill.db;
      costlier += db.ours.reads > db.stock.reads || db.ours.bytes > db.stock.bytes ? 1 : 0;
    }
    EXPECT_EQ(costlier, 0U);
  }

  static constexpr size_t kStep = 23;
  static constexpr size_t kSpan = 3 * kStep * kKeysInBlock;
  static constexpr size_t kEnd = 10 * kSpan;
};

TEST_P(BatchesTest, WithTheDefaultIndex) { ExpectNoBatchIsCostlier(); }

TEST_P(BatchesTest, WithoutBlockTables) {
  plugin.block_tables = false;
  ExpectNoBatchIsCostlier();
}

TEST_P(BatchesTest, WithFirstKeysInTheIndex) {
  Configure("", "index_type=kBinarySearchWithFirstKey");
  ExpectNoBatchIsCostlier(/*on_fast_path=*/files == Files::kWatched);
}

TEST_P(BatchesTest, WithFirstKeysAndWholeSeparators) {
  Configure("", "index_type=kBinarySearchWithFirstKey;index_shortening=kNoShortening");
  ExpectNoBatchIsCostlier(/*on_fast_path=*/files == Files::kWatched);
}

// Stock ignores the first keys of a file whose filter it is told to skip.
TEST_P(BatchesTest, WithFirstKeysInAFileThatIsExpectedToHaveTheKeys) {
  Configure("optimize_filters_for_hits=true",
            "index_type=kBinarySearchWithFirstKey;index_shortening=kNoShortening");
  ExpectNoBatchIsCostlier(/*on_fast_path=*/files == Files::kWatched);
}

TEST_P(BatchesTest, AKeyBetweenBlocksThatEndsLikeOneInTheNextReadsNothing) {
  Configure("", "index_type=kBinarySearchWithFirstKey;index_shortening=kNoShortening");
  LoadBlocksWithGaps();
  const Bill bill = Measure([](Side& side) {
    side.db->Get(NumberedKey(1130));
    side.db->MultiGet({NumberedKey(1330), NumberedKey(1530)});
  });
  EXPECT_GT(bill.counters.at("gets"), 0U);
  EXPECT_TRUE(NoCostlier(bill));
  EXPECT_EQ(bill.db.stock.reads, 0U);
  EXPECT_EQ(bill.db.ours.reads, 0U);
}

TEST_P(BatchesTest, AKeyThatEqualsASeparatorBelongsToItsBlock) {
  plugin.block_tables = false;
  LoadBlocksWithGaps();
  std::string separator = NumberedKey(1300);
  separator.resize(separator.size() - 2);
  const Bill bill = Measure([&](Side& side) {
    side.db->MultiGet({NumberedKey(1030), separator, NumberedKey(1430)});
  });
  EXPECT_TRUE(FastAndNoCostlier(bill));
  EXPECT_EQ(bill.db.stock.reads, 1U);
  EXPECT_EQ(bill.db.ours.reads, 1U);
}

TEST_P(BatchesTest, AKeyThatRunsIntoTheBlockOfTheNextDoesNotReadItAgain) {
  Configure("merge_operator=stringappend");
  constexpr size_t kKeys = 200;
  Write([](rocksdb::DB* db) {
    std::vector<const rocksdb::Snapshot*> snapshots;  // They keep the operands apart.
    for (size_t operand = 0; operand < kKeysInBlock; ++operand) {
      for (const std::string& key : NumberedKeys(0, kKeys)) {
        ASSERT_OK(db->Merge({}, key, std::string(kValueBytes, 'v')));
      }
      snapshots.push_back(db->GetSnapshot());
    }
    ASSERT_OK(db->Flush({}));
    for (const rocksdb::Snapshot* snapshot : snapshots) db->ReleaseSnapshot(snapshot);
  });
  OpenIndexed(8 * kMegabyte);
  const Bill bill = Measure([](Side& side) {
    for (size_t first = 0; first < kKeys; first += 20) {
      side.db->MultiGet(NumberedKeys(first, first + 20));
    }
  });
  EXPECT_TRUE(FastAndNoCostlier(bill));
  EXPECT_LE(bill.db.ours.reads, bill.db.stock.reads);
}

INSTANTIATE_TEST_SUITE_P(Files, BatchesTest,
                         testing::Values(Files::kWatched, Files::kWatchedDirect),
                         testing::PrintToStringParamName());

}  // namespace
}  // namespace shift_table
