// Random options, keys and operations, on a stock database and on ours.
// tests/support/seeds.h says how to choose the seeds.

#include <array>
#include <set>

#include "absl/strings/str_cat.h"
#include "rocksdb/filter_policy.h"
#include "rocksdb/sst_file_writer.h"
#include "tests/index/test_keys.h"
#include "tests/support/seeds.h"
#include "tests/support/twins.h"
#include "tests/support/watchful_extractor.h"

namespace shift_table {
namespace {

using rocksdb::DB;
using rocksdb::ReadOptions;

class Trial : private Dice {
 public:
  Trial(uint64_t seed, bool across_tree) : Dice(seed) {
    twins_.across_tree = across_tree;
    ChooseOrder();
    ChooseOptions();
    keys_ = SortedStrings(static_cast<int>(Below(kStringShapes)), size_t{8} << Below(9), random_);
    const Keys more = SortedStrings(static_cast<int>(Below(kStringShapes)), Below(200), random_);
    keys_.insert(keys_.end(), more.begin(), more.end());
    if (extractor_ != nullptr) extractor_->Allow(keys_);
  }

  void Run() {
    twins_.Open();
    for (int round = 0; round < 6 && !testing::Test::HasFailure(); ++round) {
      WriteSome();
      if (OneIn(3)) {
        snapshots_.push_back({twins_.stock()->GetSnapshot(), twins_.ours()->GetSnapshot()});
      }
      if (OneIn(2)) WriteSome();
      twins_.Write([](DB* db) { return db->Flush({}); });
      if (OneIn(4)) twins_.Write(CompactAll);
      if (!timestamps_ && OneIn(4)) Ingest();
      if (twins_.across_tree && OneIn(2)) WriteSome();
      for (int i = 0; i < 4; ++i) Compare();
      if (OneIn(4)) {
        Finish();
        twins_.Open(/*swapped=*/!declared_ && OneIn(2));
      }
    }
    Finish();
    // An index that takes I/O waits for more reads than a file may have before it is closed again.
    const bool index_waits =
        twins_.table.cache_index_and_filter_blocks ||
        twins_.table.index_type == rocksdb::BlockBasedTableOptions::kTwoLevelIndexSearch ||
        twins_.plugin.max_index_bytes > 0;
    if (!twins_.table.cache_usage_options.options_overrides.empty())
      return;  // There may be no room.
    if (!index_waits || twins_.options.max_open_files == -1) EXPECT_GT(fast_reads_, 0U);
  }

 private:
  const std::string& AnyKey() { return keys_[Below(keys_.size())]; }
  std::string AnyProbe() { return OneIn(2) ? AnyKey() : Mutate(AnyKey(), random_); }

  std::pair<std::string, std::string> Ordered(std::string a, std::string b) const {
    if (reverse_ ? a < b : a > b) std::swap(a, b);
    return {a, b};
  }

  void ChooseOrder() {
    reverse_ = OneIn(3);
    timestamps_ = OneIn(4);
    declared_ = !timestamps_ && OneIn(5);
    const rocksdb::Comparator*& comparator = twins_.options.comparator;
    if (reverse_) comparator = rocksdb::ReverseBytewiseComparator();
    if (timestamps_) {
      comparator = reverse_ ? rocksdb::ReverseBytewiseComparatorWithU64Ts()
                            : rocksdb::BytewiseComparatorWithU64Ts();
    }
    if (declared_) comparator = RenamedComparator(reverse_);
    twins_.plugin.bytewise_comparators = {RenamedComparator(false)->Name()};
    twins_.plugin.reverse_bytewise_comparators = {RenamedComparator(true)->Name()};
  }

  void ChooseOptions() {
    const bool cached = !OneIn(8);
    twins_.Configure(
        absl::StrCat("compression=",
                     OneOf({"kNoCompression", "kSnappyCompression", "kZSTD", "kLZ4Compression"}),
                     ";target_file_size_base=", OneOf({"8k", "64k", "64m"}),
                     ";allow_mmap_reads=", OneIn(5), ";max_open_files=", OneOf({"-1", "-1", "20"}),
                     ";enable_blob_files=", OneIn(8),
                     ";min_blob_size=30;max_sequential_skip_in_iterations=", OneOf({"1", "8"}),
                     OneOf({"", "", ";compression_opts={max_dict_bytes=2048}",
                            ";compression_opts={parallel_threads=2}"})),
        absl::StrCat(
            "block_size=", OneOf({"256", "1024", "4096", "4096", "16384", "70000"}),
            ";block_restart_interval=", OneOf({"1", "2", "7", "16", "16", "1000"}),
            ";index_block_restart_interval=", OneOf({"1", "4"}), ";format_version=", 2 + Below(5),
            ";use_delta_encoding=", !OneIn(6), ";metadata_block_size=256;index_type=",
            OneOf({"kBinarySearch", "kBinarySearch", "kTwoLevelIndexSearch",
                   "kBinarySearchWithFirstKey"}),
            ";index_shortening=",
            OneOf({"kNoShortening", "kShortenSeparators", "kShortenSeparatorsAndSuccessor"}),
            ";data_block_index_type=", OneOf({"kDataBlockBinarySearch", "kDataBlockBinaryAndHash"}),
            ";no_block_cache=", !cached, ";cache_index_and_filter_blocks=", cached && OneIn(4),
            ";partition_filters=", OneIn(2), ";whole_key_filtering=", !OneIn(4),
            OneOf({"", ";filter_policy=bloomfilter:6", ";filter_policy=ribbonfilter:10"})));
    if (!reverse_ && OneIn(3)) {
      twins_.options.prefix_extractor = extractor_ =
          std::make_shared<WatchfulExtractor>(1 + Below(8));
    }
    const size_t capacity = OneIn(2) ? 200 << 10 : 16 << 20;
    twins_.table.block_cache =
        OneIn(2) ? rocksdb::NewLRUCache(capacity)
                 : rocksdb::HyperClockCacheOptions(capacity, 1024).MakeSharedCache();
    if (cached && OneIn(5)) {
      twins_.table.cache_usage_options
          .options_overrides[rocksdb::CacheEntryRole::kBlockBasedTableReader] = {
          rocksdb::CacheEntryRoleOptions::Decision::kEnabled};
    }
    twins_.plugin.max_index_bytes = OneIn(4) ? 64 << 20 : 0;
    twins_.plugin.block_tables = !OneIn(6);
    if (OneIn(6)) twins_.plugin.pinned_share = 0;
    twins_.plugin.range_filter_bits_per_key = OneOf({0.0, 0.0, 6.5, 24.0, 24.0, 64.0});
  }

  void WriteSome() {
    const size_t largest_value = size_t{4} << Below(10);
    // Some batches write a few keys many times.
    const size_t spread = OneIn(4) ? 3 : keys_.size();
    for (size_t count = 1 + Below(keys_.size()); count > 0; --count) {
      const std::string& key = keys_[Below(spread)];
      const size_t size = OneIn(300) ? 9000 : Below(largest_value);  // Too large to be copied.
      const std::string value = ValueOf(std::to_string(random_()), size);
      const size_t kind = count == 1 ? 99 : Below(100);
      const auto range = Ordered(key, Mutate(key, random_));
      if (extractor_ != nullptr && kind == 30) extractor_->Allow({range.first, range.second});
      const std::string time = Timestamp(++clock_ / 16);
      twins_.Write([&](DB* db) {
        rocksdb::ColumnFamilyHandle* const family = db->DefaultColumnFamily();
        if (timestamps_)
          return kind < 15 ? db->Delete({}, family, key, time)
                           : db->Put({}, family, key, time, value);
        if (kind < 10) return db->Delete({}, key);
        if (kind < 25) return db->Merge({}, key, value.substr(0, 9));
        if (kind < 30) return db->PutEntity({}, family, key, {{"", value}, {"other", key}});
        if (kind == 30 && count % 8 == 0) {
          return db->DeleteRange({}, family, range.first, range.second);
        }
        return db->Put({}, key, value);
      });
    }
  }

  void Ingest() {
    std::set<std::string> chosen;
    for (size_t count = 1 + Below(300); count > 0; --count) chosen.insert(AnyKey());
    Keys keys(chosen.begin(), chosen.end());
    if (reverse_) std::reverse(keys.begin(), keys.end());
    const bool with_model = declared_ || OneIn(2);
    twins_.Write([&](DB* db) {
      const std::string path = twins_.scratch() / "ingested.sst";
      rocksdb::SstFileWriter writer({}, twins_.OptionsFor(with_model));
      EXPECT_OK(writer.Open(path));
      for (const std::string& key : keys) EXPECT_OK(writer.Put(key, ValueOf(key, 11)));
      EXPECT_OK(writer.Finish());
      return db->IngestExternalFile({path}, {});
    });
  }

  void Compare() {
    ReadOptions options;
    options.total_order_seek = !OneIn(4);
    options.auto_prefix_mode = !options.total_order_seek;
    options.fill_cache = !OneIn(3);  // Blocks that are not kept are decompressed in part.
    options.verify_checksums = !OneIn(6);
    options.pin_data = OneIn(4);
    options.adaptive_readahead = OneIn(3);
    options.readahead_size = OneIn(4) ? 16 << 10 : 0;
    const std::string time = Timestamp(OneIn(2) ? UINT64_MAX : Below(clock_ / 16 + 2));
    const rocksdb::Slice time_slice(time);
    if (timestamps_) options.timestamp = &time_slice;

    const std::string near = AnyProbe();
    const auto bounds = Ordered(near, OneIn(2) ? AnyProbe() : Mutate(near, random_));
    const rocksdb::Slice lower(bounds.first);
    const rocksdb::Slice upper(bounds.second);
    // RocksDB documents that auto_prefix_mode can miss keys shorter than a prefix.
    if (OneIn(2) && (!options.auto_prefix_mode || twins_.options.prefix_extractor == nullptr)) {
      options.iterate_upper_bound = &upper;
    }
    if (OneIn(3)) options.iterate_lower_bound = &lower;
    Keys probes{bounds.first, bounds.second, ""};
    while (probes.size() < 60) probes.push_back(OneIn(4) ? Mutate(near, random_) : AnyProbe());

    const size_t snapshot = Below(snapshots_.size() + 1);
    Agree(probes, [&](DB* db) {
      if (snapshot < snapshots_.size()) {
        options.snapshot = snapshots_[snapshot][db == twins_.ours() ? 1 : 0];
      }
      return ReadEverything(db, options, probes);
    });
    options.snapshot = nullptr;
    CompareMovingBounds(options, probes);
    CompareCacheOnlyReads(options, probes);
    if (extractor_ == nullptr || timestamps_) return;
    options.total_order_seek = options.auto_prefix_mode = false;
    options.prefix_same_as_start = true;
    Agree(
        probes,
        [&](DB* db) {
          Transcript transcript;
          ReadAround(std::unique_ptr<rocksdb::Iterator>(db->NewIterator(options)).get(), probes,
                     &transcript);
          return transcript;
        },
        /*in_prefix=*/true);
  }

  void Agree(const Keys& probes, const std::function<Transcript(DB*)>& read,
             bool in_prefix = false) {
    if (extractor_ == nullptr) {
      EXPECT_TRUE(twins_.Agree(read));
      return;
    }
    const uint64_t stock_reads = twins_.Counter("stock_reads");
    EXPECT_TRUE(twins_.Agree(
        [&](DB* db) { return extractor_->Watch(db == twins_.ours(), [&] { return read(db); }); }));
    const Keys strays = extractor_->Strays(probes);
    // In a prefix, stock's iterator over a file shows it separators as it trims its readahead.
    if (!in_prefix || twins_.Counter("stock_reads") == stock_reads)
      EXPECT_THAT(strays, testing::IsEmpty());
  }

  // Parallel compression ends files by chance, and so changes their ranges, filters and restarts.
  bool HaveSameFiles() const { return twins_.options.compression_opts.parallel_threads == 1; }

  // RocksDB's tailing iterator leaves such a run out, and gets it back only by chance.
  bool StartsARunAfter(const std::string& bound) const {
    rocksdb::ColumnFamilyMetaData tree;
    twins_.stock()->GetColumnFamilyMetaData(&tree);
    for (const rocksdb::LevelMetaData& level : tree.levels) {
      for (const rocksdb::SstFileMetaData& file : level.files) {
        if (twins_.options.comparator->Compare(file.smallestkey, bound) > 0) return true;
        if (level.level > 0) break;
      }
    }
    return false;
  }

  // One iterator, whose bounds move before each seek. It often seeks the key where it is.
  void CompareMovingBounds(ReadOptions options, const Keys& probes) {
    options.total_order_seek = true;
    options.auto_prefix_mode = false;
    // RocksDB's tailing iterator refuses range deletions.
    options.tailing = OneIn(2) && !timestamps_;
#ifndef NDEBUG
    options.tailing = false;  // Stock's asserts that the bound has not moved.
#endif
    options.ignore_range_deletions = options.tailing;
    options.pin_data &= !options.tailing;
    const uint64_t seed = random_();
    const auto scans = [&](DB* db, bool fresh) {
      Dice dice(seed);
      rocksdb::Slice lower;
      rocksdb::Slice upper;
      ReadOptions moving = options;
      moving.iterate_lower_bound = options.iterate_lower_bound != nullptr ? &lower : nullptr;
      moving.iterate_upper_bound = &upper;
      std::unique_ptr<rocksdb::Iterator> iterator;
      Transcript transcript;
      std::string start;
      std::pair<std::string, std::string> bounds;
      for (size_t i = 0; i + 1 < probes.size(); i += 3) {
        if (options.tailing && StartsARunAfter(Ordered(probes[i], probes[i + 1]).second)) continue;
        bounds = Ordered(probes[i], probes[i + 1]);
        lower = bounds.first;
        upper = bounds.second;
        if (iterator == nullptr || !iterator->Valid() || dice.OneIn(2)) start = probes[i + 2];
        if (iterator == nullptr || fresh) iterator.reset(db->NewIterator(moving));
        const bool forward = options.tailing || dice.OneIn(2);
        forward ? iterator->Seek(start) : iterator->SeekForPrev(start);
        std::string& line = transcript.emplace_back(PositionOf(iterator.get()));
        for (size_t steps = dice.OneOf({0, 3, 300}); steps > 0 && iterator->Valid(); --steps) {
          forward ? iterator->Next() : iterator->Prev();
          line += PositionOf(iterator.get());
        }
        if (!options.tailing && (!options.pin_data || HaveSameFiles()))
          line += PropertiesOf(iterator.get(), options);
        if (iterator->Valid()) start = iterator->key().ToString();
      }
      return transcript;
    };
    if (!options.tailing) return Agree(probes, [&](DB* db) { return scans(db, false); });
    // Stock's tailing iterator can itself miss a move of the bound. Up to there, ours may not.
    const auto compare = [&] {
      const Transcript right = scans(twins_.stock(), true);
      Transcript stock = scans(twins_.stock(), false);
      Transcript ours = scans(twins_.ours(), false);
      stock.erase(std::mismatch(stock.begin(), stock.end(), right.begin()).first, stock.end());
      ours.resize(stock.size());
      return SameTranscripts(stock, ours);
    };
    const uint64_t stock_reads = twins_.Counter("stock_reads");
    const testing::AssertionResult same = compare();
    // Stock's code also misses one where it has trimmed its readahead, which depends on what is
    // cached. It does so on our side too, in a file that has no index yet.
    options.auto_readahead_size = false;
    EXPECT_TRUE(same || twins_.Counter("stock_reads") == stock_reads ? same : compare());
  }

  // What is cached differs, so either side may not know. But ours knows all that a filter tells.
  void CompareCacheOnlyReads(ReadOptions options, const Keys& probes) {
    const bool caches_nothing =
        twins_.table.no_block_cache && twins_.options.max_open_files == -1 && HaveSameFiles() &&
        twins_.table.index_type != rocksdb::BlockBasedTableOptions::kBinarySearchWithFirstKey;
    for (const std::string& key : probes) {
      const auto get = [&](DB* db, rocksdb::ReadTier tier) {
        options.read_tier = tier;
        std::string value;
        const rocksdb::Status status = db->Get(options, key, &value);
        return status.ok() ? "=" + value : status.IsIncomplete() ? "?" : status.ToString();
      };
      const auto may_exist = [&](DB* db) {
        std::string value;
        return db->KeyMayExist(options, key, &value);
      };
      const std::string right = get(twins_.stock(), rocksdb::kReadAllTier);
      const std::string ours = get(twins_.ours(), rocksdb::kBlockCacheTier);
      const bool stock_knows = get(twins_.stock(), rocksdb::kBlockCacheTier) != "?";
      if (ours != "?" || (caches_nothing && stock_knows)) EXPECT_EQ(ours, right);
      if (right[0] == '=') EXPECT_TRUE(may_exist(twins_.ours()));
      if (caches_nothing && !may_exist(twins_.stock())) EXPECT_FALSE(may_exist(twins_.ours()));
    }
  }

  void Finish() {
    for (const auto& snapshot : snapshots_) {
      twins_.stock()->ReleaseSnapshot(snapshot[0]);
      twins_.ours()->ReleaseSnapshot(snapshot[1]);
    }
    snapshots_.clear();
    fast_reads_ += twins_.Counter("gets") + twins_.Counter("seeks");
    for (const char* name :
         {"models_not_built", "files_damaged_model", "files_damaged_range_filter",
          "files_unknown_comparator", "files_unsupported"}) {
      EXPECT_EQ(twins_.Counter(name), 0U) << name;
    }
  }

  Twins twins_;
  std::shared_ptr<WatchfulExtractor> extractor_;
  Keys keys_;
  bool reverse_ = false;
  bool timestamps_ = false;
  bool declared_ = false;
  uint64_t clock_ = 0;
  uint64_t fast_reads_ = 0;
  std::vector<std::array<const rocksdb::Snapshot*, 2>> snapshots_;
};

using DifferentialTest = testing::TestWithParam<bool>;
INSTANTIATE_TEST_SUITE_P(, DifferentialTest, EachWay(), NameOfWay);

TEST_P(DifferentialTest, RandomOptionsKeysAndOperations) {
  for (const uint64_t seed : Seeds()) {
    Trial(seed, GetParam()).Run();
    ASSERT_FALSE(HasFailure()) << HowToRepeat(seed);
  }
}

}  // namespace
}  // namespace shift_table
