// The ways of running a database.

#include <thread>

#include "rocksdb/utilities/backup_engine.h"
#include "rocksdb/utilities/checkpoint.h"
#include "rocksdb/utilities/transaction_db.h"
#include "tests/support/local_service.h"
#include "tests/support/twins.h"

namespace shift_table {
namespace {

using rocksdb::DB;

class OperationTest : public testing::Test, protected Twins {
 protected:
  void LoadRounds(size_t rounds = 7) {
    for (size_t round = 0; round < rounds; ++round) {
      Load(NumberedKeys(round, 9000, 3 + round), 30 + round);
    }
    Write([](DB* db) { return db->WaitForCompact({}); });
  }

  // `db` must have the same content as stock(), and read it on the fast path.
  void ExpectFastCopy(DB* db) {
    EXPECT_TRUE(
        SameTranscripts(ReadEverything(stock(), {}, probes_), ReadEverything(db, {}, probes_)));
    EXPECT_GT(CounterOf(db, "gets"), 0U);
    EXPECT_GT(CounterOf(db, "files_with_model"), 0U);
    EXPECT_EQ(CounterOf(db, "files_indexed_at_open"), 0U);
  }

  const Keys probes_ = NumberedKeys(0, 9100, 29);
};

TEST_F(OperationTest, EveryCompactionStyle) {
  for (const char* style :
       {"compaction_style=kCompactionStyleLevel;max_bytes_for_level_base=40k",
        "compaction_style=kCompactionStyleLevel;max_subcompactions=3;max_background_jobs=4",
        "compaction_style=kCompactionStyleUniversal",
        "compaction_style=kCompactionStyleFIFO;compaction_options_fifo={allow_compaction=true}"}) {
    Twins twins;
    twins.Configure(
        std::string("disable_auto_compactions=false;level0_file_num_compaction_trigger=2;"
                    "target_file_size_base=16k;paranoid_file_checks=true;") +
        style);
    for (size_t round = 0; round < 7; ++round) {
      twins.Load(NumberedKeys(round, 9000, 3 + round), 30 + round);
    }
    twins.Write([](DB* db) { return db->WaitForCompact({}); });
    EXPECT_TRUE(twins.AgreeOnFastPath(probes_)) << style;
    EXPECT_GT(twins.Counter("models_built"), 7U) << style;
  }
}

TEST_F(OperationTest, PeriodicAndTtlCompactionGiveOldFilesModels) {
  for (const char* trigger :
       {"periodic_compaction_seconds=1", "ttl=1;periodic_compaction_seconds=0"}) {
    Twins twins;
    twins.Load(NumberedKeys(0, 3000));
    twins.Write(CompactAll);
    twins.Load(NumberedKeys(0, 3000, 2), 10);
    std::this_thread::sleep_for(std::chrono::milliseconds(2100));
    twins.Configure(std::string("disable_auto_compactions=false;") + trigger);
    twins.Open(/*swapped=*/true);
    twins.Write([](DB* db) { return db->WaitForCompact({}); });
    EXPECT_GT(twins.Counter("models_built"), 0U) << trigger;
    EXPECT_TRUE(twins.AgreeOnFastPath(probes_));
  }
}

TEST_F(OperationTest, ColumnFamiliesShareAFactory) {
  Load(NumberedKeys(0, 3000));
  EXPECT_TRUE(Agree([&](DB* db) {
    rocksdb::ColumnFamilyOptions reversed(db->GetOptions());
    reversed.comparator = rocksdb::ReverseBytewiseComparator();
    rocksdb::ColumnFamilyHandle* family = nullptr;
    EXPECT_OK(db->CreateColumnFamily(reversed, "reversed", &family));
    for (const std::string& key : NumberedKeys(0, 3000, 2)) {
      EXPECT_OK(db->Put({}, family, key, key));
    }
    EXPECT_OK(db->Flush({}, family));
    Transcript transcript = ReadEverything(db, {}, probes_);
    ReadAround(std::unique_ptr<rocksdb::Iterator>(db->NewIterator({}, family)).get(), probes_,
               &transcript);
    EXPECT_OK(db->DropColumnFamily(family));
    EXPECT_OK(db->DestroyColumnFamilyHandle(family));
    return transcript;
  }));
  EXPECT_EQ(Counter("files_with_model"), 2U);
}

TEST_F(OperationTest, CheckpointsAndBackups) {
  LoadRounds();
  rocksdb::Checkpoint* checkpoint = nullptr;
  ASSERT_OK(rocksdb::Checkpoint::Create(ours(), &checkpoint));
  ASSERT_OK(
      std::unique_ptr<rocksdb::Checkpoint>(checkpoint)->CreateCheckpoint(scratch() / "checkpoint"));
  rocksdb::BackupEngine* opened = nullptr;
  ASSERT_OK(rocksdb::BackupEngine::Open(rocksdb::BackupEngineOptions(scratch() / "backup"),
                                        options.env, &opened));
  const std::unique_ptr<rocksdb::BackupEngine> backups(opened);
  ASSERT_OK(backups->CreateNewBackup(ours()));
  ASSERT_OK(backups->RestoreDBFromLatestBackup(scratch() / "restored", scratch() / "restored"));
  for (const char* copy : {"checkpoint", "restored"}) {
    std::unique_ptr<DB> db;
    ASSERT_OK(SHIFT_TABLE_OPEN(&db, Open, OptionsFor(true), scratch() / copy));
    ExpectFastCopy(db.get());
  }
}

TEST_F(OperationTest, ReadOnlyAndSecondaryInstances) {
  options.merge_operator = nullptr;  // So that a compacted database gets its own kind of reader.
  LoadRounds(3);
  std::unique_ptr<DB> secondary;
  ASSERT_OK(SHIFT_TABLE_OPEN(&secondary, OpenAsSecondary, OptionsFor(true), ours()->GetName(),
                             scratch() / "secondary"));
  for (int round = 0; round < 2; ++round) {
    std::unique_ptr<DB> read_only;
    ASSERT_OK(SHIFT_TABLE_OPEN(&read_only, OpenForReadOnly, OptionsFor(true), ours()->GetName()));
    ExpectFastCopy(read_only.get());
    ASSERT_OK(secondary->TryCatchUpWithPrimary());
    ExpectFastCopy(secondary.get());
    Load(NumberedKeys(0, 9000, 4), 7);
    Write(CompactAll);
  }
}

TEST_F(OperationTest, Transactions) {
  for (const auto policy :
       {rocksdb::WRITE_COMMITTED, rocksdb::WRITE_PREPARED, rocksdb::WRITE_UNPREPARED}) {
    const auto run = [&](bool with_plugin) {
      const ScratchDirectory directory;
      rocksdb::TransactionDBOptions transactions;
      transactions.write_policy = policy;
      rocksdb::TransactionDB* opened = nullptr;
      EXPECT_OK(rocksdb::TransactionDB::Open(OptionsFor(with_plugin), transactions,
                                             directory / "db", &opened));
      const std::unique_ptr<rocksdb::TransactionDB> db(opened);
      EXPECT_OK(PutAll(db.get(), NumberedKeys(0, 3000)));
      const std::unique_ptr<rocksdb::Transaction> early(db->BeginTransaction({}));
      early->SetSnapshot();
      const std::unique_ptr<rocksdb::Transaction> writer(db->BeginTransaction({}));
      EXPECT_OK(writer->SetName("writer"));
      for (const std::string& key : NumberedKeys(0, 3000, 29)) {
        EXPECT_OK(writer->Put(key, "uncommitted"));
      }
      EXPECT_OK(writer->Prepare());
      EXPECT_OK(db->Flush({}));
      Transcript transcript = ReadEverything(db.get(), {}, probes_);
      EXPECT_OK(writer->Commit());
      EXPECT_OK(db->Flush({}));
      ReadPoints(db.get(), {}, probes_, &transcript);
      EXPECT_TRUE(early->Put(NumberedKey(29), "conflict").IsBusy());
      EXPECT_OK(early->Put(NumberedKey(30), "no conflict"));
      EXPECT_OK(early->Rollback());
      if (with_plugin) EXPECT_GT(CounterOf(db.get(), "gets"), 0U);
      return transcript;
    };
    EXPECT_TRUE(SameTranscripts(run(false), run(true)));
  }
}

TEST_F(OperationTest, RemoteCompactionBuildsModels) {
  LoadRounds(3);
  ASSERT_OK(CompactAll(stock()));
  rocksdb::CompactionServiceOptionsOverride worker;
  worker.table_factory = NewTableFactory(table);
  worker.merge_operator = options.merge_operator;
  options.compaction_service = std::make_shared<LocalService>(scratch() / "job", worker);
  Open();
  ASSERT_OK(CompactAll(ours()));
  EXPECT_GT(GetCounters(*worker.table_factory).at("models_built"), 0U);
  EXPECT_EQ(Counter("models_built"), 0U);
  EXPECT_TRUE(AgreeOnFastPath(probes_));
  ExpectFastCopy(ours());
}

}  // namespace
}  // namespace shift_table
