// What is rare goes to stock code, is counted, and gives stock's answers.

#include "rocksdb/perf_context.h"
#include "rocksdb/stats_history.h"
#include "rocksdb/user_write_callback.h"
#include "sstable_ext/base/compat.h"
#include "tests/engine/tree/tree_fixture.h"

namespace shift_table {
namespace {

using HandoverTest = TreeFixture;

TEST_F(HandoverTest, RareReadOptions) {
  LoadTree();
  ASSERT_TRUE(AgreeAcrossTree());
  for (const auto change : std::initializer_list<void (*)(ReadOptions*)>{
           [](ReadOptions* read) { read->pin_data = true; },
           [](ReadOptions* read) { read->max_skippable_internal_keys = 2; },
           [](ReadOptions* read) { read->read_tier = rocksdb::kPersistedTier; },
           [](ReadOptions* read) { read->merge_operand_count_threshold = 0; },
           [](ReadOptions* read) { read->io_activity = rocksdb::Env::IOActivity::kFlush; },
           [](ReadOptions* read) {
             read->table_filter = [](const auto& file) { return file.num_entries > 600; };
           }}) {
    ReadOptions read;
    change(&read);
    const uint64_t before = Counter("tree_handovers");
    EXPECT_TRUE(Agree(probes_, read));
    EXPECT_GT(Counter("tree_handovers"), before);
  }
}

TEST_F(HandoverTest, TimersThatAreTurnedOnWhileAnIteratorLives) {
  LoadTree();
  EXPECT_TRUE(Agree([&](DB* db) {
    const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator({}));
    iterator->Seek(NumberedKey(100));
    // It must stay on its SuperVersion and its sequence number.
    EXPECT_OK(PutAll(db, NumberedKeys(0, kEnd, 3), 5));
    EXPECT_OK(CompactAll(db));
    rocksdb::SetPerfLevel(rocksdb::PerfLevel::kEnableTime);
    rocksdb::get_perf_context()->Reset();
    iterator->Seek(iterator->key());
    Transcript transcript{PositionOf(iterator.get())};
    EXPECT_GT(rocksdb::get_perf_context()->seek_internal_seek_time, 0U);
    rocksdb::SetPerfLevel(rocksdb::PerfLevel::kEnableCount);
    ReadAllOf(iterator.get(), &transcript);
    EXPECT_OK(iterator->Refresh());
    ReadAllOf(iterator.get(), &transcript);
    return transcript;
  }));
  EXPECT_EQ(Counter("tree_handovers"), 1U);
  EXPECT_EQ(Counter("tree_seeks"), 3U);
}

TEST_F(HandoverTest, TheTimeOfAWrite) {
  Load(NumberedKeys(0, kEnd));
  Write(CompactAll);
  Load(NumberedKeys(0, kEnd, 3));
  EXPECT_TRUE(Agree([&](DB* db) {
    Transcript transcript;
    const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator({}));
    for (iterator->SeekToLast(); iterator->Valid(); iterator->Prev()) {
      const rocksdb::Slice key = iterator->key();
      EXPECT_OK(iterator->GetProperty("rocksdb.iterator.write-time", &transcript.emplace_back()));
      transcript.push_back(key.ToString());
    }
    return transcript;
  }));
  EXPECT_GT(Counter("tree_handovers"), 0U);
}

TEST_F(HandoverTest, AfterItsSnapshotWasReleased) {
  Load(NumberedKeys(0, 100));
  EXPECT_TRUE(Agree([&](DB* db) {
    ReadOptions read;
    read.snapshot = db->GetSnapshot();
    EXPECT_OK(db->DeleteRange({}, db->DefaultColumnFamily(), NumberedKey(0), NumberedKey(50)));
    EXPECT_OK(db->Flush({}));
    const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator(read));
    db->ReleaseSnapshot(read.snapshot);
    const rocksdb::Snapshot* const in_its_memory = db->GetSnapshot();
    rocksdb::SetPerfLevel(rocksdb::PerfLevel::kEnableTime);
    Transcript transcript;
    ReadAllOf(iterator.get(), &transcript);
    rocksdb::SetPerfLevel(rocksdb::PerfLevel::kEnableCount);
    db->ReleaseSnapshot(in_its_memory);
    return transcript;
  }));
  EXPECT_EQ(Counter("tree_handovers"), 1U);
}

TEST_F(HandoverTest, CallsThatAStackableDbDoesNotPassOn) {
  struct Callback : rocksdb::UserWriteCallback {
    void OnWriteEnqueued() override {}
    void OnWalWriteFinish() override {}
  };
  LoadTree();
  EXPECT_TRUE(Agree([&](DB* db) {
    std::vector<rocksdb::ColumnFamilyMetaData> families;
    db->GetAllColumnFamilyMetaData(&families);
    std::unique_ptr<rocksdb::StatsHistoryIterator> history;
    rocksdb::WriteBatch batch;
    EXPECT_OK(batch.Put("a", "b"));
    Callback callback;
    std::string value;
    std::string timestamp;
    return Transcript{
        std::to_string(families.size()), db->GetStatsHistory(0, 1, &history).ToString(),
        db->WriteWithCallback({}, &batch, &callback).ToString(),
        db->KeyMayExist({}, "past every key", &value, &timestamp) ? "may" : "may not"};
  }));
}

TEST_F(HandoverTest, BlobFilesThatARefreshBrings) {
  LoadTree();
  EXPECT_TRUE(Agree([&](DB* db) {
    const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator({}));
    EXPECT_OK(db->SetOptions({{"enable_blob_files", "true"}}));
    EXPECT_OK(db->Flush({}));
    EXPECT_OK(iterator->Refresh());
    Transcript transcript = ReadEverything(db, {}, probes_);
    ReadAllOf(iterator.get(), &transcript);
    return transcript;
  }));
  EXPECT_EQ(Counter("tree_seeks") + Counter("tree_gets"), 0U);
}

#if SHIFT_TABLE_ROCKSDB_AT_LEAST(9, 8)
TEST_F(HandoverTest, BlobsAreReadOnlyOnDemand) {
  options.enable_blob_files = true;
  Open();
  EXPECT_TRUE(Agree([&](DB* db) {
    ReadOptions read;
    read.allow_unprepared_value = true;
    const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator(read));
    EXPECT_OK(PutAll(db, NumberedKeys(0, 100), 50));
    EXPECT_OK(db->Flush({}));
    EXPECT_OK(iterator->Refresh());
    Transcript transcript;
    for (iterator->SeekToFirst(); iterator->Valid(); iterator->Next()) {
      EXPECT_TRUE(iterator->value().empty());
      EXPECT_TRUE(iterator->PrepareValue());
      transcript.push_back(PositionOf(iterator.get()));
    }
    return transcript;
  }));
  EXPECT_EQ(Counter("tree_handovers"), 1U);
}
#endif

TEST_F(HandoverTest, AnOperandWithNoOperatorInMidScan) {
  LoadTree();
  Write([](DB* db) { return db->Flush({}); });
  options.merge_operator = nullptr;
  Open();
  EXPECT_TRUE(Agree([&](DB* db) {
    Transcript transcript;
    const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator({}));
    for (iterator->SeekToFirst(); iterator->Valid(); iterator->Next())
      transcript.push_back(PositionOf(iterator.get()));
    EXPECT_TRUE(iterator->status().IsInvalidArgument());
    return transcript;
  }));
  EXPECT_EQ(Counter("tree_handovers"), 1U);
}

TEST_F(HandoverTest, ADeclaredComparator) {
  options.comparator = RenamedComparator(false);
  plugin.bytewise_comparators = {options.comparator->Name()};
  LoadTree();
  EXPECT_TRUE(AgreeOnFastPath(probes_));
  EXPECT_EQ(Counter("tree_seeks") + Counter("tree_gets"), 0U);
}

}  // namespace
}  // namespace shift_table
