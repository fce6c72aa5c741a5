// What readers take, and the budgets that bound it.

#include "bench/keys/key_set.h"
#include "rocksdb/advanced_cache.h"
#include "tests/support/twins.h"

namespace shift_table {
namespace {

class MemoryTest : public testing::Test, protected Twins {
 protected:
  static constexpr size_t kKeyCount = 200'000;

  MemoryTest() {
    table.block_size = 4096;
    const KeySet generated = GenerateKeys("db_bench", kKeyCount);
    keys_.assign(generated.keys().begin(), generated.keys().end());
    for (size_t i = 0; i < kKeyCount; i += 499) probes_.push_back(keys_[i]);
  }

  void LoadFiles(ptrdiff_t files) {
    const ptrdiff_t each = static_cast<ptrdiff_t>(kKeyCount) / files;
    for (auto first = keys_.begin(); first != keys_.end(); first += each) {
      Load({first, first + each}, 100);
    }
  }

  static uint64_t ReaderBytes(rocksdb::DB* db) {
    uint64_t bytes = 0;
    EXPECT_TRUE(db->GetIntProperty("rocksdb.estimate-table-readers-mem", &bytes));
    return bytes;
  }

  // Opens our side alone with a new cache, and returns what that cannot evict.
  size_t ChargeAfterOpening(size_t capacity, bool strict = false) {
    Close();
    table.block_cache = rocksdb::NewLRUCache(capacity, 0, strict);
    std::unique_ptr<rocksdb::DB> db;
    EXPECT_OK(SHIFT_TABLE_OPEN(&db, Open, OptionsFor(true), scratch() / "ours"));
    return table.block_cache->GetPinnedUsage();
  }

  Keys keys_;
  Keys probes_;
};

TEST_F(MemoryTest, IsReportedAndSmall) {
  LoadFiles(1);
  EXPECT_GT(ReaderBytes(ours()), 2 * kKeyCount);
  EXPECT_LE(ReaderBytes(ours()), 3 * kKeyCount);

  // The leanest setting also lets go of the tables that the file already has.
  plugin.pinned_share = 0;
  plugin.block_tables = false;
  Open();
  EXPECT_LE(ReaderBytes(ours()), ReaderBytes(stock()) * 5 / 4);
  EXPECT_TRUE(AgreeOnFastPath(probes_));
}

TEST_F(MemoryTest, FilesOverBudgetDropToLessAndThenToStock) {
  LoadFiles(4);
  const uint64_t one_file = ReaderBytes(ours()) / 4;
  plugin.max_index_bytes = one_file * 14 / 10;
  Open();
  EXPECT_EQ(Counter("files_with_model"), 1U);
  EXPECT_EQ(Counter("files_indexed_at_open"), 1U);
  EXPECT_EQ(Counter("files_over_budget"), 2U);
  EXPECT_LE(ReaderBytes(ours()), plugin.max_index_bytes + ReaderBytes(stock()) * 6 / 10);
  EXPECT_TRUE(Agree(probes_));

  // A file that goes gives its part back.
  Write(
      [&](rocksdb::DB* db) { return db->DeleteRange({}, db->DefaultColumnFamily(), "", "\xff"); });
  Write(CompactAll);
  const uint64_t with_model = Counter("files_with_model");
  Load({keys_.begin(), keys_.begin() + kKeyCount / 4}, 100);
  EXPECT_EQ(Counter("files_with_model"), with_model + 1);
  EXPECT_THAT(Log(), testing::HasSubstr("the index memory budget is used up"));
}

TEST_F(MemoryTest, IsChargedToTheCacheOnRequest) {
  LoadFiles(1);
  const uint64_t bytes = ReaderBytes(ours());
  EXPECT_LT(ChargeAfterOpening(32 << 20), 4096U);
  table.cache_usage_options.options_overrides[rocksdb::CacheEntryRole::kBlockBasedTableReader]
      .charged = rocksdb::CacheEntryRoleOptions::Decision::kEnabled;
  const size_t charge = ChargeAfterOpening(32 << 20);
  EXPECT_GE(charge, bytes);
  EXPECT_LE(charge, bytes + (260 << 10));
}

TEST_F(MemoryTest, StaysWithinTheCacheWhereIndexesAreKeptThere) {
  table.cache_index_and_filter_blocks = true;
  LoadFiles(4);
  EXPECT_TRUE(AgreeOnFastPath(probes_));
  EXPECT_GE(ChargeAfterOpening(32 << 20), 2 * kKeyCount);

  EXPECT_LE(ChargeAfterOpening(2 << 20), (2U << 20) / 8 + (260 << 10));
  Open();
  EXPECT_GT(Counter("files_over_budget"), 0U);
  EXPECT_LE(ReaderBytes(ours()), ReaderBytes(stock()) + (2U << 20) / 8);
  EXPECT_TRUE(Agree(probes_));

  EXPECT_LT(ChargeAfterOpening(32 << 20, /*strict=*/true), 4096U);
}

}  // namespace
}  // namespace shift_table
