// Iterators that live through writes, flushes and compactions, and take random steps in a few keys
// with many versions, operands and range tombstones.

#include <array>
#include <list>

#include "absl/strings/str_cat.h"
#include "rocksdb/slice_transform.h"
#include "tests/support/twins.h"

namespace shift_table {
namespace {

class WalkTrial : private Dice {
 public:
  explicit WalkTrial(uint64_t seed)
      : Dice(seed),
        reverse_(OneIn(3)),
        numbers_(OneOf({12, 200, 1500})),
        tombstones_(OneOf({0, 2, 20})) {
    twins_.across_tree = true;
    twins_.Configure(
        absl::StrCat(
            "compression=", OneOf({"kNoCompression", "kLZ4Compression"}),
            ";level_compaction_dynamic_level_bytes=0;max_write_buffer_number=20;arena_block_size="
            "8k",
            ";min_write_buffer_number_to_merge=", OneOf({1, 10}),
            ";max_sequential_skip_in_iterations=", OneOf({0, 2, 8, 8}),
            ";optimize_filters_for_hits=", OneIn(4), ";max_open_files=", OneOf({-1, -1, 20}),
            OneOf({"", "", "", ";memtable=skip_list:2", ";memtable_protection_bytes_per_key=8",
                   ";memtable_prefix_bloom_size_ratio=0.01"})),
        absl::StrCat("block_size=", OneOf({64, 512}), ";no_block_cache=", OneIn(2), ";index_type=",
                     OneOf({"kBinarySearch", "kBinarySearch", "kBinarySearchWithFirstKey"}),
                     OneOf({"", ";filter_policy=bloomfilter:10"})));
    if (reverse_) twins_.options.comparator = rocksdb::ReverseBytewiseComparator();
    if (OneIn(2)) twins_.options.prefix_extractor.reset(rocksdb::NewFixedPrefixTransform(8));
    twins_.plugin.range_filter_bits_per_key = OneOf({0, 32});
    twins_.Open();
  }

  void Run() {
    for (int round = 0; round < 24 && !testing::Test::HasFailure(); ++round) {
      Change();
      if (OneIn(4))
        snapshots_.push_back({twins_.stock()->GetSnapshot(), twins_.ours()->GetSnapshot()});
      if (walkers_.size() == 3) walkers_.pop_front();
      NewWalker();
      for (Walker& walker : walkers_) Walk(&walker);
      ComparePoints();
    }
    walkers_.clear();
    for (const Snapshots& pair : snapshots_) {
      twins_.stock()->ReleaseSnapshot(pair[0]);
      twins_.ours()->ReleaseSnapshot(pair[1]);
    }
    EXPECT_GT(twins_.Counter("tree_seeks"), 0U);
    EXPECT_GT(twins_.Counter("tree_gets"), 0U);
    EXPECT_EQ(twins_.Counter("tree_handovers"), 0U);
  }

 private:
  using Snapshots = std::array<const rocksdb::Snapshot*, 2>;

  struct Walker {
    std::string lower_key;
    std::string upper_key;
    rocksdb::Slice lower;
    rocksdb::Slice upper;
    rocksdb::ReadOptions options;
    std::array<std::unique_ptr<rocksdb::Iterator>, 2> sides;
  };

  std::string AnyKey() { return NumberedKey(Below(numbers_)); }
  std::pair<std::string, std::string> AnyRange(size_t most) {
    const size_t first = Below(numbers_);
    const size_t end = first + 1 + Below(most);
    return {NumberedKey(reverse_ ? end : first), NumberedKey(reverse_ ? first : end)};
  }
  Snapshots AnySnapshot() {
    return snapshots_.empty() || OneIn(2) ? Snapshots{} : snapshots_[Below(snapshots_.size())];
  }

  void Change() {
    rocksdb::WriteBatch batch;
    for (size_t count = OneOf({3, 60, 400}); count > 0; --count) {
      const auto [key, end] = AnyRange(OneOf({2, 30}));
      const std::string value = ValueOf(std::to_string(random_()), Below(30));
      const size_t kind = Below(200);
      ASSERT_OK(kind < tombstones_ ? batch.DeleteRange(key, end)
                : kind < 50        ? batch.Delete(key)
                : kind < 90        ? batch.Merge(key, value.substr(0, 3))
                : kind < 95
                    ? batch.PutEntity(twins_.stock()->DefaultColumnFamily(), key, {{"a", value}})
                    : batch.Put(key, value));
    }
    twins_.Write([&](rocksdb::DB* db) { return db->Write({}, &batch); });
    if (OneIn(3)) return;
    if (OneIn(3)) {
      // Leaves an immutable memtable, for as long as too few wait to be merged.
      twins_.Write([](rocksdb::DB* db) {
        return db->SetOptions({{"write_buffer_size", "65536"}});
      });
      for (int i = 0; i < 3; ++i)
        twins_.Write(
            [&](rocksdb::DB* db) { return db->Put({}, "padding0", std::string(40'000, 'p')); });
      twins_.Write([](rocksdb::DB* db) { return db->SetOptions({{"write_buffer_size", "64m"}}); });
      twins_.Write([](rocksdb::DB* db) { return db->Delete({}, "padding0"); });
      return;
    }
    twins_.Write([](rocksdb::DB* db) { return db->Flush({}); });
    if (OneIn(2)) CompactInto(1 + static_cast<int>(Below(4)));
  }

  // Small files, so that range tombstones and a key's versions are cut at their edges.
  void CompactInto(int level) {
    twins_.Write([&](rocksdb::DB* db) {
      rocksdb::ColumnFamilyMetaData tree;
      db->GetColumnFamilyMetaData(&tree);
      std::vector<std::string> inputs;
      for (int from = 0; from <= level; ++from) {
        for (const auto& file : tree.levels[from].files) inputs.push_back(file.name);
      }
      rocksdb::CompactionOptions small;
      small.output_file_size_limit = 1500;
      return inputs.empty() ? rocksdb::Status::OK() : db->CompactFiles(small, inputs, level);
    });
  }

  void NewWalker() {
    Walker& walker = walkers_.emplace_back();
    rocksdb::ReadOptions& options = walker.options;
    if (OneIn(2)) options.iterate_lower_bound = &walker.lower;
    if (OneIn(2)) options.iterate_upper_bound = &walker.upper;
    options.prefix_same_as_start = OneIn(2);
    options.total_order_seek = !options.prefix_same_as_start || OneIn(4);
    options.fill_cache = OneIn(2);
    options.adaptive_readahead = OneIn(4);
    MoveBounds(&walker);
    const Snapshots snapshots = AnySnapshot();
    options.snapshot = snapshots[1];
    walker.sides[1].reset(twins_.ours()->NewIterator(options));
    // With both, stock's iterator asks the filters about keys in other prefixes, and loses keys.
    options.total_order_seek &= !options.prefix_same_as_start;
    options.snapshot = snapshots[0];
    walker.sides[0].reset(twins_.stock()->NewIterator(options));
  }

  void MoveBounds(Walker* walker) {
    std::tie(walker->lower_key, walker->upper_key) = AnyRange(OneOf({size_t{4}, numbers_}));
    walker->lower = walker->lower_key;
    walker->upper = walker->upper_key;
  }

  void Walk(Walker* walker) {
    std::string story;
    bool forward = true;
    for (int move = 0; move < 60; ++move) {
      std::function<void(rocksdb::Iterator*)> step;
      const std::string key = AnyKey();
      if (walker->sides[0]->Valid() && !OneIn(10)) {
        forward ^= OneIn(6);
        step = forward ? &rocksdb::Iterator::Next : &rocksdb::Iterator::Prev;
        story += forward ? " Next" : " Prev";
      } else if (OneIn(20) && walker->options.snapshot == nullptr) {
        // Stock's own Refresh may keep range tombstones as they were, so it is made anew.
        walker->sides[0].reset(twins_.stock()->NewIterator(walker->options));
        ASSERT_OK(walker->sides[1]->Refresh());
        ASSERT_FALSE(walker->sides[1]->Valid());
        story += " Refresh";
        continue;
      } else if (forward = OneIn(2); OneIn(8)) {
        step = forward ? &rocksdb::Iterator::SeekToFirst : &rocksdb::Iterator::SeekToLast;
        story = forward ? "SeekToFirst" : "SeekToLast";
      } else {
        if (OneIn(3)) MoveBounds(walker);
        step = [&](rocksdb::Iterator* at) { forward ? at->Seek(key) : at->SeekForPrev(key); };
        story = (forward ? "Seek " : "SeekForPrev ") + key;
      }
      for (const auto& side : walker->sides) step(side.get());
      ASSERT_EQ(PositionOf(walker->sides[1].get()), PositionOf(walker->sides[0].get()))
          << story << ", in " << walker->lower_key << " to " << walker->upper_key
          << ", prefix_same_as_start=" << walker->options.prefix_same_as_start;
    }
  }

  void ComparePoints() {
    Keys probes(OneOf({1, 8, 70}));
    for (std::string& key : probes) key = AnyKey();
    const Snapshots snapshots = AnySnapshot();
    EXPECT_TRUE(twins_.Agree([&](rocksdb::DB* db) {
      rocksdb::ReadOptions options;
      options.snapshot = snapshots[db == twins_.ours() ? 1 : 0];
      Transcript transcript;
      ReadPoints(db, options, probes, &transcript);
      return transcript;
    }));
  }

  const bool reverse_;
  const size_t numbers_;
  const size_t tombstones_;  // Of each 200 writes.
  Twins twins_;
  std::vector<Snapshots> snapshots_;
  std::list<Walker> walkers_;
};

TEST(RandomWalksTest, GiveStocksAnswers) {
  for (const uint64_t seed : Seeds()) {
    WalkTrial(seed).Run();
    ASSERT_FALSE(HasFailure()) << HowToRepeat(seed);
  }
}

}  // namespace
}  // namespace shift_table
