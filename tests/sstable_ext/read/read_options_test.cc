// The ways of reading, and what RocksDB's statistics say of them.

#include "rocksdb/advanced_cache.h"
#include "rocksdb/file_system.h"
#include "rocksdb/perf_context.h"
#include "rocksdb/statistics.h"
#include "rocksdb/version.h"
#include "tests/support/twins.h"

namespace shift_table {
namespace {

using rocksdb::DB;
using rocksdb::ReadOptions;

class ReadOptionsTest : public testing::Test, protected Twins {
 protected:
  const Keys keys_ = NumberedKeys(0, 6000, 3);
  const Keys probes_ = NumberedKeys(0, 6100, 17);
};

TEST_F(ReadOptionsTest, SingleDeletesWideColumnsAndMergeOperands) {
  Load(keys_);
  Write([](DB* db) {
    for (const std::string& key : NumberedKeys(0, 6000, 9)) EXPECT_OK(db->SingleDelete({}, key));
    for (const std::string& key : NumberedKeys(1, 6000, 3)) {
      EXPECT_OK(db->PutEntity({}, db->DefaultColumnFamily(), key,
                              {{"", key}, {"wide", ValueOf(key, key.back() == '1' ? 9000 : 200)}}));
    }
    for (int operand = 0; operand < 40; ++operand) {
      EXPECT_OK(db->Merge({}, NumberedKey(17), ValueOf(std::to_string(operand), 9000)));
      if (operand % 10 == 0) EXPECT_OK(db->Flush({}));
    }
    return db->Flush({});
  });
  EXPECT_TRUE(AgreeOnFastPath(probes_));
  EXPECT_TRUE(Agree([&](DB* db) {
    Transcript transcript;
    for (const std::string& key : probes_) {
      rocksdb::PinnableWideColumns columns;
      transcript.push_back(db->GetEntity({}, db->DefaultColumnFamily(), key, &columns).ToString());
      for (const auto& column : columns.columns()) transcript.push_back(column.value().ToString());
    }
    std::vector<rocksdb::PinnableSlice> operands(50);
    rocksdb::GetMergeOperandsOptions wanted;
    wanted.expected_max_number_of_operands = 50;
    int count = 0;
    EXPECT_OK(db->GetMergeOperands({}, db->DefaultColumnFamily(), NumberedKey(17), operands.data(),
                                   &wanted, &count));
    for (int i = 0; i < count; ++i) transcript.push_back(operands[i].ToString());
    return transcript;
  }));
}

TEST_F(ReadOptionsTest, PinnedKeysAndValuesOutliveTheirBlocksEviction) {
  table.use_delta_encoding = false;
  Load(keys_);
  ReadOptions pinning;
  pinning.pin_data = true;
  ASSERT_TRUE(AgreeOnFastPath(probes_, pinning));
  const std::unique_ptr<rocksdb::Iterator> iterator(ours()->NewIterator(pinning));
  std::vector<std::pair<rocksdb::Slice, rocksdb::Slice>> entries;
  for (iterator->SeekToFirst(); iterator->Valid(); iterator->Next()) {
    std::string pinned;
    ASSERT_OK(iterator->GetProperty("rocksdb.iterator.is-key-pinned", &pinned));
    ASSERT_EQ(pinned, "1");
    entries.emplace_back(iterator->key(), iterator->value());
  }
  ours()
      ->GetOptions()
      .table_factory->GetOptions<rocksdb::BlockBasedTableOptions>()
      ->block_cache->SetCapacity(0);
  ASSERT_TRUE(Agree(keys_));
  ASSERT_EQ(entries.size(), keys_.size());
  for (size_t i = 0; i < keys_.size(); ++i) {
    ASSERT_EQ(entries[i].first, keys_[i]);
    ASSERT_EQ(entries[i].second, ValueOf(keys_[i]));
  }
}

TEST_F(ReadOptionsTest, TailingAndRefreshedIteratorsSeeNewFiles) {
  Load(keys_);
  EXPECT_TRUE(Agree([&](DB* db) {
    Transcript transcript;
    ReadOptions tailing;
    tailing.tailing = true;
    const std::unique_ptr<rocksdb::Iterator> tail(db->NewIterator(tailing));
    const std::unique_ptr<rocksdb::Iterator> refreshed(db->NewIterator({}));
    for (size_t round = 1; round < 5; ++round) {
      for (tail->Seek(NumberedKey(round * 1000)); tail->Valid(); tail->Next()) {
        transcript.push_back(PositionOf(tail.get()));
      }
      ReadAround(refreshed.get(), probes_, &transcript);
      EXPECT_OK(PutAll(db, NumberedKeys(round, 7000, 50), round));
      EXPECT_OK(round % 2 == 0 ? CompactAll(db) : db->Flush({}));
      EXPECT_OK(refreshed->Refresh());
    }
    return transcript;
  }));
  EXPECT_GT(Counter("seeks"), 100 * Counter("stock_reads"));
}

// It releases old files and their iterators in the order of their addresses.
TEST_F(ReadOptionsTest, TailingIteratorMayCloseAFileBeforeItsIterator) {
  ReadOptions tailing;
  tailing.tailing = tailing.pin_data = true;
  Load(keys_);
  std::unique_ptr<rocksdb::Iterator> tail(ours()->NewIterator(tailing));
  for (size_t round = 0; round < 10; ++round) {
    Load(NumberedKeys(0, 6000, 30));
    ASSERT_TRUE(AgreeOnFastPath(probes_));
    tail->Seek(keys_[100]);
    Write(CompactAll);
    tail->Seek(keys_[200]);
    ASSERT_EQ(tail->value(), ValueOf(keys_[200]));
  }
  tail.reset();
}

TEST_F(ReadOptionsTest, CacheTierDoesNoIo) {
  for (const char* mode : {"", "allow_mmap_reads=true;compression=kNoCompression"}) {
    Twins twins;
    twins.Configure(mode);
    twins.Load(keys_);
    ReadOptions cache_only;
    cache_only.read_tier = rocksdb::kBlockCacheTier;
    const auto read = [&](DB* db) {
      Transcript transcript;
      const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator(cache_only));
      for (const std::string& key : keys_) {
        std::string value;
        transcript.push_back(db->Get(cache_only, key, &value).ToString());
        transcript.push_back(value);
        EXPECT_TRUE(db->KeyMayExist({}, key, &value));
      }
      ReadAround(iterator.get(), keys_, &transcript);
      ReadPoints(db, cache_only, keys_, &transcript);
      return transcript;
    };
    EXPECT_THAT(read(twins.ours()).front(), testing::HasSubstr("no blocking io"));
    read(twins.stock());
    ASSERT_TRUE(twins.AgreeOnFastPath(keys_));
    EXPECT_TRUE(twins.Agree(read));
  }
}

TEST_F(ReadOptionsTest, DeadlineFailsAReadThatNeedsIo) {
  Load(NumberedKeys(0, 600, 3));
  ReadOptions late;
  late.deadline = std::chrono::microseconds(1);
  std::string value;
  EXPECT_TRUE(stock()->Get(late, keys_[5], &value).IsTimedOut());
  EXPECT_TRUE(ours()->Get(late, keys_[5], &value).IsTimedOut());
  EXPECT_EQ(Counter("gets"), 1U);
}

// RocksDB ignores async_io unless the file system claims to support it.
class AsyncFileSystem : public rocksdb::FileSystemWrapper {
 public:
  AsyncFileSystem() : FileSystemWrapper(rocksdb::FileSystem::Default()) {}
  const char* Name() const override { return "Async"; }
  void SupportedOps(int64_t& operations) override { operations = 1 << rocksdb::kAsyncIO; }
};

TEST_F(ReadOptionsTest, AsyncIoIteratorsAreStocks) {
  const auto env = rocksdb::NewCompositeEnv(std::make_shared<AsyncFileSystem>());
  options.env = env.get();
  Load(keys_);
  ReadOptions async;
  async.async_io = true;
  EXPECT_TRUE(Agree(probes_, async));
  EXPECT_EQ(Counter("seeks"), 0U);
  EXPECT_GT(Counter("gets"), 0U);
  Close();
}

TEST_F(ReadOptionsTest, RowCache) {
  options.row_cache = rocksdb::NewLRUCache(1 << 20);
  Load(keys_);
  EXPECT_TRUE(AgreeOnFastPath(probes_));
  const uint64_t gets = Counter("gets");
  EXPECT_TRUE(Agree(NumberedKeys(0, 6000, 51)));
  EXPECT_EQ(Counter("gets"), gets);
}

TEST_F(ReadOptionsTest, ApproximateSizesAreStocksOnTheSameFiles) {
  Load(keys_);
  const auto sizes = [&](DB* db) {
    std::vector<uint64_t> found(probes_.size());
    for (size_t i = 0; i < probes_.size(); ++i) {
      const rocksdb::Range range(probes_[i / 2], probes_[i]);
      EXPECT_OK(db->GetApproximateSizes(&range, 1, &found[i]));
    }
    return found;
  };
  const std::vector<uint64_t> with_plugin = sizes(ours());
  Open(/*swapped=*/true);
  EXPECT_EQ(with_plugin, sizes(stock()));
  EXPECT_GT(with_plugin.back(), 0U);
}

TEST_F(ReadOptionsTest, WriteTimes) {
  Configure("preserve_internal_time_seconds=100000");
  Load(keys_);
  const auto write_time = [&](DB* db) {
    const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator({}));
    iterator->Seek(keys_[100]);
    std::string time;
    EXPECT_OK(iterator->GetProperty("rocksdb.iterator.write-time", &time));
    return time;
  };
  const std::string with_plugin = write_time(ours());
  EXPECT_NE(with_plugin, Timestamp(UINT64_MAX));
  Open(/*swapped=*/true);
  EXPECT_EQ(with_plugin, write_time(stock()));
}

TEST_F(ReadOptionsTest, StatisticsAndPerfCountersMatchStocks) {
  Configure("prefix_extractor=fixed:8;compression=kLZ4Compression", "filter_policy=bloomfilter:10");
  options.statistics = rocksdb::CreateDBStatistics();
  Load(NumberedKeys(0, 30'000, 30));
  rocksdb::SetPerfLevel(rocksdb::PerfLevel::kEnableCount);
  for (int pass = 0; pass < 2; ++pass) {  // Cold, then warm.
    EXPECT_TRUE(Agree([&](DB* db) {
      EXPECT_OK(options.statistics->Reset());
      rocksdb::get_perf_context()->Reset();
      Transcript transcript;
      for (const std::string& key : NumberedKeys(0, 30'000, 90)) {
        ReadPoints(db, {}, {key}, &transcript);
        const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator({}));
        iterator->Seek(key);
        transcript.push_back(PositionOf(iterator.get()));
      }
      for (const auto& [ticker, name] : rocksdb::TickersNameMap) {
        // Background work moves other tickers, and the allocator decides a block's charge.
        const auto has = [&, &ticker_name = name](const char* part) {
          return ticker_name.find(part) != std::string::npos;
        };
        const bool of_cache = has("block.cache") && !has("bytes");
        if (!(of_cache || has("bloom") || has("seek") || has("checksum") || has("decompressed"))) {
          continue;
        }
        transcript.push_back(name + " " +
                             std::to_string(options.statistics->getTickerCount(ticker)));
      }
      transcript.push_back(std::to_string(rocksdb::get_perf_context()->block_cache_hit_count));
      transcript.push_back(std::to_string(rocksdb::get_perf_context()->block_read_count));
      EXPECT_GT(options.statistics->getTickerCount(rocksdb::BLOOM_FILTER_FULL_TRUE_POSITIVE), 0U);
      return transcript;
    }));
  }
  EXPECT_GT(Counter("pinned_block_reads"), 0U);
}

// A filter that passes nearly every key is asked after the block, if that is in memory.
TEST_F(ReadOptionsTest, EveryKindOfFilterCountsAsStocksDoes) {
  for (const char* filter :
       {"filter_policy=bloomfilter:10", "filter_policy=ribbonfilter:10",
        "filter_policy=bloomfilter:10;format_version=4",
        "filter_policy=bloomfilter:4;cache_index_and_filter_blocks=true",
        "filter_policy=bloomfilter:4;whole_key_filtering=false;cache_index_and_filter_blocks=true",
        "filter_policy=bloomfilter:4;index_type=kTwoLevelIndexSearch;partition_filters=true;"
        "metadata_block_size=256",
        "filter_policy=bloomfilter:4;index_type=kTwoLevelIndexSearch;partition_filters=true;"
        "metadata_block_size=256;pin_l0_filter_and_index_blocks_in_cache=true"}) {
    Twins twins;
    twins.Configure("prefix_extractor=fixed:8", filter);
    twins.options.statistics = rocksdb::CreateDBStatistics();
    rocksdb::Statistics& statistics = *twins.options.statistics;
    twins.Load(NumberedKeys(0, 90'000, 30));
    ASSERT_TRUE(twins.AgreeOnFastPath(NumberedKeys(0, 90'000, 900)));
    EXPECT_TRUE(twins.Agree([&](DB* db) {
      EXPECT_OK(statistics.Reset());
      Transcript transcript;
      std::string value;
      for (size_t i = 0; i < 3000; ++i) {
        const bool absent = i > 2000 || i % 50 == 0;
        transcript.push_back(
            db->Get({}, NumberedKey(i * 30 + (absent ? 15 : 0)), &value).ToString());
      }
      for (const auto& [ticker, name] : rocksdb::TickersNameMap) {
        if (name.find("bloom") == std::string::npos) continue;
        transcript.push_back(name + " " + std::to_string(statistics.getTickerCount(ticker)));
      }
      return transcript;
    })) << filter;
  }
}

TEST_F(ReadOptionsTest, TablesProveKeysAbsentWithoutIo) {
  Load(NumberedKeys(0, 60'000, 30));
  rocksdb::SetPerfLevel(rocksdb::PerfLevel::kEnableCount);
  ReadOptions uncached;
  uncached.fill_cache = false;
  const auto blocks_read = [&](DB* db) {
    rocksdb::get_perf_context()->Reset();
    for (size_t i = 15; i < 60'000; i += 30) {
      std::string value;
      EXPECT_TRUE(db->Get(uncached, NumberedKey(i), &value).IsNotFound());
    }
    return rocksdb::get_perf_context()->block_read_count;
  };
  EXPECT_LT(blocks_read(ours()), blocks_read(stock()) * 3 / 4);
  EXPECT_GT(Counter("skipped_block_reads"), 500U);
}

#if ROCKSDB_MAJOR > 10 || (ROCKSDB_MAJOR == 10 && ROCKSDB_MINOR >= 10)
TEST_F(ReadOptionsTest, MultiScanIsStocks) {
  Configure("prefix_extractor=fixed:8", "filter_policy=bloomfilter:10");
  Load(keys_);
  Write(CompactAll);
  Load(NumberedKeys(1, 6000, 31));
  const Keys bounds = NumberedKeys(10, 6200, 311);
  EXPECT_TRUE(Agree([&](DB* db) {
    rocksdb::MultiScanArgs ranges(rocksdb::BytewiseComparator());
    for (size_t i = 0; i + 1 < bounds.size(); i += 2) ranges.insert(bounds[i], bounds[i + 1]);
    Transcript transcript;
    const auto scans = db->NewMultiScan({}, db->DefaultColumnFamily(), ranges);
    for (auto scan : *scans) {
      for (const auto& entry : scan) {
        transcript.push_back(entry.first.ToString() + entry.second.ToString());
      }
    }
    EXPECT_GT(transcript.size(), 1000U);
    return transcript;
  }));
  EXPECT_GT(Counter("stock_reads"), 0U);
}
#endif

}  // namespace
}  // namespace shift_table
