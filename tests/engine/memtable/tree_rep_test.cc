#include "engine/memtable/tree_rep.h"

#include <thread>

#include "db/memtable.h"
#include "engine/memtable/factory.h"
#include "memory/concurrent_arena.h"
#include "rocksdb/sst_file_reader.h"
#include "rocksdb/write_buffer_manager.h"
#include "tests/engine/memtable/test_entries.h"
#include "tests/support/run.h"
#include "tests/support/seeds.h"
#include "tests/support/twins.h"
#include "utilities/merge_operators.h"

namespace shift_table {
namespace {

// Passes on to our factory, and counts what it makes.
class RepCounter : public rocksdb::SkipListFactory {
 public:
  using SkipListFactory::CreateMemTableRep;
  rocksdb::MemTableRep* CreateMemTableRep(const rocksdb::MemTableRep::KeyComparator& comparator,
                                          rocksdb::Allocator* allocator,
                                          const rocksdb::SliceTransform* prefixes,
                                          rocksdb::Logger* logger) override {
    auto* const rep = ours_->CreateMemTableRep(comparator, allocator, prefixes, logger);
    latest = TreeRep::TreeOf(rep);
    ++(latest != nullptr ? trees : others);
    return rep;
  }

  std::atomic<const EntryTree*> latest{nullptr};
  std::atomic<int> trees{0};
  std::atomic<int> others{0};

 private:
  const std::shared_ptr<rocksdb::MemTableRepFactory> ours_ = NewTreeRepFactory();
};

// Two databases that differ only in their memtables.
class MemTableTwins {
 public:
  MemTableTwins() {
    options.create_if_missing = true;
    options.disable_auto_compactions = true;
    options.merge_operator = rocksdb::MergeOperators::CreateStringAppendOperator();
  }

  void Open(bool expect_trees = true) {
    stock.reset();
    ours.reset();
    rocksdb::Options with_ours = options;
    with_ours.memtable_factory = reps;
    ASSERT_OK(SHIFT_TABLE_OPEN(&stock, Open, options, directory_ / "stock"));
    ASSERT_OK(SHIFT_TABLE_OPEN(&ours, Open, with_ours, directory_ / "ours"));
    ASSERT_EQ(reps->trees > 0, expect_trees);
    ASSERT_EQ(reps->others > 0, !expect_trees);
  }

  void WriteAtRandom(uint64_t seed, size_t batches) {
    for (rocksdb::DB* const db : {stock.get(), ours.get()}) {
      Dice dice(seed);
      for (size_t i = 0; i < batches; ++i) ASSERT_OK(WriteBatchTo(db, &dice, seed * batches + i));
    }
  }

  void ExpectSameReads() {
    const std::string time = Timestamp(~uint64_t{0});
    const rocksdb::Slice timestamp = time;
    rocksdb::ReadOptions read;
    if (has_timestamps()) read.timestamp = &timestamp;
    const Keys probes = NumberedKeys(0, kKeys + 10, 7);
    EXPECT_TRUE(SameTranscripts(ReadEverything(stock.get(), read, probes),
                                ReadEverything(ours.get(), read, probes)));
  }

  // With their sequence numbers and types.
  void ExpectSameFlushedEntries() {
    const Transcript expected = FlushedEntries(stock.get());
    EXPECT_FALSE(expected.empty());
    EXPECT_TRUE(SameTranscripts(expected, FlushedEntries(ours.get())));
  }

 private:
  static constexpr size_t kKeys = 1500;

  bool has_timestamps() const { return options.comparator->timestamp_size() > 0; }

  rocksdb::Status WriteBatchTo(rocksdb::DB* db, Dice* dice, uint64_t time) const {
    rocksdb::WriteBatch batch(0, 0, 0, options.comparator->timestamp_size());
    for (int i = 0; i < 10; ++i) {
      const size_t number = dice->OneIn(5) ? 700 : dice->Below(kKeys);
      const std::string key = NumberedKey(number);
      const std::string value = ValueOf(std::to_string(time), dice->Below(30));
      if (dice->OneIn(500) && !options.inplace_update_support) {
        const std::string other = NumberedKey(number + 5);
        const bool ascends =
            options.comparator->CompareWithoutTimestamp(key, false, other, false) < 0;
        EXPECT_OK(batch.DeleteRange(ascends ? key : other, ascends ? other : key));
      } else if (dice->OneIn(8)) {
        EXPECT_OK(batch.Delete(key));
      } else {
        // RocksDB asserts that a flush meets no two operands with one timestamp.
        EXPECT_OK(dice->OneIn(4) && !has_timestamps() ? batch.Merge(key, value)
                                                      : batch.Put(key, value));
      }
    }
    if (has_timestamps()) {
      EXPECT_OK(batch.UpdateTimestamps(Timestamp(time), [](uint32_t) { return 8; }));
    }
    return db->Write({}, &batch);
  }

  Transcript FlushedEntries(rocksdb::DB* db) const {
    EXPECT_OK(db->Flush({}));
    Transcript entries;
    for (const std::string& path : SstPaths(db)) {
      rocksdb::SstFileReader reader(options);
      EXPECT_OK(reader.Open(path));
      const std::unique_ptr<rocksdb::Iterator> entry = reader.NewTableIterator();
      for (entry->SeekToFirst(); entry->Valid(); entry->Next()) {
        entries.push_back(entry->key().ToString(/*hex=*/true) + " " + entry->value().ToString());
      }
    }
    return entries;
  }

  const ScratchDirectory directory_;

 public:
  rocksdb::Options options;
  const std::shared_ptr<RepCounter> reps = std::make_shared<RepCounter>();
  std::unique_ptr<rocksdb::DB> stock;
  std::unique_ptr<rocksdb::DB> ours;
};

uint64_t MemTableBytesOf(rocksdb::DB* db) {
  uint64_t bytes = 0;
  EXPECT_TRUE(db->GetIntProperty(rocksdb::DB::Properties::kCurSizeActiveMemTable, &bytes));
  return bytes;
}

TEST(TreeRepTest, ReadsRecoversAndFlushesAsStock) {
  for (const rocksdb::Comparator* const comparator : TreeComparators()) {
    SCOPED_TRACE(comparator->Name());
    MemTableTwins twins;
    twins.options.comparator = comparator;
    twins.options.avoid_flush_during_recovery = true;
    ASSERT_NO_FATAL_FAILURE(twins.Open());
    twins.WriteAtRandom(1, 300);
    twins.ExpectSameReads();
    ASSERT_NO_FATAL_FAILURE(twins.Open());
    // A snapshot keeps more versions in the file.
    const rocksdb::ManagedSnapshot stock_snapshot(twins.stock.get());
    const rocksdb::ManagedSnapshot our_snapshot(twins.ours.get());
    twins.WriteAtRandom(2, 300);
    twins.ExpectSameReads();
    twins.ExpectSameFlushedEntries();
  }
}

TEST(TreeRepTest, FollowsTheMemTableOptions) {
  for (const char* const text :
       {"paranoid_memory_checks=true;memtable_protection_bytes_per_key=8",
        "inplace_update_support=true;allow_concurrent_memtable_write=false",
        "memtable_insert_with_hint_prefix_extractor=fixed:7;allow_concurrent_memtable_write=false",
        "memtable_whole_key_filtering=true;memtable_prefix_bloom_size_ratio=0.01",
        "unordered_write=true", "experimental_mempurge_threshold=2", "enable_pipelined_write=true",
        "max_successive_merges=2;arena_block_size=4096"}) {
    SCOPED_TRACE(text);
    MemTableTwins twins;
    ASSERT_OK(GetOptionsFromString(rocksdb::Options(twins.options), text, &twins.options));
    ASSERT_NO_FATAL_FAILURE(twins.Open());
    twins.WriteAtRandom(1, 400);
    twins.ExpectSameReads();
    twins.ExpectSameFlushedEntries();
  }
}

// Stock's two skip lists share the hint too, and can lose the Put, so it is no oracle here.
TEST(TreeRepTest, ABatchWithAHintMayHaveARangeDeletion) {
  MemTableTwins twins;
  twins.options.unordered_write = true;  // Even one writer then takes the concurrent path.
  ASSERT_NO_FATAL_FAILURE(twins.Open());
  rocksdb::WriteOptions hinted;
  hinted.memtable_insert_hint_per_batch = true;
  for (size_t i = 0; i < 100; ++i) {
    rocksdb::WriteBatch batch;
    if (i % 2 == 0) ASSERT_OK(batch.Put(NumberedKey(i), "kept"));
    ASSERT_OK(batch.DeleteRange(NumberedKey(1000 + i), NumberedKey(2000)));
    if (i % 2 != 0) ASSERT_OK(batch.Put(NumberedKey(i), "kept"));
    ASSERT_OK(twins.ours->Write(hinted, &batch));
  }
  std::string value;
  for (const std::string& key : NumberedKeys(0, 100)) EXPECT_OK(twins.ours->Get({}, key, &value));
}

TEST(TreeRepTest, ParanoidChecksReportADamagedKey) {
  MemTableTwins twins;
  ASSERT_NO_FATAL_FAILURE(twins.Open());
  ASSERT_OK(twins.ours->SetOptions({{"paranoid_memory_checks", "true"}}));
  ASSERT_OK(twins.ours->Put({}, "a", "so that a flush starts a new memtable"));
  ASSERT_OK(twins.ours->Flush({}));
  ASSERT_OK(PutAll(twins.ours.get(), NumberedKeys(0, 100)));
  EntryTree::Cursor cursor(twins.reps->latest);
  cursor.Seek(TestInternalKey(NumberedKey(50), rocksdb::kMaxSequenceNumber));
  const_cast<char*>(cursor.entry())[1] = 'z';

  std::string value;
  EXPECT_TRUE(twins.ours->Get({}, NumberedKey(50), &value).IsCorruption());
  const std::unique_ptr<rocksdb::Iterator> entry(twins.ours->NewIterator({}));
  for (entry->SeekToFirst(); entry->Valid();) entry->Next();
  EXPECT_TRUE(entry->status().IsCorruption());
  EXPECT_THAT(entry->status().ToString(), testing::Not(testing::HasSubstr("3030")));
}

TEST(TreeRepTest, OtherComparatorsGetTheSkipList) {
  for (const bool reverse : {false, true}) {
    MemTableTwins twins;
    twins.options.comparator = RenamedComparator(reverse);
    ASSERT_NO_FATAL_FAILURE(twins.Open(/*expect_trees=*/false));
    twins.WriteAtRandom(1, 50);
    twins.ExpectSameReads();
  }
}

TEST(TreeRepTest, TakesLittleMoreMemoryThanStock) {
  for (const bool ascending : {false, true}) {
    MemTableTwins twins;
    twins.options.arena_block_size = 64 << 10;  // Memory is counted in these.
    ASSERT_NO_FATAL_FAILURE(twins.Open());
    // An empty memtable fits in the arena's inline block.
    EXPECT_LE(MemTableBytesOf(twins.ours.get()), rocksdb::Arena::kInlineSize);
    Dice dice(1);
    Keys keys(50000);
    for (size_t i = 0; i < keys.size(); ++i) {
      keys[i] = PaddedNumber(ascending ? i : dice.Below(1 << 30));
    }
    ASSERT_OK(PutAll(twins.stock.get(), keys, 100));
    ASSERT_OK(PutAll(twins.ours.get(), keys, 100));
    EXPECT_LE(MemTableBytesOf(twins.ours.get()), 1.12 * MemTableBytesOf(twins.stock.get()));
  }
}

TEST(TreeRepTest, WriteBufferManagerSeesTheNodes) {
  constexpr size_t kCount = 20000;
  MemTableTwins twins;
  const auto manager = std::make_shared<rocksdb::WriteBufferManager>(size_t{1} << 30);
  twins.options.write_buffer_manager = manager;
  twins.options.arena_block_size = 16 << 10;
  ASSERT_NO_FATAL_FAILURE(twins.Open());
  const size_t before = manager->memory_usage();
  ASSERT_OK(PutAll(twins.ours.get(), NumberedKeys(0, kCount), 0));
  const size_t entries = kCount * (1 + NumberedKey(0).size() + 8 + 1);
  EXPECT_GT(manager->memory_usage() - before,
            entries + sizeof(TreeNode) * kCount / TreeNode::kSlots);
  ASSERT_OK(twins.ours->Flush({}));
  ASSERT_NO_FATAL_FAILURE(twins.Open());
  EXPECT_EQ(manager->memory_usage(), before);
}

TEST(TreeRepTest, ReadersAgainstConcurrentWrites) {
  constexpr size_t kWriters = 4;
  constexpr size_t kEach = 3000;
  MemTableTwins twins;
  twins.options.write_buffer_size = 256 << 10;
  ASSERT_NO_FATAL_FAILURE(twins.Open());
  rocksdb::DB* const db = twins.ours.get();
  const auto key_of = [](size_t writer, size_t i) { return NumberedKey(i * kWriters + writer); };
  std::vector<std::thread> threads;
  threads.reserve(kWriters);
  for (size_t writer = 0; writer < kWriters; ++writer) {
    threads.emplace_back([&, writer] {
      rocksdb::WriteOptions write;
      write.memtable_insert_hint_per_batch = writer % 2 == 0;
      for (size_t i = 0; i < kEach; i += 10) {
        rocksdb::WriteBatch batch;
        for (size_t j = i; j < i + 10; ++j) {
          EXPECT_OK(batch.Put(key_of(writer, j), ValueOf(key_of(writer, j))));
        }
        ASSERT_OK(db->Write(write, &batch));
        std::string value;
        ASSERT_OK(db->Get({}, key_of(writer, i), &value));
        ASSERT_EQ(value, ValueOf(key_of(writer, i)));
      }
    });
  }
  for (std::thread& thread : threads) thread.join();
  ASSERT_OK(PutAll(twins.stock.get(), NumberedKeys(0, kWriters * kEach)));
  twins.ExpectSameReads();
  EXPECT_GT(twins.reps->trees, 2);
}

class BareTreeRepTest : public testing::Test {
 protected:
  std::unique_ptr<rocksdb::MemTableRep> NewRep(rocksdb::MemTableRepFactory* factory) {
    return std::unique_ptr<rocksdb::MemTableRep>(
        factory->CreateMemTableRep(comparator_, &arena_, nullptr, nullptr));
  }
  char* Entry(uint64_t number, uint64_t sequence, rocksdb::ValueType type = rocksdb::kTypeValue) {
    return NewTestEntry(&arena_, TestInternalKey(PaddedNumber(number), sequence, type));
  }

  const rocksdb::MemTable::KeyComparator comparator_{
      rocksdb::InternalKeyComparator(rocksdb::BytewiseComparator())};
  rocksdb::ConcurrentArena arena_;
  const std::shared_ptr<rocksdb::MemTableRepFactory> factory_ = NewTreeRepFactory();
  const std::unique_ptr<rocksdb::MemTableRep> rep_ = NewRep(factory_.get());
};

TEST_F(BareTreeRepTest, KnowsItsOwn) {
  rocksdb::SkipListFactory stock;
  EXPECT_NE(TreeRep::TreeOf(rep_.get()), nullptr);
  EXPECT_EQ(TreeRep::TreeOf(NewRep(&stock).get()), nullptr);
  EXPECT_EQ(TreeRep::TreeOf(nullptr), nullptr);

  EXPECT_TRUE(IsTreeRepFactory(*factory_));
  EXPECT_FALSE(IsTreeRepFactory(stock));
  EXPECT_TRUE(IsDefaultMemTableFactory(*rocksdb::Options().memtable_factory));
  EXPECT_FALSE(IsDefaultMemTableFactory(*factory_));
  EXPECT_FALSE(IsDefaultMemTableFactory(rocksdb::SkipListFactory(/*lookahead=*/2)));
  EXPECT_FALSE(IsDefaultMemTableFactory(rocksdb::VectorRepFactory()));
  EXPECT_FALSE(IsDefaultMemTableFactory(RepCounter()));
}

TEST_F(BareTreeRepTest, RefusesTheSameKeyAndSequenceNumberOfAnyType) {
  ASSERT_NE(TreeRep::TreeOf(rep_.get()), nullptr);
  EXPECT_TRUE(factory_->CanHandleDuplicatedKey());
  EXPECT_TRUE(factory_->IsInsertConcurrentlySupported());
  void* hint = nullptr;
  void* own_hint = nullptr;
  const auto insert = [&](int way, char* entry) {
    if (way == 0) return rep_->InsertKey(entry);
    if (way == 1) return rep_->InsertKeyConcurrently(entry);
    if (way == 2) return rep_->InsertKeyWithHint(entry, &hint);
    return rep_->InsertKeyWithHintConcurrently(entry, &own_hint);
  };
  for (int i = 0; i < 400; ++i) {
    EXPECT_FALSE(rep_->Contains(Entry(i / 2, i)));
    EXPECT_TRUE(insert(i % 4, Entry(i / 2, i)));
    EXPECT_TRUE(rep_->Contains(Entry(i / 2, i)));
    EXPECT_FALSE(insert(i / 4 % 4, Entry(i / 2, i, rocksdb::kTypeMerge)));
  }
  EXPECT_EQ(own_hint, nullptr);
}

TEST_F(BareTreeRepTest, Samples) {
  ASSERT_NE(TreeRep::TreeOf(rep_.get()), nullptr);
  std::unordered_set<const char*> sample;
  // A memtable may hold only range deletions.
  for (const uint64_t wanted : {1, 1000}) {
    rep_->UniqueRandomSample(1000, wanted, &sample);
    EXPECT_TRUE(sample.empty());
  }
  for (int i = 0; i < 2000; ++i) rep_->Insert(Entry(i, 1));
  for (const uint64_t wanted : {1, 40, 500, 2000, 3000}) {
    rep_->UniqueRandomSample(2000, wanted, &sample);
    EXPECT_EQ(sample.size(), std::min<uint64_t>(wanted, 2000));
    for (const char* const entry : sample) EXPECT_TRUE(rep_->Contains(entry));
  }
  const std::unique_ptr<rocksdb::MemTableRep::Iterator> entry(rep_->GetIterator());
  entry->RandomSeek();
  ASSERT_TRUE(entry->Valid());
  EXPECT_TRUE(rep_->Contains(entry->key()));
}

TEST(TreeRepFactoryTest, SurvivesSetOptionsAndLeavesAStockOptionsFile) {
  const ScratchDirectory directory;
  const std::string path = directory / "db";
  rocksdb::Options options;
  options.create_if_missing = true;
  options.memtable_factory = NewTreeRepFactory();
  std::unique_ptr<rocksdb::DB> db;
  ASSERT_OK(SHIFT_TABLE_OPEN(&db, Open, options, path));
  ASSERT_OK(db->SetOptions({{"write_buffer_size", "1000000"}}));
  ASSERT_OK(db->SetDBOptions({{"max_background_jobs", "3"}}));
  EXPECT_EQ(db->GetOptions().memtable_factory, options.memtable_factory);
  ASSERT_OK(db->Put({}, "key", "value"));
  db.reset();

  EXPECT_EQ(RunCommand(SHIFT_TABLE_STOCK_TOOLS " load_options " + path).status, 0);
  EXPECT_EQ(RunCommand(SHIFT_TABLE_STOCK_TOOLS " ldb --try_load_options --db=" + path + " get key")
                .output,
            "value\n");
}

}  // namespace
}  // namespace shift_table
