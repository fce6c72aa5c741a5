// What Open and reads across the tree keep in the block cache.

#include "rocksdb/advanced_cache.h"
#include "tests/engine/tree/tree_fixture.h"

namespace shift_table {
namespace {

using CacheUseTest = TreeFixture;

TEST_F(CacheUseTest, FamiliesThatShareAFactoryShareItsReservation) {
  table.cache_usage_options.options_overrides[rocksdb::CacheEntryRole::kBlockBasedTableReader] = {
      rocksdb::CacheEntryRoleOptions::Decision::kEnabled};
  Open();
  EXPECT_TRUE(Agree([&](DB* db) {
    table.block_cache = rocksdb::NewLRUCache(64 << 20);
    const rocksdb::Options shared = OptionsFor(/*with_plugin=*/false);
    for (int i = 0; i < 20; ++i) {
      rocksdb::ColumnFamilyHandle* family = nullptr;
      EXPECT_OK(db->CreateColumnFamily(shared, std::to_string(i), &family));
      EXPECT_OK(db->Put({}, family, "key", "value"));
      EXPECT_OK(db->Flush({}, family));
      EXPECT_EQ(GetCounters(*db->GetOptions(family).table_factory).empty(), db == stock());
      EXPECT_OK(db->DestroyColumnFamilyHandle(family));
    }
    return Transcript{std::to_string(table.block_cache->GetPinnedUsage() >> 18)};
  }));
}

TEST_F(CacheUseTest, TheIndexOfAFileThatGetsNeverReachLeavesTheCache) {
  constexpr size_t kKeys = 60'000;
  options.target_file_size_base = 64 << 20;
  Configure("",
            "cache_index_and_filter_blocks=true;block_cache={capacity=2m;num_shard_bits=0;high_pri_"
            "pool_ratio=0}");
  const auto get_all = [&](size_t step) {
    std::string value;
    for (const std::string& key : NumberedKeys(0, kKeys, step))
      EXPECT_OK(ours()->Get({}, key, &value));
  };
  const auto stock_reads_for = [&](size_t number) {
    const uint64_t before = Counter("stock_reads");
    std::string value;
    EXPECT_OK(ours()->Get({}, NumberedKey(number), &value));
    return Counter("stock_reads") - before;
  };
  Load(NumberedKeys(0, kKeys));
  Write(CompactAll);
  get_all(3);
  ASSERT_EQ(stock_reads_for(1), 0U);
  // These are more than the cache holds, and hide all that is asked for.
  Load(NumberedKeys(0, kKeys, 60), /*value_size=*/4000);
  for (int pass = 0; pass < 30; ++pass) get_all(60);
  ASSERT_EQ(stock_reads_for(60), 0U);
  EXPECT_EQ(stock_reads_for(1), 1U);
  EXPECT_EQ(Counter("tree_handovers"), 0U);
}

}  // namespace
}  // namespace shift_table
