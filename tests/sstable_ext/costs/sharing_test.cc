// A cache that has other users, changes its size or has a second tier serves as it does with stock.

#include "rocksdb/write_buffer_manager.h"
#include "tests/support/cost_twins.h"
#include "tests/support/seeds.h"

namespace shift_table {
namespace {

class SharingTest : public testing::TestWithParam<std::tuple<CacheKind, Files>>,
                    protected CostTwins {
 protected:
  SharingTest() { files = std::get<Files>(GetParam()); }

  void OpenWithCache(size_t capacity) {
    Open(std::get<CacheKind>(GetParam()), capacity);
    ReadUntilIndexed();
  }

  // Opens a cache of so many megabytes, and fills it by Gets of as many keys.
  void OpenAndFill(size_t megabytes) {
    OpenWithCache(megabytes * kMegabyte);
    const Bill bill = Measure([&](Side& side) {
      for (int pass = 0; pass < 2; ++pass) GetAcross(*side.db, 0, megabytes * kKeysInMegabyte);
    });
    EXPECT_TRUE(OnFastPath(bill));
    EXPECT_GT(bill.db.ours.peak_usage, megabytes * kMegabyte * 9 / 10);
  }

  Bill GetAtRandom(size_t count, size_t end) {
    return Measure([&](Side& side) {
      Dice dice(count);
      for (size_t i = 0; i < count; ++i) side.db->Get(NumberedKey(dice.Below(end)));
    });
  }

  // Three eighths of a 4 MB cache, after the keys that filled it.
  static constexpr size_t kOtherFirst = 4 * kKeysInMegabyte;
  static constexpr size_t kOtherEnd = kOtherFirst + 3 * kKeysInMegabyte / 2;
};

TEST_P(SharingTest, ANeighbourGetsTheRoomOfBlocksThatAreSeldomRead) {
  with_neighbour = true;
  Load(NumberedKeys(0, 4 * kKeysInMegabyte));
  OpenAndFill(4);
  EXPECT_TRUE(FastAndNoCostlier(Measure([](Side& side) {
    Dice dice(1);
    for (size_t i = 0; i < 20'000; ++i) {
      side.neighbour->Get(NumberedKey(dice.Below(kNeighboursKeys)));
      if (i % 200 == 0) side.db->Get(NumberedKey(dice.Below(4 * kKeysInMegabyte)));
    }
  })));
}

TEST_P(SharingTest, MultiGetsDisplaceWhatGetsCached) {
  Load(NumberedKeys(0, kOtherEnd));
  OpenAndFill(4);
  EXPECT_TRUE(FastAndNoCostlier(Measure([](Side& side) {
    Dice dice(1);
    Keys keys(16);
    for (int batch = 0; batch < 1000; ++batch) {
      for (std::string& key : keys) {
        key = NumberedKey(kOtherFirst + dice.Below(kOtherEnd - kOtherFirst));
      }
      side.db->MultiGet(keys);
    }
  })));
}

TEST_P(SharingTest, RepeatedScansDisplaceWhatGetsCached) {
  Load(NumberedKeys(0, kOtherEnd));
  OpenAndFill(4);
  EXPECT_TRUE(FastAndNoCostlier(Measure([](Side& side) {
    for (int i = 0; i < 10; ++i) side.db->Scan(NumberedKey(kOtherFirst), NumberedKey(kOtherEnd));
  })));
}

TEST_P(SharingTest, FiltersThatTakeHalfOfTheCacheStayInIt) {
  Configure("", "cache_index_and_filter_blocks=true;filter_policy=bloomfilter:100");
  constexpr size_t kKeys = 10 * kKeysInMegabyte;
  Load(NumberedKeys(0, kKeys), 20);
  OpenWithCache(2 * (kKeys * 100 / 8));
  GetAtRandom(5000, kKeys);
  EXPECT_TRUE(FastAndNoCostlier(GetAtRandom(10'000, kKeys)));
}

TEST_P(SharingTest, MemtablesThatAreChargedToAFullCacheDisplaceBlocks) {
  Configure("arena_block_size=64k");
  customize = [](const Side& side, rocksdb::Options* side_options) {
    side_options->write_buffer_manager =
        std::make_shared<rocksdb::WriteBufferManager>(64 * kMegabyte, side.cache);
  };
  Load(NumberedKeys(0, 8 * kKeysInMegabyte));
  OpenAndFill(8);
  EXPECT_TRUE(NoCostlier(Measure([](Side& side) {
    for (size_t i = 0; i < 500; ++i) {
      ASSERT_OK(PutAll(side.db->get(), {NumberedKey(i)}, 10'000));
      side.db->NoteCacheUsage();
    }
    EXPECT_GT(side.cache->GetPinnedUsage(), 4 * kMegabyte);
  })));
}

TEST_P(SharingTest, IndexesAreGivenBackWhenTheCacheShrinks) {
  // Small blocks make the indexes of a few keys large.
  Configure("", "cache_index_and_filter_blocks=true;block_size=256");
  constexpr size_t kKeys = 60'000;
  Load(NumberedKeys(0, kKeys), 20);
  OpenWithCache(32 * kMegabyte);
  EXPECT_TRUE(OnFastPath(GetAtRandom(5000, kKeys)));
  Measure([](Side& side) {
    side.cache->SetCapacity(kMegabyte);
    Settle(side.cache.get());
  });
  GetAtRandom(5000, 2000);
  EXPECT_TRUE(NoCostlier(GetAtRandom(10'000, 2000)));
}

TEST_P(SharingTest, IndexesGoToTheFilesThatAreRead) {
  Configure("", "cache_index_and_filter_blocks=true;block_size=256");
  constexpr size_t kKeys = 60'000;
  Load(NumberedKeys(0, kKeys), 20);
  // The cache has no room for the indexes of all files, and each has been read.
  OpenWithCache(2 * kMegabyte);
  for (const size_t first : {size_t{0}, kKeys / 2, kKeys - 1000}) {
    const auto read = [&](Side& side) {
      for (size_t i = 0; i < 10'000; ++i) side.db->Get(NumberedKey(first + i % 1000));
    };
    // With blocks this small, an index takes many reads to pay for.
    for (int round = 0; round < 6 && !OnFastPath(Measure(read));) ++round;
    EXPECT_TRUE(FastAndNoCostlier(Measure(read)));
  }
}

INSTANTIATE_TEST_SUITE_P(Caches, SharingTest,
                         testing::Combine(testing::Values(CacheKind::kLru,
                                                          CacheKind::kAutoHyperClock),
                                          testing::Values(Files::kPlain, Files::kWatched)),
                         NameOfCacheAndFiles);

class CountingCache final : public rocksdb::CacheWrapper {
 public:
  using CacheWrapper::CacheWrapper;
  const char* Name() const override { return "CountingCache"; }
  Handle* Lookup(const rocksdb::Slice& key, const CacheItemHelper* helper, CreateContext* context,
                 Priority priority, rocksdb::Statistics* statistics) override {
    ++lookups;
    return target_->Lookup(key, helper, context, priority, statistics);
  }

  std::atomic<size_t> lookups{0};
};

TEST(ReportingTest, ACacheThatHoldsEverythingHearsOfFewHits) {
  constexpr size_t kGets = 50'000;
  CostTwins twins;
  twins.Load(NumberedKeys(0, kKeysInMegabyte));
  twins.Open(
      [] { return std::make_shared<CountingCache>(NewCache(CacheKind::kLru, 2 * kMegabyte)); });
  Side& side = twins.ours();
  for (int pass = 0; pass < 3; ++pass) GetAcross(*side.db, 0, kKeysInMegabyte);
  auto& lookups = static_cast<CountingCache&>(*side.cache).lookups;
  lookups = 0;
  Dice dice(1);
  for (size_t i = 0; i < kGets; ++i) side.db->Get(NumberedKey(dice.Below(kKeysInMegabyte)));
  EXPECT_GT(lookups, kGets / 100);
  if (!BothAreStock()) EXPECT_LT(lookups, kGets / 50);
}

TEST(ReportingTest, OneScanIsEnoughToWarmACache) {
  constexpr size_t kEnd = 8 * kKeysInMegabyte;
  CostTwins twins;
  twins.Load(NumberedKeys(0, kEnd));
  twins.Open(CacheKind::kLru, 32 * kMegabyte);
  twins.Measure([](Side& side) { side.db->Scan("", "z"); });
  const Bill bill = twins.Measure([](Side& side) {
    for (size_t i = 0; i < kEnd; i += kKeysInBlock) side.db->Get(NumberedKey(i));
  });
  EXPECT_TRUE(twins.FastAndNoCostlier(bill));
  if (!BothAreStock())
    EXPECT_GT(bill.counters.at("pinned_block_reads"), kEnd / kKeysInBlock * 9 / 10);
}

TEST(ReportingTest, ABlockOutlastsANeighbourThatTurnsTheCacheOverInAFewOfOurReads) {
  CostTwins twins;
  twins.with_neighbour = true;
  twins.Load(NumberedKeys(0, kKeysInMegabyte));
  // It has no priority for entries that have had a hit.
  twins.Open(CacheKind::kUsersOwn, 64 * 4096);
  twins.ReadUntilIndexed();
  EXPECT_TRUE(twins.FastAndNoCostlier(twins.Measure([](Side& side) {
    for (size_t i = 0; i < 8000; ++i) {
      side.neighbour->Get(NumberedKey(i * 2 * kKeysInBlock % kNeighboursKeys));
      if (i % 8 == 0) side.db->Get(NumberedKey(i / 8 % 4 * 2 * kKeysInBlock));
    }
  })));
}

class SecondTierTest : public SharingTest {};

TEST_P(SecondTierTest, ServesWhatTheFirstEvicted) {
  constexpr size_t kKeys = 2 * kKeysInMegabyte;
  Load(NumberedKeys(0, kKeys));
  OpenWithCache(kMegabyte);
  GetAtRandom(10'000, kKeys);
  const Bill bill = GetAtRandom(20'000, kKeys);
  EXPECT_TRUE(FastAndNoCostlier(bill));
  EXPECT_LT(bill.db.stock.reads, 1000U);
}

INSTANTIATE_TEST_SUITE_P(Caches, SecondTierTest,
                         testing::Combine(testing::Values(CacheKind::kUsersSecondary,
                                                          CacheKind::kCompressedSecondary,
                                                          CacheKind::kTiered),
                                          testing::Values(Files::kPlain, Files::kWatched)),
                         NameOfCacheAndFiles);

}  // namespace
}  // namespace shift_table
