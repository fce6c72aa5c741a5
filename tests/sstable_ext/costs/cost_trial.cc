#include "tests/sstable_ext/costs/cost_trial.h"

#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "tests/sstable_ext/costs/cache_contents.h"

namespace shift_table {
namespace {

// The file's tail, the index, and the top level of a partitioned one.
constexpr size_t kReadsPerLoad = 3;
constexpr size_t kSortedRuns = 3;

}  // namespace

CostTrial::CostTrial(uint64_t seed, const Terms& terms) : Dice(seed), terms_(terms) {
  data_.step = OneOf({1, 2, 7, 30});
  data_.end = data_.step * OneOf({4000, 8000, 12'000});
  data_.has_prefixes = OneIn(3);
  ChooseCacheAndFiles();
  ChooseOptions();
  twins_.session = 2000 + seed;
  twins_.across_tree = terms.across_tree;
  // RocksDB fails to open a file that a strict cache has no room for.
  if (Dice(~seed).OneIn(6) && cache_ != CacheKind::kNone && cache_ != CacheKind::kStrict) {
    twins_.table.cache_usage_options
        .options_overrides[rocksdb::CacheEntryRole::kBlockBasedTableReader] = {
        rocksdb::CacheEntryRoleOptions::Decision::kEnabled};
    capacity_ += 512 << 10;  // It charges in steps of half this.
    story_ << " readers_are_charged";
  }
  twins_.rules.admission = (terms.without & Terms::kWaiting) == 0;
  if ((terms.without & Terms::kDirectPointers) != 0) twins_.plugin.pinned_share = 0;
  if ((terms.without & Terms::kTinyShards) != 0 &&
      twins_.table.block_size * 4 >= capacity_ >> shard_bits_)
    shard_bits_ = 0;
  if ((terms.without & Terms::kIndexesInCache) != 0) {
    twins_.Configure("",
                     "cache_index_and_filter_blocks=0;metadata_cache_options={unpartitioned_"
                     "pinning=kAll;partition_pinning=kAll}");
    twins_.table.cache_usage_options.options_overrides.clear();
    twins_.plugin.max_index_bytes = UINT64_MAX;
  }
}

// What a thread samples depends on its reads so far, so each trial has a new one.
CostTrial::Excesses CostTrial::Run() {
  std::thread([this] { RunPhases(); }).join();
  return excesses_;
}

void CostTrial::RunPhases() {
  WriteFiles();
  Check("open", twins_.Open([&] { return NewCache(cache_, Scaled(capacity_), shard_bits_); }));
  if (!OneIn(3)) Check("read until indexed", twins_.ReadUntilIndexed(/*limit=*/512));
  // Direct reads wait for the disk.
  const bool direct = twins_.files == Files::kPlainDirect || twins_.files == Files::kWatchedDirect;
  for (int phase = 0; phase < 5 && comparable_; ++phase) {
    if (cache_ != CacheKind::kNone && OneIn(4)) ResizeCaches();
    RandomReads reads(random_(), data_, direct ? 200 : 1000);
    if (terms_.skips == Terms::Skips::kForgottenEachPhase) reads.PriceMissesAlike();
    if (terms_.level && !reads.fills_cache()) CacheStocksIndexes();
    Bill bill = Read(reads);
    // Whether a file's iterator has yet filled the buffer that the user asked for is chance.
    if (terms_.level || terms_.stock_is_cold)
      bill.allowed_bytes = kSortedRuns * reads.readahead_size();
    Check(reads.ToString(), bill);
  }
}

void CostTrial::ChooseCacheAndFiles() {
  cache_ = OneIn(4) ? CacheKind::kLru : kCacheKinds[Below(kCacheKinds.size())];
  capacity_ = OneOf({256, 256, 512, 512, 1024, 4096}) << 10;
  shard_bits_ = OneOf({0, 0, 2});
  // It reserves its second tier in pieces that are as large as these shards, and fall by chance.
  if (cache_ == CacheKind::kTiered) shard_bits_ = 0;
  // A second tier cannot be made to forget.
  if (terms_.skips == Terms::Skips::kForgottenEachPhase &&
      (cache_ == CacheKind::kCompressedSecondary || cache_ == CacheKind::kUsersSecondary)) {
    cache_ = CacheKind::kLru;
  }
  twins_.files = OneIn(12)
                     ? OneOf({Files::kPlainDirect, Files::kWatchedDirect})
                     : OneOf({Files::kPlain, Files::kPlain, Files::kPlainMapped, Files::kWatched,
                              Files::kWatched, Files::kNoPrefetch, Files::kNoPrefetch});
  twins_.read_only = OneIn(2);
  twins_.with_statistics = OneIn(2);
  twins_.with_neighbour = cache_ != CacheKind::kNone && !OneIn(3);
  twins_.plugin.block_tables = !OneIn(6) && terms_.skips != Terms::Skips::kNone;
  if (OneIn(12)) twins_.plugin.pinned_share = 0;
  // These are the keys that leave most ranges empty.
  if (data_.step >= 7 && terms_.skips != Terms::Skips::kNone) {
    twins_.plugin.range_filter_bits_per_key = 24;
  }
  story_ << "cache=" << cache_ << " capacity=" << capacity_ << " shard_bits=" << shard_bits_
         << " files=" << twins_.files << " read_only=" << twins_.read_only
         << " statistics=" << twins_.with_statistics << " neighbour=" << twins_.with_neighbour
         << " block_tables=" << twins_.plugin.block_tables
         << " pinned_share=" << twins_.plugin.pinned_share
         << " range_filter=" << twins_.plugin.range_filter_bits_per_key
         << " keys=" << data_.end / data_.step << " step=" << data_.step;
}

// Adds "name=value;" for one of the values. Draws are made in order whatever the compiler.
void CostTrial::Choose(std::string* options, const char* name,
                       std::initializer_list<const char*> values) {
  absl::StrAppend(options, name, "=", OneOf(values), ";");
}

void CostTrial::ChooseOptions() {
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
  // Then no key lies between a block's last and its separator, where stock reads it and we do not.
  if (terms_.skips == Terms::Skips::kNone) table += "index_shortening=kNoShortening;";
  twins_.Configure(db, table);
  story_ << "\n" << db << "\n" << table;
}

// One level, and some newer files that overlap it.
void CostTrial::WriteFiles() {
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

size_t CostTrial::Scaled(size_t capacity) const {
  return capacity + capacity * terms_.both_larger_percent / 100;
}

void CostTrial::ResizeCaches() {
  const size_t first = cache_ == CacheKind::kTiered ? 2 * capacity_ : capacity_;
  const size_t capacity = Scaled(std::max<size_t>(first * OneOf({1, 2, 4, 8, 16}) / 8, 128 << 10));
  const bool afresh = terms_.level && capacity < twins_.ours().cache->GetCapacity();
  Check(absl::StrCat("SetCapacity(", capacity, ")"), twins_.Measure([&](Side& side) {
    if (afresh) EraseDataBlocks(side.cache.get());
    side.cache->SetCapacity(capacity);
  }));
}

// They age out of the cache while ours serve. A read that is then left to stock code, and may not
// fill the cache, reads them each time.
void CostTrial::CacheStocksIndexes() {
  if (cache_ == CacheKind::kNone ||
      (!twins_.table.cache_index_and_filter_blocks &&
       twins_.table.index_type != rocksdb::BlockBasedTableOptions::kTwoLevelIndexSearch)) {
    return;
  }
  const Keys keys = NumberedKeys(0, data_.end, data_.step * kKeysInBlock);
  twins_.Measure([&](Side& side) {
    for (size_t i = 1; i < keys.size(); ++i) {
      const rocksdb::Range range(keys[i - 1], keys[i]);
      uint64_t size = 0;
      ASSERT_OK((*side.db)->GetApproximateSizes(&range, 1, &size));
    }
  });
}

Bill CostTrial::Read(const RandomReads& reads) {
  size_t overhead = 0;
  return twins_.Measure([&](Side& side) {
    rocksdb::Cache* const cache = side.cache.get();
    if (cache == nullptr) return RandomReads(reads).Run(side);
    Settle(cache);
    if (terms_.skips == Terms::Skips::kForgottenEachPhase) EraseDataBlocks(cache);
    if (side.is_ours) {
      if (terms_.level) overhead = Overhead(cache).bytes;
      RandomReads(reads).Run(side);
      if (terms_.level) overhead = std::max(overhead, Overhead(cache).bytes);
    } else {
      const Ballast ballast(cache,
                            overhead + cache->GetCapacity() * terms_.stock_smaller_percent / 100);
      RandomReads(reads).Run(side, /*cold=*/terms_.stock_is_cold);
    }
  });
}

// An index that is lost again within the phase is not allowed for.
void CostTrial::AllowForLoads(Bill* bill) {
  for (const std::string& key : Overhead(twins_.ours().cache.get()).index_keys) {
    if (!index_keys_.insert(key).second || phase_ == 0) continue;
    bill->allowed_reads += kReadsPerLoad;
  }
}

void CostTrial::Check(const std::string& phase, Bill bill) {
  story_ << "\n" << phase << bill;
  const Bill earlier = std::exchange(total_, total_.Then(bill));
  // A read that a strict cache made fail has not done the same work.
  if (bill.db.stock.failures + bill.neighbour.stock.failures > 0) {
    EXPECT_EQ(cache_, CacheKind::kStrict) << "stock failed a read";
    comparable_ = false;
  }
  if (!comparable_) return;
  for (const Bill::Pair& pair : {bill.db, bill.neighbour}) {
    if (cache_ == CacheKind::kStrict && pair.ours.failures > 0) continue;  // It is an excess.
    EXPECT_EQ(pair.ours.answers, pair.stock.answers) << "in " << phase;
  }
  if (terms_.level && cache_ != CacheKind::kNone) AllowForLoads(&bill);
  if (terms_.stock_is_cold) {
    // Stock has had no use for its cache.
    for (Bill::Pair* pair : {&bill.db, &bill.neighbour})
      pair->stock.peak_usage = pair->ours.peak_usage;
    // An iterator may keep an index that its file has lost, or blocks that the cache has evicted.
    bill.allowed_bytes +=
        std::max(bill.capacity, capacity_) / 8 + kSortedRuns * twins_.table.block_size;
    bill.allowed_reads += kReadsPerLoad * SstPaths(twins_.ours().db->get()).size();
  }
  const std::string excess = twins_.Excess(bill, earlier);
  const bool stock_overfills =
      bill.db.stock.peak_usage > bill.capacity * 3 / 2 && bill.db.ours.peak_usage <= bill.capacity;
  if (!excess.empty() && !(stock_overfills && (terms_.without & Terms::kOverfilling) != 0)) {
    excesses_[phase_] = absl::StrCat(excess, " [", testing::PrintToString(cache_), " ",
                                     testing::PrintToString(twins_.files), "] in ", phase);
  }
  ++phase_;
}

}  // namespace shift_table
