// What Open and Wrap make of each kind of database and of options.

#include "engine/memtable/factory.h"
#include "rocksdb/sst_file_writer.h"
#include "rocksdb/utilities/db_ttl.h"
#include "rocksdb/utilities/transaction_db.h"
#include "tests/engine/tree/tree_fixture.h"

namespace shift_table {
namespace {

using OpeningTest = TreeFixture;

TEST_F(OpeningTest, StocksFactoriesBecomeOursAndKeepTheirOptions) {
  table.block_size = 777;
  table.block_cache = rocksdb::NewLRUCache(1 << 20);
  std::unique_ptr<DB> db;
  ASSERT_OK(shift_table::Open(OptionsFor(false), scratch() / "db", &db));
  rocksdb::ColumnFamilyHandle* created = nullptr;
  ASSERT_OK(db->CreateColumnFamily(OptionsFor(false), "later", &created));
  const std::unique_ptr<rocksdb::ColumnFamilyHandle> later(created);
  for (rocksdb::ColumnFamilyHandle* family : {db->DefaultColumnFamily(), later.get()}) {
    const rocksdb::Options used = db->GetOptions(family);
    const auto* const kept = used.table_factory->GetOptions<rocksdb::BlockBasedTableOptions>();
    EXPECT_EQ(kept->block_size, 777U);
    EXPECT_EQ(kept->block_cache, table.block_cache);
    EXPECT_TRUE(IsTreeRepFactory(*used.memtable_factory));
    std::string value;
    EXPECT_TRUE(db->Get({}, family, "key", &value).IsNotFound());
    EXPECT_EQ(GetCounters(*used.table_factory).at("tree_gets"), 1U);
  }
}

TEST_F(OpeningTest, TheUsersOwnChoicesAreKept) {
  rocksdb::Options chosen = OptionsFor(true);
  chosen.memtable_factory = std::make_shared<rocksdb::SkipListFactory>(/*lookahead=*/4);
  rocksdb::ColumnFamilyOptions plain = chosen;
  plain.table_factory.reset(rocksdb::NewPlainTableFactory());
  chosen.create_missing_column_families = chosen.allow_mmap_reads = true;
  std::unique_ptr<DB> db;
  std::vector<rocksdb::ColumnFamilyHandle*> handles;
  ASSERT_OK(shift_table::Open(chosen, scratch() / "db", {{"default", chosen}, {"plain", plain}},
                              &handles, &db));
  EXPECT_EQ(db->GetOptions(handles[0]).table_factory, chosen.table_factory);
  EXPECT_EQ(db->GetOptions(handles[0]).memtable_factory, chosen.memtable_factory);
  EXPECT_EQ(db->GetOptions(handles[1]).table_factory, plain.table_factory);
  ASSERT_OK(db->Put({}, handles[1], "key", "value"));
  std::string value;
  EXPECT_OK(db->Get({}, handles[1], "key", &value));
  for (rocksdb::ColumnFamilyHandle* handle : handles)
    EXPECT_OK(db->DestroyColumnFamilyHandle(handle));
}

TEST_F(OpeningTest, APlainPointerWillDoAndTheLogNamesTheParts) {
  options.memtable_factory = std::make_shared<rocksdb::SkipListFactory>(/*lookahead=*/2);
  const std::string path = scratch() / "plain";
  DB* db = nullptr;
  ASSERT_OK(shift_table::Open(options, path, &db));
  delete db;
  EXPECT_THAT(ReadFile(path + "/LOG"),
              testing::HasSubstr("Parts: tables=on tree_reads=on memtable=off"));

  std::vector<rocksdb::ColumnFamilyHandle*> handles;
  ASSERT_OK(shift_table::Open(options, path, {rocksdb::ColumnFamilyDescriptor()}, &handles, &db));
  EXPECT_OK(db->DestroyColumnFamilyHandle(handles[0]));
  delete db;
  EXPECT_THAT(ReadFile(path + "/LOG"),
              testing::HasSubstr("Parts: tables=on tree_reads=on memtable=on"));
}

TEST_F(OpeningTest, AFailureIsRocksDbsAndLeavesNoDatabase) {
  options.create_if_missing = false;
  std::unique_ptr<DB> db;
  EXPECT_TRUE(shift_table::Open(OptionsFor(false), scratch() / "missing", &db).IsInvalidArgument());
  EXPECT_EQ(db, nullptr);
  EXPECT_EQ(Wrap(nullptr), nullptr);
}

TEST_F(OpeningTest, StockOpensWhatItWroteAndTheOtherWayRound) {
  LoadTree();
  Open(/*swapped=*/true);
  EXPECT_TRUE(AgreeAcrossTree());
}

TEST_F(OpeningTest, ADatabaseWithReadsOfItsOwnIsNotWrapped) {
  rocksdb::DBWithTTL* with_ttl = nullptr;
  ASSERT_OK(rocksdb::DBWithTTL::Open(OptionsFor(true), scratch() / "ttl", &with_ttl));
  rocksdb::TransactionDB* with_transactions = nullptr;
  ASSERT_OK(
      rocksdb::TransactionDB::Open(OptionsFor(true), {}, scratch() / "txn", &with_transactions));
  for (DB* const opened : std::initializer_list<DB*>{with_ttl, with_transactions}) {
    const std::unique_ptr<DB> db = Wrap(std::unique_ptr<DB>(opened));
    EXPECT_EQ(db.get(), opened);
  }
}

TEST_F(OpeningTest, ReadOnlyAndSecondaryInstancesReadAcrossTheTree) {
  LoadTree();
  std::unique_ptr<DB> read_only;
  ASSERT_OK(SHIFT_TABLE_OPEN(&read_only, OpenForReadOnly, OptionsFor(true), ours()->GetName()));
  read_only = Wrap(std::move(read_only));
  std::unique_ptr<DB> secondary;
  ASSERT_OK(SHIFT_TABLE_OPEN(&secondary, OpenAsSecondary, OptionsFor(true), ours()->GetName(),
                             scratch() / "second"));
  secondary = Wrap(std::move(secondary));
  const auto check = [&](DB* db) {
    EXPECT_TRUE(
        SameTranscripts(ReadEverything(stock(), {}, probes_), ReadEverything(db, {}, probes_)));
    EXPECT_GT(CounterOf(db, "tree_gets"), 0U);
    EXPECT_GT(CounterOf(db, "tree_seeks"), 0U);
    EXPECT_EQ(CounterOf(db, "tree_handovers"), 0U);
  };
  check(read_only.get());
  EXPECT_TRUE(
      std::unique_ptr<rocksdb::Iterator>(read_only->NewIterator({}))->Refresh().IsNotSupported());
  Write([](DB* db) { return PutAll(db, NumberedKeys(1, kEnd, 9)); });
  ASSERT_OK(secondary->TryCatchUpWithPrimary());
  check(secondary.get());
}

TEST_F(OpeningTest, IngestedFilesAndThoseWithNoIndexAreAmongTheRuns) {
  plugin.max_index_bytes = 20'000;
  LoadTree();
  Write([&](DB* db) {
    rocksdb::SstFileWriter writer({}, OptionsFor(false));
    EXPECT_OK(writer.Open(scratch() / "ingested"));
    for (const std::string& key : NumberedKeys(3, kEnd, 17)) EXPECT_OK(writer.Put(key, "ingested"));
    EXPECT_OK(writer.Finish());
    return db->IngestExternalFile({scratch() / "ingested"}, {});
  });
  for (int pass = 0; pass < 6; ++pass) EXPECT_TRUE(AgreeAcrossTree());
  EXPECT_GT(Counter("files_over_budget"), 0U);
  EXPECT_GT(Counter("seeks"), 0U);
}

}  // namespace
}  // namespace shift_table
