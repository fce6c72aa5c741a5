// Things may die in any order that stock allows, and between reads the plugin holds nothing.
// scripts/sanitize.sh sees more here than a plain build does.

#include <malloc.h>
#include <sys/wait.h>
#include <unistd.h>

#include <thread>

#include "rocksdb/sst_file_reader.h"
#include "tests/support/cost_twins.h"

namespace shift_table {
namespace {

constexpr size_t kLargeBytes = 9000;

// Reads until the plugin has an index of the file, and has reached a block directly if it can.
void ReadUntilDirect(const rocksdb::TableFactory& factory, const std::function<void()>& read) {
  for (int i = 0; i < 10'000; ++i) {
    for (int again = 0; again < 8; ++again) read();
    std::map<std::string, uint64_t> counters = GetCounters(factory);
    if (BothAreStock() || counters["gets"] + counters["seeks"] > 12) return;
  }
  ADD_FAILURE() << "not on the fast path";
}

// Makes the cache evict, visit and free all that it has.
void Churn(rocksdb::Cache* cache) {
  if (cache == nullptr) return;
  cache->ApplyToAllEntries(
      [](const rocksdb::Slice&, void* object, size_t,
         const rocksdb::Cache::CacheItemHelper* helper) {
        if (helper->role != rocksdb::CacheEntryRole::kDataBlock || helper->size_cb == nullptr)
          return;
        std::string bytes(helper->size_cb(object), '\0');
        EXPECT_OK(helper->saveto_cb(object, 0, bytes.size(), bytes.data()));
      },
      {});
  for (const std::string& key : NumberedKeys(0, 8)) {
    cache
        ->Insert(key + "-filler", nullptr, &rocksdb::kNoopCacheItemHelper, cache->GetCapacity() / 4)
        .PermitUncheckedError();
  }
  cache->EraseUnRefEntries();
}

class LifetimesTest : public testing::TestWithParam<std::tuple<CacheKind, Files>>,
                      protected CostTwins {
 protected:
  LifetimesTest() {
    files = std::get<Files>(GetParam());
    options.allow_mmap_reads = files == Files::kPlainMapped;
    ScribbleOnFreedMemory(0xa5);
  }
  ~LifetimesTest() override { ScribbleOnFreedMemory(0); }

  static void ScribbleOnFreedMemory([[maybe_unused]] int byte) {
#ifdef M_PERTURB
    mallopt(M_PERTURB, byte);
#endif
  }

  std::shared_ptr<rocksdb::Cache> MakeCache() const {
    return NewCache(std::get<CacheKind>(GetParam()), 2 * kMegabyte);
  }

  // The keys, and a value that is too large to be worth copying. Returns the file.
  std::string LoadOneFile(size_t key_count) {
    std::string path;
    Write([&](rocksdb::DB* db) {
      ASSERT_OK(PutAll(db, NumberedKeys(0, key_count), kValueBytes));
      ASSERT_OK(PutAll(db, {"large"}, kLargeBytes));
      ASSERT_OK(db->Flush({}));
      path = SstPaths(db).back();
    });
    return path;
  }
};

// What a user holds. Each letter names one: Cache, Factory, Database or reader, Iterator, Values.
struct Holdings {
  // A value or an iterator needs its cache, which lives while C, F or D does.
  static bool CacheOutlivesItsUsers(const std::string& order) {
    return order.find_last_of("IV") < order.find_last_of("CFD");
  }

  void Drop(char letter) {
    if (letter == 'C') cache.reset();
    if (letter == 'F') factory.reset();
    if (letter == 'D') db.reset();
    if (letter == 'D') reader.reset();
    if (letter == 'I') iterator.reset();
    if (letter == 'V') values.clear();
  }

  // Drops each in turn, and checks that what is left still works.
  void DropAll(const std::string& order) {
    const std::weak_ptr<rocksdb::Cache> watched_cache = cache;
    const std::weak_ptr<rocksdb::TableFactory> watched_factory = factory;
    size_t position = kFirstPosition;
    for (const char letter : order) {
      Drop(letter);
      // Else the cache would always be empty when it, or the file, dies.
      if (letter == order[3]) Churn(watched_cache.lock().get());
      for (size_t i = 0; i < values.size(); ++i) {
        ASSERT_EQ(values[i].ToString(),
                  ValueOf(keys[i], keys[i] == "large" ? kLargeBytes : kValueBytes));
      }
      if (iterator == nullptr || (db == nullptr && reader == nullptr)) continue;
      for (size_t i = 0; i < kKeysInBlock; ++i, ++position, iterator->Next()) {
        ASSERT_TRUE(iterator->Valid());
        ASSERT_EQ(iterator->value(), ValueOf(NumberedKey(position), kValueBytes));
      }
    }
    EXPECT_TRUE(watched_cache.expired());
    EXPECT_TRUE(watched_factory.expired());
  }

  static constexpr size_t kFirstPosition = 100;

  std::shared_ptr<rocksdb::Cache> cache;
  std::shared_ptr<rocksdb::TableFactory> factory;
  std::unique_ptr<rocksdb::DB> db;
  std::unique_ptr<rocksdb::SstFileReader> reader;
  std::unique_ptr<rocksdb::Iterator> iterator;
  const Keys keys{NumberedKey(7), NumberedKey(kFirstPosition), "large"};
  std::vector<rocksdb::PinnableSlice> values;  // Of `keys`, if any.
};

TEST_P(LifetimesTest, ADatabaseAndWhatItLendsDieInEveryOrder) {
  LoadOneFile(500);
  std::string order = "CDFIV";
  rocksdb::ReadOptions scan;
  do {
    if (!Holdings::CacheOutlivesItsUsers(order) || order.find('D') < order.find('I')) continue;
    SCOPED_TRACE(order);
    Holdings held;
    held.cache = MakeCache();
    {
      const rocksdb::Options opened_with = OptionsFor(true, held.cache);
      held.factory = opened_with.table_factory;
      ASSERT_OK(SHIFT_TABLE_OPEN(&held.db, Open, opened_with, source()));
    }
    ReadUntilDirect(*held.factory, [&] {
      held.values = std::vector<rocksdb::PinnableSlice>(held.keys.size());
      for (size_t i = 0; i < held.keys.size(); ++i) {
        ASSERT_OK(held.db->Get({}, held.db->DefaultColumnFamily(), held.keys[i], &held.values[i]));
      }
    });
    scan.pin_data = !scan.pin_data;
    held.iterator.reset(held.db->NewIterator(scan));
    held.iterator->Seek(NumberedKey(Holdings::kFirstPosition));
    held.DropAll(order);
  } while (std::next_permutation(order.begin(), order.end()));
}

TEST_P(LifetimesTest, AFileReaderAndItsIteratorDieInEveryOrder) {
  const std::string path = LoadOneFile(500);
  std::string order = "CDFI";
  rocksdb::ReadOptions scan;
  do {
    if (!Holdings::CacheOutlivesItsUsers(order)) continue;
    SCOPED_TRACE(order);
    Holdings held;
    held.cache = MakeCache();
    {
      const rocksdb::Options opened_with = OptionsFor(true, held.cache);
      held.factory = opened_with.table_factory;
      held.reader = std::make_unique<rocksdb::SstFileReader>(opened_with);
    }
    ASSERT_OK(held.reader->Open(path));
    scan.pin_data = !scan.pin_data;
    ReadUntilDirect(*held.factory, [&] {
      held.iterator.reset(held.reader->NewIterator(scan));
      held.iterator->Seek(NumberedKey(Holdings::kFirstPosition));
    });
    held.DropAll(order);
  } while (std::next_permutation(order.begin(), order.end()));
}

TEST_P(LifetimesTest, AnIteratorOutlivesTheFileThatItsReaderHadOpen) {
  // So many blocks that whatever is kept for each goes back to the system with the file.
  table.block_size = 64;
#ifdef M_MMAP_THRESHOLD
  mallopt(M_MMAP_THRESHOLD, 128 << 10);  // Else it rises whenever something large is freed.
#endif
  const std::string path = LoadOneFile(30'000);
  const std::string next_path = LoadOneFile(10);
  const rocksdb::Options opened_with = OptionsFor(true, MakeCache());
  rocksdb::SstFileReader reader(opened_with);
  ASSERT_OK(reader.Open(path));
  std::unique_ptr<rocksdb::Iterator> iterator;
  const auto seek = [&] {
    iterator.reset(reader.NewIterator({}));
    iterator->Seek(NumberedKey(15'000));
    ASSERT_TRUE(iterator->Valid());
    ASSERT_EQ(iterator->value(), ValueOf(NumberedKey(15'000), kValueBytes));
  };
  ReadUntilDirect(*opened_with.table_factory, seek);
  ASSERT_OK(reader.Open(next_path));
  iterator.reset();
  ASSERT_OK(reader.Open(path));
  seek();
}

TEST_P(LifetimesTest, BlocksOutliveTheirFileAndServeItsNextReader) {
  LoadOneFile(kKeysInMegabyte / 2);
  Open([&] { return MakeCache(); });
  ReadUntilIndexed();
  const auto read = [](Side& side) { GetAcross(*side.db, 0, kKeysInMegabyte / 2); };
  EXPECT_TRUE(FastAndNoCostlier(Measure(read)));
  for (const bool with_plugin : {false, true}) {
    EXPECT_TRUE(NoCostlier(Measure([&](Side& side) {
      const std::string path = (*side.db)->GetName();
      side.db.emplace(OptionsFor(side.is_ours && with_plugin, side.cache), path, files, false);
      read(side);
    }))) << "with_plugin="
         << with_plugin;
  }
}

TEST_P(LifetimesTest, NoBlockIsHeldBetweenReads) {
  LoadOneFile(kKeysInMegabyte);
  Open([&] { return MakeCache(); });
  ReadUntilIndexed();
  EXPECT_TRUE(FastAndNoCostlier(Measure([](Side& side) {
    for (int pass = 0; pass < 2; ++pass) {
      GetAcross(*side.db, 0, kKeysInMegabyte);
      side.db->MultiGet(NumberedKeys(0, kKeysInMegabyte, 50));
      side.db->Scan("", "z");
    }
  })));
  if (ours().cache == nullptr) return;
  EXPECT_LT(ours().cache->GetPinnedUsage(), stock().cache->GetPinnedUsage() + table.block_size);

  // So they can all be erased, after which they are read again.
  const Bill again = Measure([](Side& side) {
    side.cache->EraseUnRefEntries();
    GetAcross(*side.db, 0, kKeysInMegabyte);
  });
  EXPECT_TRUE(NoCostlier(again));
  if (files != Files::kPlainMapped) EXPECT_GE(again.db.ours.reads, again.db.stock.reads * 19 / 20);
}

INSTANTIATE_TEST_SUITE_P(Caches, LifetimesTest,
                         testing::Combine(testing::ValuesIn(kCacheKinds),
                                          testing::Values(Files::kPlain)),
                         NameOfCacheAndFiles);
INSTANTIATE_TEST_SUITE_P(Mapped, LifetimesTest,
                         testing::Combine(testing::Values(CacheKind::kLru, CacheKind::kNone),
                                          testing::Values(Files::kPlainMapped)),
                         NameOfCacheAndFiles);

ptrdiff_t ThreadCount() {
  return std::distance(std::filesystem::directory_iterator("/proc/self/task"), {});
}

// A thread that an earlier test left running would escape this; CTest runs each test alone.
TEST(ProcessTest, ThePluginStartsNoThread) {
  CostTwins twins;
  const auto use = [&](bool ours) {
    const rocksdb::Options options = twins.OptionsFor(ours, NewCache(CacheKind::kLru, kMegabyte));
    MeteredDb db(options, twins.source(), Files::kPlain, /*read_only=*/false);
    EXPECT_OK(PutAll(db.get(), NumberedKeys(0, 2 * kKeysInMegabyte), kValueBytes));
    EXPECT_OK(CompactAll(db.get()));
    if (ours) ReadUntilDirect(*options.table_factory, [&] { db.Get(NumberedKey(0)); });
    GetAcross(db, 0, 2 * kKeysInMegabyte);
    return ThreadCount();
  };
  const ptrdiff_t stocks = use(false);
  EXPECT_LE(use(true), stocks);
}

TEST(ProcessTest, AForkedChildCanDeleteAReadOnlyDatabase) {
  CostTwins twins;
  twins.Load(NumberedKeys(0, kKeysInMegabyte));
  std::unique_ptr<rocksdb::DB> db;
  ASSERT_OK(SHIFT_TABLE_OPEN(&db, OpenForReadOnly,
                             twins.OptionsFor(true, NewCache(CacheKind::kLru, 8 * kMegabyte)),
                             twins.source()));
  ReadUntilDirect(*db->GetOptions().table_factory, [&] {
    std::string value;
    ASSERT_OK(db->Get({}, NumberedKey(7), &value));
  });
  // Any thread that was started has time to fall asleep, which is when a child waits for it.
  std::this_thread::sleep_for(std::chrono::milliseconds(200));
  const pid_t child = fork();
  ASSERT_GE(child, 0);
  if (child == 0) {
    alarm(30);  // Ends a hang.
    db.reset();
    _exit(0);
  }
  int status = -1;
  ASSERT_EQ(waitpid(child, &status, 0), child);
  EXPECT_EQ(status, 0);
}

}  // namespace
}  // namespace shift_table
