// What RocksDB's reads have gained since the pinned version. With that one this file is empty.

#include "rocksdb/utilities/write_batch_with_index.h"
#include "sstable_ext/base/compat.h"
#include "tests/engine/tree/tree_fixture.h"

namespace shift_table {
namespace {

using NewerVersionsTest = TreeFixture;

#if SHIFT_TABLE_ROCKSDB_AT_LEAST(10, 0)
TEST_F(NewerVersionsTest, AnIteratorRefreshesItself) {
  LoadTree();
  EXPECT_TRUE(Agree([&](DB* db) {
    ReadOptions read;
    read.auto_refresh_iterator_with_snapshot = true;
    read.snapshot = db->GetSnapshot();
    const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator(read));
    std::string before;
    std::string after;
    EXPECT_OK(iterator->GetProperty("rocksdb.iterator.super-version-number", &before));
    EXPECT_OK(CompactAll(db));
    Transcript transcript;
    ReadAround(iterator.get(), probes_, &transcript);
    EXPECT_OK(iterator->GetProperty("rocksdb.iterator.super-version-number", &after));
    EXPECT_NE(before, after);
    db->ReleaseSnapshot(read.snapshot);
    return transcript;
  }));
}
#endif

#if SHIFT_TABLE_ROCKSDB_AT_LEAST(10, 2)
TEST_F(NewerVersionsTest, AScanStartsAFlush) {
  LoadTree();
  Write([](DB* db) { return db->SetOptions({{"memtable_op_scan_flush_trigger", "1"}}); });
  EXPECT_TRUE(Agree([&](DB* db) {
    Transcript transcript = ReadEverything(db, {}, probes_);
    EXPECT_OK(db->Put({}, "a", "b"));
    EXPECT_OK(db->Put({}, "c", "d"));
    uint64_t entries = 0;
    EXPECT_TRUE(db->GetIntProperty("rocksdb.num-entries-active-mem-table", &entries));
    EXPECT_LE(entries, 2U);
    return transcript;
  }));
  EXPECT_GT(Counter("tree_gets"), 0U);
}

TEST_F(NewerVersionsTest, ABatchBecomesAMemTable) {
  LoadTree();
  Write([](DB* db) {
    const auto batch = std::make_shared<rocksdb::WriteBatchWithIndex>(rocksdb::BytewiseComparator(),
                                                                      0, /*overwrite_key=*/true);
    for (size_t i = 0; i < kEnd; i += 23)
      EXPECT_OK(i % 2 == 0 ? batch->Put(NumberedKey(i), "batch") : batch->Delete(NumberedKey(i)));
    rocksdb::WriteOptions unlogged;
    unlogged.disableWAL = true;
    EXPECT_OK(db->PauseBackgroundWork());
    return db->IngestWriteBatchWithIndex(unlogged, batch);
  });
  EXPECT_TRUE(AgreeAcrossTree());
  Write([](DB* db) { return db->ContinueBackgroundWork(); });
}
#endif

#if SHIFT_TABLE_ROCKSDB_AT_LEAST(10, 8)
TEST_F(NewerVersionsTest, AnIteratorIsGivenRanges) {
  LoadTree();
  const Keys ends = NumberedKeys(100, kEnd, 700);
  EXPECT_TRUE(Agree([&](DB* db) {
    rocksdb::MultiScanArgs ranges(rocksdb::BytewiseComparator());
    for (size_t i = 0; i + 1 < ends.size(); i += 2) ranges.insert(ends[i], ends[i + 1]);
    rocksdb::Slice bound;
    ReadOptions read;
    read.iterate_upper_bound = &bound;
    const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator(read));
    iterator->Prepare(ranges);
    Transcript transcript;
    for (size_t i = 0; i + 1 < ends.size(); i += 2) {
      bound = ends[i + 1];
      for (iterator->Seek(ends[i]); iterator->Valid(); iterator->Next())
        transcript.push_back(PositionOf(iterator.get()));
    }
    EXPECT_GT(transcript.size(), 1000U);
    iterator->Seek(ends[0]);  // Only an iterator that took the ranges refuses this.
    EXPECT_TRUE(iterator->status().IsInvalidArgument());
    return transcript;
  }));
  EXPECT_EQ(Counter("tree_handovers"), 1U);
}
#endif

#if SHIFT_TABLE_ROCKSDB_AT_LEAST(11, 1)
TEST_F(NewerVersionsTest, FilesAreOpenedLate) {
  LoadTree();
  Configure("open_files_async=true;skip_stats_update_on_db_open=true");
  Open();
  EXPECT_TRUE(AgreeAcrossTree());
}
#endif

#if SHIFT_TABLE_ROCKSDB_AT_LEAST(11, 2)
TEST_F(NewerVersionsTest, ScansWriteRangeTombstones) {
  Configure("min_tombstones_for_range_conversion=1");
  LoadTree();
  EXPECT_TRUE(Agree(probes_));
  EXPECT_EQ(Counter("tree_seeks"), 0U);
  EXPECT_GT(Counter("tree_gets"), 0U);
}

TEST_F(NewerVersionsTest, AScanStartsAtAKeyWithNoPrefix) {
  Configure("prefix_extractor=fixed:3");
  Load({"a", "bbb1", "bbb2", "ccc1", "z"});
  EXPECT_TRUE(Agree([](DB* db) {
    ReadOptions read;
    read.prefix_same_as_start = true;
    const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator(read));
    Transcript transcript;
    ReadAllOf(iterator.get(), &transcript);
    return transcript;
  }));
  EXPECT_EQ(Counter("tree_seeks"), 2U);
}

TEST_F(NewerVersionsTest, ReadsStartCompactions) {
  Configure("read_triggered_compaction_threshold=0.01");
  LoadTree();
  EXPECT_TRUE(Agree(probes_));
  EXPECT_EQ(Counter("tree_seeks") + Counter("tree_gets"), 0U);
}

TEST_F(NewerVersionsTest, BlobsAreWrittenBeforeAFlush) {
  Configure(
      "enable_blob_files=true;enable_blob_direct_write=true;"
      "allow_concurrent_memtable_write=false");
  Open();
  Write([](DB* db) { return PutAll(db, NumberedKeys(0, kEnd), 100); });
  EXPECT_TRUE(Agree(probes_));
  EXPECT_EQ(Counter("tree_seeks") + Counter("tree_gets"), 0U);
}
#endif

#if SHIFT_TABLE_ROCKSDB_AT_LEAST(11, 5)
TEST_F(NewerVersionsTest, AnIteratorIsRefreshedAfterItsHandleHasGone) {
  Open();
  for (const bool flush : {false, true}) {
    EXPECT_TRUE(Agree([&](DB* db) {
      rocksdb::ColumnFamilyHandle* family = nullptr;
      EXPECT_OK(db->CreateColumnFamily(db->GetOptions(), "dropped", &family));
      const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator({}, family));
      EXPECT_OK(db->Put({}, family, "a", "b"));
      if (flush) EXPECT_OK(db->Flush({}, family));
      EXPECT_OK(db->DropColumnFamily(family));
      EXPECT_OK(db->DestroyColumnFamilyHandle(family));
      Transcript transcript;
      for (int i = 0; i < 2; ++i) {
        EXPECT_OK(iterator->Refresh());
        ReadAllOf(iterator.get(), &transcript);
      }
      return transcript;
    }));
  }
  EXPECT_GT(Counter("tree_seeks"), 0U);
}
#endif

}  // namespace
}  // namespace shift_table
