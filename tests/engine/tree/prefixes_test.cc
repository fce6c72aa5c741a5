// Scans in RocksDB's default prefix mode, where a seek asks the files' filters and a step does not.

#include "absl/strings/str_format.h"
#include "rocksdb/slice_transform.h"
#include "tests/engine/tree/tree_fixture.h"

namespace shift_table {
namespace {

// A file for each odd prefix.
class PrefixesTest : public TreeFixture {
 protected:
  static std::string KeyIn(int prefix, int number) {
    return absl::StrFormat("%04d%04d", prefix, number);
  }

  PrefixesTest() {
    options.prefix_extractor.reset(rocksdb::NewFixedPrefixTransform(4));
    options.disable_auto_compactions = true;
    Open();
    for (const int prefix : {1, 3, 5, 7}) {
      Keys keys;
      for (int i = 0; i < 100; ++i) keys.push_back(KeyIn(prefix, i));
      Write([&](DB* db) { return PutAll(db, keys, 10); });
      Write([](DB* db) { return db->Flush({}); });
    }
  }

  void MoveIntoOneLevel() {
    Write([](DB* db) { return db->CompactRange({}, nullptr, nullptr); });
  }
};

TEST_F(PrefixesTest, ABackwardSeekBetweenFilesEntersTheEarlierOne) {
  MoveIntoOneLevel();
  EXPECT_TRUE(Agree([&](DB* db) {
    Transcript transcript;
    const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator({}));
    for (int prefix = 0; prefix < 9; ++prefix) {
      iterator->SeekForPrev(KeyIn(prefix, 0));
      transcript.push_back(PositionOf(iterator.get()));
      iterator->Seek(KeyIn(prefix, 0));
      if (iterator->Valid()) iterator->Prev();
      transcript.push_back(PositionOf(iterator.get()));
    }
    return transcript;
  }));
  EXPECT_EQ(Counter("tree_seeks"), 18U);
}

// Stock seeks among the deleted key's versions, and its files' filters then hide all else.
TEST_F(PrefixesTest, SeekToLastPassesManyVersionsInAnotherPrefix) {
  for (int i = 0; i < 20; ++i) Write([&](DB* db) { return db->Put({}, KeyIn(8, 0), "old"); });
  Write([&](DB* db) { return db->Delete({}, KeyIn(8, 0)); });
  ReadOptions read;
  read.total_order_seek = read.prefix_same_as_start = true;
  const std::unique_ptr<rocksdb::Iterator> iterator(ours()->NewIterator(read));
  iterator->SeekToLast();
  ASSERT_TRUE(iterator->Valid());
  EXPECT_EQ(iterator->key().ToString(), KeyIn(7, 99));
  EXPECT_EQ(Counter("tree_seeks"), 1U);
}

TEST_F(PrefixesTest, AskingForTheTimeOfAWriteLosesNoKey) {
  EXPECT_TRUE(Agree([&](DB* db) {
    Transcript transcript;
    const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator({}));
    for (iterator->SeekToFirst(); iterator->Valid(); iterator->Next()) {
      EXPECT_OK(iterator->GetProperty("rocksdb.iterator.write-time", &transcript.emplace_back()));
    }
    return transcript;
  }));
  EXPECT_EQ(Counter("tree_seeks"), 1U);
}

TEST_F(PrefixesTest, ARefreshAfterTheExtractorHasGoneForgetsThePrefix) {
  MoveIntoOneLevel();
  EXPECT_TRUE(Agree([&](DB* db) {
    ReadOptions read;
    read.prefix_same_as_start = true;
    const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator(read));
    iterator->Seek(KeyIn(1, 0));
    EXPECT_OK(db->SetOptions({{"prefix_extractor", "nullptr"}}));
    EXPECT_OK(iterator->Refresh());
    Transcript transcript;
    for (iterator->Seek(KeyIn(1, 0)); iterator->Valid(); iterator->Next()) {
      transcript.push_back(PositionOf(iterator.get()));
    }
    return transcript;
  }));
  EXPECT_EQ(Counter("tree_seeks"), 2U);
}

}  // namespace
}  // namespace shift_table
