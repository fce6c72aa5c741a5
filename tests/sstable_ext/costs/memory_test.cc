// Memory outside the block cache.

#include <future>

#include "tests/support/cost_twins.h"
#include "tests/support/heap.h"

namespace shift_table {
namespace {

class MemoryTest : public testing::Test, public CostTwins {
 protected:
  void SetUp() override {
    if (HeapInUse() == 0) GTEST_SKIP() << "this is not glibc's allocator";
    files = Files::kPlain;
  }

  // How much `work` adds to the heap on that side, less what it adds to the cache.
  static int64_t GrowthOutsideCache(Side& side, const std::function<void()>& work) {
    const auto outside = [&] { return HeapInUse() - static_cast<int64_t>(side.cache->GetUsage()); };
    const int64_t before = outside();
    work();
    return outside() - before;
  }

  static int64_t ReaderBytes(Side& side) {
    uint64_t bytes = 0;
    EXPECT_TRUE((*side.db)->GetIntProperty("rocksdb.estimate-table-readers-mem", &bytes));
    return static_cast<int64_t>(bytes);
  }

  // Stock's index holds little more than one in 16 of these.
  static Keys KeysThatShareMuch(size_t count) {
    Keys keys = NumberedKeys(0, count);
    for (size_t i = 0; i < count; ++i) {
      keys[i] = NumberedKey(i / 5000) + std::string(2000, 'p') + keys[i];
    }
    return keys;
  }
  void LoadKeysThatShareMuch(const Keys& keys) {
    Configure("write_buffer_size=256m", "index_block_restart_interval=16");
    Write([&](rocksdb::DB* db) {
      ASSERT_OK(PutAll(db, keys, 1000));
      ASSERT_OK(db->Flush({}));
    });
  }
};

TEST_F(MemoryTest, AnIteratorKeepsNoBufferOfAnEarlierRead) {
  constexpr int64_t kIterators = 200;
  Write([](rocksdb::DB* db) {
    ASSERT_OK(PutAll(db, NumberedKeys(0, 8 * kKeysInMegabyte), kValueBytes));
    ASSERT_OK(PutAll(db, NumberedKeys(900'000, 900'020), 300'000));
    ASSERT_OK(db->Flush({}));
  });
  OpenIndexed(kMegabyte);
  const Keys probes = NumberedKeys(0, 8 * kKeysInMegabyte, 37);
  std::map<bool, int64_t> growth;
  const Bill bill = Measure([&](Side& side) {
    for (size_t i = 0; i < 5000; ++i) side.db->Get(probes[i * 61 % probes.size()]);
    std::vector<std::unique_ptr<rocksdb::Iterator>> iterators(kIterators);
    growth[side.is_ours] = GrowthOutsideCache(side, [&] {
      for (size_t i = 0; i < iterators.size(); ++i) {
        side.db->Get(NumberedKey(900'000 + i % 20));
        iterators[i] = side.db->NewIterator({});
        iterators[i]->Seek(probes[i * 7 % probes.size()]);
      }
    });
  });
  EXPECT_TRUE(OnFastPath(bill));
  // The large values evict the blocks that our iterators rest on, where stock's stay in the cache.
  EXPECT_LE(growth[true] - kIterators * static_cast<int64_t>(table.block_size), 2 * growth[false]);
}

TEST_F(MemoryTest, AnIdleThreadKeepsLittle) {
  constexpr int64_t kThreads = 50;
  Configure("compression=kLZ4Compression");
  Load(NumberedKeys(0, 4 * kKeysInMegabyte));
  OpenIndexed();
  rocksdb::ReadOptions unkept;
  unkept.fill_cache = false;
  const Keys probes = NumberedKeys(0, 4 * kKeysInMegabyte, kKeysInMegabyte / 8);
  std::map<bool, int64_t> growth;
  const auto read_and_idle = [&](Side& side) {
    std::promise<void> end;
    const std::shared_future<void> ended = end.get_future();
    std::vector<std::thread> threads;
    const auto read = [&](std::promise<void> done) {
      side.db->MultiGet(probes, unkept);
      std::vector<std::unique_ptr<rocksdb::Iterator>> iterators;
      for (const std::string& key : probes)
        iterators.emplace_back(side.db->NewIterator(unkept))->Seek(key);
      iterators.clear();
      done.set_value();
      ended.wait();
    };
    growth[side.is_ours] = GrowthOutsideCache(side, [&] {
      while (threads.size() < kThreads) {
        std::promise<void> done;
        const std::future<void> has_read = done.get_future();
        threads.emplace_back(read, std::move(done));
        has_read.wait();
      }
    });
    end.set_value();
    for (std::thread& thread : threads) thread.join();
  };
  Measure(read_and_idle);  // glibc makes its arenas.
  EXPECT_TRUE(OnFastPath(Measure(read_and_idle)));
  // Stock's is what glibc and RocksDB keep for a thread.
  EXPECT_LE(growth[true], growth[false] + kThreads * (32 << 10));
}

TEST_F(MemoryTest, SeparatorsThatShareMuchAreNotKeptWhole) {
  const Keys keys = KeysThatShareMuch(20'000);
  LoadKeysThatShareMuch(keys);
  OpenIndexed();
  EXPECT_TRUE(FastAndNoCostlier(Measure([&](Side& side) {
    for (size_t i = 0; i < keys.size(); i += 97) side.db->Scan(keys[i], keys[i + 7]);
  })));
  EXPECT_LE(ReaderBytes(ours()), 2 * ReaderBytes(stock()));
}

TEST_F(MemoryTest, AnIndexThatDoesNotFitIsNeverBuilt) {
  LoadKeysThatShareMuch(KeysThatShareMuch(20'000));
  plugin.max_index_bytes = 2 * kMegabyte;
  Open(CacheKind::kLru, kMegabyte);
  const int64_t peak = PeakGrowthOf([&] { ReadUntilIndexed(); });
  if (peak < 0) GTEST_SKIP() << "the kernel keeps no peak";
  // The rest is pages of code.
  EXPECT_LE(peak, static_cast<int64_t>(plugin.max_index_bytes + kMegabyte));
}

TEST_F(MemoryTest, AFactoryTakesLittleMoreThanStocks) {
  constexpr int64_t kFactories = 100;
  const auto cache = NewCache(CacheKind::kLru, kMegabyte);
  std::vector<rocksdb::Options> kept;
  kept.reserve(2 * kFactories);
  const auto growth = [&](bool with_plugin) {
    return HeapGrowthOf([&] {
      for (int i = 0; i < kFactories; ++i) kept.push_back(OptionsFor(with_plugin, cache));
    });
  };
  EXPECT_LE(growth(true), growth(false) + kFactories * 2048);
}

}  // namespace
}  // namespace shift_table
