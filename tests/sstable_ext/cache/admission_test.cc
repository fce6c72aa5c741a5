// A full cache waits for a block's second miss where that costs no reads, and nowhere else.

#include <cmath>
#include <random>

#include "absl/functional/function_ref.h"
#include "rocksdb/statistics.h"
#include "tests/support/twins.h"

namespace shift_table {
namespace {

// The parameter chooses HyperClockCache over LRU.
class AdmissionTest : public testing::TestWithParam<bool>, protected Twins {
 protected:
  static constexpr size_t kBlocks = 8000;
  static constexpr size_t kKeysPerBlock = 4;
  static constexpr size_t kCachedBlocks = kBlocks / 10;

  void SetUp() override {
    Configure("compression=kNoCompression", "block_size=1024");
    options.statistics = rocksdb::CreateDBStatistics();
    keys_ = NumberedKeys(0, kBlocks * kKeysPerBlock);
    Load(keys_, 230);
    Close();
  }

  struct Cost {
    double reads;
    double inserts;
  };
  // Which block a read is of, given its number and a random one.
  using Pattern = absl::FunctionRef<size_t(size_t, uint64_t)>;

  Cost CostOf(bool with_plugin, Pattern pattern) {
    constexpr size_t kCapacity = kCachedBlocks * 1200;
    table.block_cache = GetParam()
                            ? rocksdb::HyperClockCacheOptions(kCapacity, 1100, 0).MakeSharedCache()
                            : rocksdb::NewLRUCache(kCapacity, 0);
    db_.reset();
    EXPECT_OK(SHIFT_TABLE_OPEN(&db_, OpenForReadOnly, OptionsFor(with_plugin), scratch() / "ours"));
    EXPECT_OK(options.statistics->Reset());
    std::mt19937_64 random(1);
    std::string value;
    size_t found = 0;
    for (size_t i = 0; i < kReads; ++i) {
      found += db_->Get({}, keys_[pattern(i, random()) % kBlocks * kKeysPerBlock], &value).ok();
    }
    EXPECT_EQ(found, kReads);
    if (with_plugin) EXPECT_GT(CounterOf(db_.get(), "gets"), kReads * 99 / 100);
    const auto count = [&](rocksdb::Tickers ticker) {
      return static_cast<double>(options.statistics->getTickerCount(ticker));
    };
    return {count(rocksdb::BLOCK_CACHE_DATA_MISS), count(rocksdb::BLOCK_CACHE_DATA_ADD)};
  }

  // Returns our inserts over stock's.
  double ExpectStocksReads(Pattern pattern) {
    const Cost theirs = CostOf(false, pattern);
    const Cost found = CostOf(true, pattern);
    EXPECT_LE(found.reads, 1.05 * theirs.reads);
    return found.inserts / theirs.inserts;
  }

  static constexpr size_t kReads = 100'000;
  Keys keys_;
  std::unique_ptr<rocksdb::DB> db_;  // Of the last CostOf.
};

TEST_P(AdmissionTest, UniformReadsInsertLittle) {
  EXPECT_LT(ExpectStocksReads([](size_t, uint64_t random) { return random; }), 0.5);
}

TEST_P(AdmissionTest, ZipfianReadsInsertLittle) {
  const auto zipfian = [](size_t, uint64_t random) {
    return static_cast<size_t>(std::pow(kBlocks, static_cast<double>(random) * 0x1p-64)) * 7919;
  };
  EXPECT_LT(ExpectStocksReads(zipfian), 0.7);
}

TEST_P(AdmissionTest, BlocksThatAreReadTwiceAreKeptAtOnce) {
  ExpectStocksReads([](size_t i, uint64_t) { return (i / 2) * 7919; });
}

TEST_P(AdmissionTest, AMovingHotSetIsKeptAtOnce) {
  constexpr size_t kHot = kCachedBlocks / 3;
  ExpectStocksReads([](size_t i, uint64_t random) { return i / 1000 * kHot + random % kHot; });
  ExpectStocksReads([](size_t i, uint64_t) { return i / (3 * kHot) * kHot + i % kHot; });
}

TEST_P(AdmissionTest, WorkloadsMayAlternate) {
  ExpectStocksReads([](size_t i, uint64_t random) {
    return i / 5000 % 2 == 0 ? random : i / 5000 * 777 + i % (kCachedBlocks / 3);
  });
}

TEST_P(AdmissionTest, NothingWaitsOnAnotherFileSystem) {
  const std::unique_ptr<rocksdb::Env> env(rocksdb::NewTimedEnv(rocksdb::Env::Default()));
  options.env = env.get();
  const Cost found = CostOf(true, [](size_t, uint64_t random) { return random; });
  EXPECT_EQ(found.inserts, found.reads);
  db_.reset();
}

// We then skip the lookup of a block that we know to have left the cache.
TEST_P(AdmissionTest, BlocksThatAnotherReaderHasCachedAreFound) {
  CostOf(true, [](size_t, uint64_t random) { return random; });
  std::unique_ptr<rocksdb::DB> other;
  ASSERT_OK(SHIFT_TABLE_OPEN(&other, OpenForReadOnly, OptionsFor(false), scratch() / "ours"));
  std::string value;
  uint64_t misses = 0;
  for (size_t block = 0; block < kBlocks; ++block) {
    ASSERT_OK(other->Get({}, keys_[block * kKeysPerBlock], &value));
    ASSERT_OK(options.statistics->Reset());
    ASSERT_OK(db_->Get({}, keys_[block * kKeysPerBlock], &value));
    misses += options.statistics->getTickerCount(rocksdb::BLOCK_CACHE_DATA_MISS);
  }
  EXPECT_LT(misses, kBlocks / 50);
}

INSTANTIATE_TEST_SUITE_P(BothCaches, AdmissionTest, testing::Bool());

}  // namespace
}  // namespace shift_table
