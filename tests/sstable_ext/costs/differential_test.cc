// Random options and reads, on a cache that is too small, shared and resized. What each phase costs
// the plugin and its neighbour is compared with what it costs stock.
//
// tests/support/seeds.h says how to choose the seeds. A seed fixes all but the files' identities,
// which RocksDB draws, so counts vary a little with a sharded cache or a HyperClockCache.
//
//   SHIFT_TABLE_KEEP_GOING=1   goes on after a failure, and prints one line for each

#include <iostream>
#include <utility>

#include "absl/strings/str_cat.h"
#include "tests/sstable_ext/costs/random_reads.h"

namespace shift_table {
namespace {

class CostTrial : private Dice {
 public:
  explicit CostTrial(uint64_t seed) : Dice(seed) {
    data_.step = OneOf({1, 2, 7, 30});
    data_.end = data_.step * OneOf({4000, 8000, 12'000});
    data_.has_prefixes = OneIn(3);
    ChooseCacheAndFiles();
    ChooseOptions();
  }

  // Returns the first excess, in a line; or nothing.
  std::string Run() {
    WriteFiles();
    Check("open", twins_.Open([&] { return NewCache(cache_, capacity_, shard_bits_); }));
    if (!OneIn(3)) Check("read until indexed", twins_.ReadUntilIndexed(/*limit=*/512));
    // Direct reads wait for the disk.
    const bool direct =
        twins_.files == Files::kPlainDirect || twins_.files == Files::kWatchedDirect;
    for (int phase = 0; phase < 5 && comparable_ && excess_.empty(); ++phase) {
      if (cache_ != CacheKind::kNone && OneIn(4)) Resize();
      const RandomReads reads(random_(), data_, direct ? 200 : 1000);
      Check(reads.ToString(), twins_.Measure([&](Side& side) { RandomReads(reads).Run(side); }));
    }
    return excess_;
  }

  bool was_fast() const { return OnFastPath(total_); }
  // The options, and the costs of each phase.
  std::string story() const { return story_.str(); }

 private:
  void ChooseCacheAndFiles() {
    cache_ = OneIn(4) ? CacheKind::kLru : kCacheKinds[Below(kCacheKinds.size())];
    capacity_ = OneOf({256, 256, 512, 512, 1024, 4096}) << 10;
    shard_bits_ = OneOf({0, 0, 2});
    twins_.files = OneIn(12)
                       ? OneOf({Files::kPlainDirect, Files::kWatchedDirect})
                       : OneOf({Files::kPlain, Files::kPlain, Files::kPlainMapped, Files::kWatched,
                                Files::kWatched, Files::kNoPrefetch, Files::kNoPrefetch});
    twins_.read_only = OneIn(2);
    twins_.with_statistics = OneIn(2);
    twins_.with_neighbour = cache_ != CacheKind::kNone && !OneIn(3);
    twins_.plugin.block_tables = !OneIn(6);
    if (OneIn(12)) twins_.plugin.pinned_share = 0;
    story_ << "cache=" << cache_ << " capacity=" << capacity_ << " shard_bits=" << shard_bits_
           << " files=" << twins_.files << " read_only=" << twins_.read_only
           << " statistics=" << twins_.with_statistics << " neighbour=" << twins_.with_neighbour
           << " block_tables=" << twins_.plugin.block_tables
           << " pinned_share=" << twins_.plugin.pinned_share << " keys=" << data_.end / data_.step
           << " step=" << data_.step;
  }

  // Adds "name=value;" for one of the values. Draws are made in order whatever the compiler.
  void Choose(std::string* options, const char* name, std::initializer_list<const char*> values) {
    absl::StrAppend(options, name, "=", OneOf(values), ";");
  }

  void ChooseOptions() {
    std::string db;
    Choose(&db, "compression",
           {"kNoCompression", "kNoCompression", "kLZ4Compression", "kSnappyCompression"});
    Choose(&db, "target_file_size_base", {"48k", "200k", "64m"});
    Choose(&db, "max_open_files", {"-1", "-1", "-1", "20"});
    db += "table_cache_numshardbits=0;";
    if (OneIn(10)) db += "compression_opts={max_dict_bytes=2048};";
    if (data_.has_prefixes)
      absl::StrAppend(&db, "prefix_extractor=fixed:", RandomReads::kPrefixLength);

    std::string table;
    Choose(&table, "block_size", {"1024", "4096", "4096", "4096", "16384"});
    Choose(&table, "format_version", {"2", "5", "6"});
    Choose(&table, "index_type",
           {"kBinarySearch", "kBinarySearch", "kBinarySearch", "kTwoLevelIndexSearch",
            "kTwoLevelIndexSearch", "kBinarySearchWithFirstKey",
            data_.has_prefixes ? "kHashSearch" : "kBinarySearch"});
    Choose(&table, "index_shortening",
           {"kNoShortening", "kShortenSeparators", "kShortenSeparatorsAndSuccessor"});
    Choose(&table, "data_block_index_type", {"kDataBlockBinarySearch", "kDataBlockBinaryAndHash"});
    Choose(&table, "metadata_block_size", {"256", "4096"});
    if (OneIn(2)) {
      Choose(&table, "filter_policy", {"bloomfilter:2", "bloomfilter:10", "bloomfilter:40"});
      Choose(&table, "partition_filters", {"0", "1"});
      Choose(&table, "whole_key_filtering", {"0", "1", "1"});
    }
    if (cache_ != CacheKind::kNone && OneIn(3)) {
      table += "cache_index_and_filter_blocks=1;";
      Choose(&table, "cache_index_and_filter_blocks_with_high_priority", {"0", "1"});
      Choose(&table, "pin_l0_filter_and_index_blocks_in_cache", {"0", "1"});
      Choose(&table, "pin_top_level_index_and_filter", {"0", "1"});
    }
    if (OneIn(3)) {
      Choose(&table, "initial_auto_readahead_size", {"0", "8k", "32k"});
      Choose(&table, "max_auto_readahead_size", {"0", "16k", "256k"});
      Choose(&table, "num_file_reads_for_auto_readahead", {"0", "1", "4"});
    }
    twins_.Configure(db, table);
    story_ << "\n" << db << "\n" << table;
  }

  // One level, and some newer files that overlap it.
  void WriteFiles() {
    const size_t newer_files = OneOf({0, 0, 1, 2});
    story_ << "\nnewer_files=" << newer_files;
    twins_.Write([&](rocksdb::DB* db) {
      ASSERT_OK(PutAll(db, NumberedKeys(0, data_.end, data_.step), kValueBytes));
      ASSERT_OK(CompactAll(db));
      for (size_t file = 0; file < newer_files; ++file) {
        rocksdb::WriteBatch batch;
        for (size_t count = 1 + Below(1500); count > 0; --count) {
          const std::string key = NumberedKey(Below(data_.end / data_.step) * data_.step);
          const size_t kind = Below(8);
          ASSERT_TRUE((kind == 0   ? batch.Delete(key)
                       : kind == 1 ? batch.Merge(key, "operand")
                                   : batch.Put(key, ValueOf(key, kValueBytes + file + 1)))
                          .ok());
        }
        if (OneIn(4)) {
          const size_t first = Below(data_.end);
          ASSERT_OK(batch.DeleteRange(NumberedKey(first), NumberedKey(first + 100 * data_.step)));
        }
        ASSERT_OK(db->Write({}, &batch));
        ASSERT_OK(db->Flush({}));
      }
    });
  }

  void Resize() {
    const size_t first = cache_ == CacheKind::kTiered ? 2 * capacity_ : capacity_;
    const size_t capacity = std::max<size_t>(first * OneOf({1, 2, 4, 8, 16}) / 8, 128 << 10);
    Check(absl::StrCat("SetCapacity(", capacity, ")"),
          twins_.Measure([&](Side& side) { side.cache->SetCapacity(capacity); }));
  }

  void Check(const std::string& phase, const Bill& bill) {
    story_ << "\n" << phase << bill;
    const Bill earlier = std::exchange(total_, total_.Then(bill));
    // A read that a strict cache made fail has not done the same work.
    if (bill.db.stock.failures + bill.neighbour.stock.failures > 0) {
      EXPECT_EQ(cache_, CacheKind::kStrict) << "stock failed a read";
      comparable_ = false;
    }
    if (!comparable_ || !excess_.empty()) return;
    excess_ = twins_.Excess(bill, earlier);
    if (excess_.empty()) return;
    absl::StrAppend(&excess_, " [", testing::PrintToString(cache_), " ",
                    testing::PrintToString(twins_.files), "] in ", phase);
  }

  CostTwins twins_;
  RandomReads::Data data_{};
  CacheKind cache_ = CacheKind::kLru;
  size_t capacity_ = 0;
  int shard_bits_ = 0;

  Bill total_;
  bool comparable_ = true;
  std::string excess_;
  std::ostringstream story_;
};

TEST(CostDifferentialTest, RandomOptionsCachesAndReads) {
  const bool keep_going = FromEnvironment("SHIFT_TABLE_KEEP_GOING", 0) != 0;
  const std::vector<uint64_t> seeds = Seeds();
  size_t failed = 0;
  size_t fast = 0;
  for (const uint64_t seed : seeds) {
    CostTrial trial(seed);
    const std::string excess = trial.Run();
    if (trial.was_fast()) ++fast;
    if (excess.empty() && !HasFailure()) continue;
    ++failed;
    ASSERT_TRUE(keep_going && !HasFailure()) << trial.story() << "\n\n"
                                             << excess << "\n"
                                             << HowToRepeat(seed);
    std::cout << "seed " << seed << ": " << excess << std::endl;
  }
  EXPECT_EQ(failed, 0U) << "of " << seeds.size() << " seeds";
  // Some options leave most reads to stock code, but most do not.
  if (seeds.size() >= 50) EXPECT_GT(fast, seeds.size() / 2);
}

}  // namespace
}  // namespace shift_table
