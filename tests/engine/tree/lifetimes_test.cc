// What an iterator keeps alive, and what may go or change while it lives.

#include <atomic>
#include <thread>

#include "absl/strings/str_cat.h"
#include "tests/engine/tree/tree_fixture.h"

namespace shift_table {
namespace {

using TreeLifetimesTest = TreeFixture;

size_t SstFilesIn(const std::string& directory) {
  const std::filesystem::directory_iterator files(directory);
  return std::count_if(begin(files), end(files),
                       [](const auto& file) { return file.path().extension() == ".sst"; });
}

TEST_F(TreeLifetimesTest, ObsoleteFilesGoWithTheLastIteratorOrItsRefresh) {
  LoadTree();
  for (const bool refresh : {false, true}) {
    ASSERT_TRUE(AgreeAcrossTree());
    std::unique_ptr<rocksdb::Iterator> iterator(ours()->NewIterator({}));
    iterator->SeekToFirst();
    Load(NumberedKeys(0, kEnd, 5));
    Write(CompactAll);
    EXPECT_GT(SstFilesIn(ours()->GetName()), SstPaths(ours()).size());
    if (refresh) {
      ASSERT_OK(iterator->Refresh());
    } else {
      iterator.reset();
    }
    EXPECT_EQ(SstFilesIn(ours()->GetName()), SstPaths(ours()).size());
  }
}

TEST_F(TreeLifetimesTest, AnIteratorOutlivesItsDroppedColumnFamily) {
  Open();
  EXPECT_TRUE(Agree([&](DB* db) {
    rocksdb::ColumnFamilyHandle* family = nullptr;
    EXPECT_OK(db->CreateColumnFamily(db->GetOptions(), "dropped", &family));
    for (const std::string& key : NumberedKeys(0, 2000)) {
      EXPECT_OK(db->Put({}, family, key, ValueOf(key)));
      if (key == NumberedKey(1500)) EXPECT_OK(db->Flush({}, family));
    }
    std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator({}, family));
    iterator->Seek(NumberedKey(7));
    EXPECT_OK(db->DropColumnFamily(family));
    Transcript transcript;
    ReadAround(iterator.get(), probes_, &transcript);
    iterator->SeekToFirst();
    EXPECT_OK(db->DestroyColumnFamilyHandle(family));
    for (; iterator->Valid(); iterator->Next()) transcript.push_back(PositionOf(iterator.get()));
    iterator.reset();
    return transcript;
  }));
  EXPECT_EQ(SstFilesIn(ours()->GetName()), 0U);  // From RocksDB 11.5, stock deletes it only later.
  EXPECT_GT(Counter("tree_seeks"), 0U);
}

TEST_F(TreeLifetimesTest, RefreshTakesASnapshotAndNewRangeTombstones) {
  LoadTree();
  EXPECT_TRUE(Agree([&](DB* db) {
    Transcript transcript;
    const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator({}));
    const rocksdb::Snapshot* const before = db->GetSnapshot();
    EXPECT_OK(db->DeleteRange({}, db->DefaultColumnFamily(), NumberedKey(100), NumberedKey(4000)));
    for (const rocksdb::Snapshot* snapshot :
         {static_cast<const rocksdb::Snapshot*>(nullptr), before}) {
      ReadAllOf(iterator.get(), &transcript);
      EXPECT_OK(iterator->Refresh(snapshot));
    }
    ReadAllOf(iterator.get(), &transcript);
    db->ReleaseSnapshot(before);
    return transcript;
  }));
  EXPECT_EQ(Counter("tree_handovers"), 0U);
}

// Each batch gives a run of keys one value, so a read that sees part of one shows. At a snapshot,
// the database under the wrapper is the oracle.
TEST_F(TreeLifetimesTest, ReadersAgainstWritersFlushesAndCompactions) {
  constexpr size_t kRun = 20;
  constexpr size_t kRuns = 50;
  Configure("disable_auto_compactions=false;write_buffer_size=64k;max_bytes_for_level_base=128k");
  Load(NumberedKeys(0, kRun * kRuns), 0);
  std::atomic<int> writing{2};
  const auto write = [&](uint64_t seed) {
    Dice dice(seed);
    for (int i = 0; i < 1200; ++i) {
      const size_t first = dice.Below(kRuns) * kRun;
      rocksdb::WriteBatch batch;
      if (dice.OneIn(10))
        EXPECT_OK(batch.DeleteRange(NumberedKey(first), NumberedKey(first + kRun)));
      for (const std::string& key : NumberedKeys(first, first + kRun))
        EXPECT_OK(batch.Put(key, std::to_string(seed * 10'000 + i)));
      EXPECT_OK(ours()->Write({}, &batch));
    }
    --writing;
  };
  const auto read = [&](uint64_t seed) {
    Dice dice(seed);
    do {
      const size_t first = dice.Below(kRuns) * kRun;
      const Keys keys = NumberedKeys(first, first + kRun);
      const std::unique_ptr<rocksdb::Iterator> iterator(ours()->NewIterator({}));
      iterator->Seek(keys[0]);
      ASSERT_TRUE(iterator->Valid());
      const std::string value = iterator->value().ToString();
      for (const std::string& key : keys) {
        ASSERT_EQ(PositionOf(iterator.get()), absl::StrCat(key, " =", value));
        iterator->Next();
      }
      std::string found;
      ASSERT_OK(ours()->Get({}, keys[3], &found));
      ReadOptions then;
      then.snapshot = ours()->GetSnapshot();
      const auto at_snapshot = [&](DB* db) {
        Transcript transcript;
        ReadPoints(db, then, keys, &transcript);
        ReadAround(std::unique_ptr<rocksdb::Iterator>(db->NewIterator(then)).get(), {keys[0]},
                   &transcript);
        return transcript;
      };
      EXPECT_TRUE(SameTranscripts(at_snapshot(ours()->GetRootDB()), at_snapshot(ours())));
      ours()->ReleaseSnapshot(then.snapshot);
    } while (writing > 0 && !HasFailure());
  };
  std::vector<std::thread> threads;
  for (const uint64_t seed : {1, 2}) {
    threads.emplace_back(write, seed);
    threads.emplace_back(read, seed + 10);
  }
  for (std::thread& thread : threads) thread.join();
  EXPECT_GT(Counter("tree_seeks"), 0U);
  EXPECT_EQ(Counter("tree_handovers"), 0U);
}

}  // namespace
}  // namespace shift_table
