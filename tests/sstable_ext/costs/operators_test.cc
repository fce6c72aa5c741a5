// What an operator sees of a database: its LOG, statistics, traces, options and file sizes.

#include <thread>

#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "rocksdb/block_cache_trace_writer.h"
#include "rocksdb/utilities/sim_cache.h"
#include "rocksdb/version.h"
#include "tests/support/cost_twins.h"
#include "tests/support/local_service.h"
#include "tests/support/seeds.h"

namespace shift_table {
namespace {

class OperatorsTest : public testing::Test, protected CostTwins {
 protected:
  void OpenIndexed() { CostTwins::OpenIndexed(16 * kMegabyte); }

  struct Seen {
    uint64_t stock = 0;
    uint64_t ours = 0;
    Bill bill;
  };

  // Runs `work` on both sides, and keeps what it returns.
  Seen See(const std::function<uint64_t(Side&)>& work) {
    Seen seen;
    seen.bill = Measure([&](Side& side) { (side.is_ours ? seen.ours : seen.stock) = work(side); });
    return seen;
  }

  Seen SeeTicker(rocksdb::Tickers ticker, const std::function<void(Side&)>& work) {
    return See([&](Side& side) {
      side.db->TakeTicker(ticker);
      work(side);
      return side.db->TakeTicker(ticker);
    });
  }

  static void GetUniformly(Side& side, size_t count) {
    Dice dice(1);
    for (size_t i = 0; i < count; ++i) side.db->Get(NumberedKey(dice.Below(kKeys)));
  }

  static constexpr size_t kKeys = 2 * kKeysInMegabyte;
};

TEST_F(OperatorsTest, ARemoteCompactionsResultDoesNotCarryTheModels) {
  Load(NumberedKeys(0, 4 * kKeys));
  std::map<bool, std::shared_ptr<LocalService>> services;
  std::shared_ptr<rocksdb::TableFactory> our_worker;
  customize = [&](const Side& side, rocksdb::Options* side_options) {
    rocksdb::CompactionServiceOptionsOverride worker;
    worker.table_factory = OptionsFor(side.is_ours, side.cache).table_factory;
    worker.merge_operator = options.merge_operator;
    if (side.is_ours) our_worker = worker.table_factory;
    side_options->compaction_service = services[side.is_ours] =
        std::make_shared<LocalService>(scratch() / (side.is_ours ? "our_job" : "job"), worker);
  };
  OpenIndexed();
  const Seen size = See([&](Side& side) {
    EXPECT_OK(CompactAll(side.db->get()));
    return services[side.is_ours]->last_result().size();
  });
  EXPECT_GT(size.stock, 0U);
  EXPECT_LE(size.ours, size.stock * 21 / 20 + 1024);
  if (BothAreStock()) return;
  // The files still have them.
  EXPECT_GT(GetCounters(*our_worker).at("models_built"), 0U);
  const Bill indexing = size.bill.Then(ReadUntilIndexed());
  EXPECT_GT(indexing.counters.at("files_with_model"), 0U);
  EXPECT_EQ(indexing.counters.at("files_indexed_at_open"), 0U);
}

TEST_F(OperatorsTest, AFileThatIsOpenedAgainIsNotWarnedOfAgain) {
  constexpr size_t kFiles = 40;
  options.comparator = RenamedComparator(/*reverse=*/false);
  Configure("max_open_files=20;table_cache_numshardbits=0");
  Load(NumberedKeys(0, kKeys), kFiles);
  Open(CacheKind::kLru, 16 * kMegabyte);
  const Seen warnings = See([](Side& side) {
    GetUniformly(side, 2000);
    (*side.db)->GetDBOptions().info_log->Flush();
    const std::vector<std::string> parts =
        absl::StrSplit(ReadFile((*side.db)->GetName() + "/LOG"), "[WARN]");
    return parts.size() - 1;
  });
  EXPECT_LE(warnings.ours, warnings.stock + kFiles);
  if (!BothAreStock()) EXPECT_GT(warnings.bill.counters.at("files_unknown_comparator"), 1000U);
}

TEST_F(OperatorsTest, SetOptionsTakesOurSettingsInTheDottedForm) {
  if (!kFactoriesAreCloned) GTEST_SKIP();
  Load(NumberedKeys(0, 1000));
  OpenIndexed();
  MeteredDb& db = *ours().db;
  const auto shows = [](const auto& factory, const char* text) {
    return absl::StrContains(factory->GetPrintableOptions(), text);
  };
  const auto live = db->GetOptions().table_factory;
  const std::string before = live->GetPrintableOptions();
  ASSERT_OK(db->SetOptions({{"table_factory.block_size", "8192"}}));
  if (!BothAreStock()) {
    ASSERT_OK(db->SetOptions({{"table_factory.pinned_share", "0.5"}}));
    EXPECT_FALSE(db->SetOptions({{"table_factory.pinned_share", "7"}}).ok());
    EXPECT_TRUE(shows(db->GetOptions().table_factory, "pinned_share=0.5"));
  }
  EXPECT_TRUE(shows(db->GetOptions().table_factory, "block_size: 8192"));
  EXPECT_EQ(live->GetPrintableOptions(), before) << "open files still use this factory";
}

// ThreadSanitizer sees it if SetOptions writes to the factory that files are being opened by.
TEST_F(OperatorsTest, DottedSetOptionsWhileFilesAreOpened) {
  Configure("max_open_files=20;table_cache_numshardbits=0");
  Load(NumberedKeys(0, kKeys), 40);
  Open(CacheKind::kLru, 16 * kMegabyte);
  const Bill bill = Measure([](Side& side) {
    std::thread reader([&] { GetUniformly(side, 3000); });
    for (int i = 0; i < 10; ++i) {
      EXPECT_OK((*side.db)->SetOptions({{"table_factory.block_size", std::to_string(5000 + i)}}));
    }
    reader.join();
  });
  EXPECT_EQ(bill.db.ours.answers, bill.db.stock.answers);
  EXPECT_EQ(bill.db.ours.failures, 0U);
}

TEST_F(OperatorsTest, ASimCacheSeesEveryHitAndMiss) {
  Load(NumberedKeys(0, kKeys));
  Open([] {
    return rocksdb::NewSimCache(NewCache(CacheKind::kLru, 16 * kMegabyte), 16 * kMegabyte, 0);
  });
  ReadUntilIndexed();
  const auto simulation = [](Side& side) {
    return static_cast<rocksdb::SimCache*>(side.cache.get());
  };
  const Seen hits = See([&](Side& side) {
    simulation(side)->reset_counter();
    GetUniformly(side, 20'000);
    return simulation(side)->get_hit_counter();
  });
  const Seen misses = See([&](Side& side) { return simulation(side)->get_miss_counter(); });
  EXPECT_NEAR(hits.ours, hits.stock, hits.stock / 20.0);
  EXPECT_NEAR(misses.ours, misses.stock, misses.stock / 20.0);
  EXPECT_TRUE(FastAndNoCostlier(hits.bill));
}

TEST_F(OperatorsTest, AMultiGetWithinABlockIsOneHit) {
  Load(NumberedKeys(0, kKeys));
  OpenIndexed();
  Measure([](Side& side) { GetAcross(*side.db, 0, kKeys); });
  const Seen hits = SeeTicker(rocksdb::BLOCK_CACHE_DATA_HIT,
                              [](Side& side) { side.db->MultiGet(NumberedKeys(0, 32)); });
  EXPECT_EQ(hits.stock, 1U);
  EXPECT_EQ(hits.ours, hits.stock);
  EXPECT_TRUE(FastAndNoCostlier(hits.bill));
}

TEST_F(OperatorsTest, AbsentKeysInACachedBlockBetweenTwoMissesAreOneHit) {
  Configure("compression=kLZ4Compression");
  Load(NumberedKeys(0, 10 * kKeys, 10));
  OpenIndexed();
  constexpr size_t kBlock = 10 * kKeysInBlock;
  constexpr size_t kMiddle = 2 * kBlock + kBlock / 2;
  Measure([](Side& side) { side.db->Get(NumberedKey(kMiddle)); });
  Keys keys = NumberedKeys(kMiddle - 55, kMiddle + 50, 10);
  keys.insert(keys.end(), {NumberedKey(kMiddle - kBlock), NumberedKey(kMiddle + kBlock)});
  const Seen hits =
      SeeTicker(rocksdb::BLOCK_CACHE_DATA_HIT, [&](Side& side) { side.db->MultiGet(keys); });
  EXPECT_EQ(hits.stock, 1U);
  EXPECT_EQ(hits.ours, hits.stock);
  EXPECT_TRUE(FastAndNoCostlier(hits.bill));
}

TEST_F(OperatorsTest, AKeyThatAFileLacksIsNoTruePositiveUnderAMergeOperand) {
  // This filter lets most absent keys through, and no table proves them absent.
  Configure("", "filter_policy=bloomfilter:1");
  plugin.block_tables = false;
  Load(NumberedKeys(0, kKeys, 2));
  OpenIndexed();
  const Keys absent = NumberedKeys(1001, kKeys, 200);
  const Seen positives = SeeTicker(rocksdb::BLOOM_FILTER_FULL_TRUE_POSITIVE, [&](Side& side) {
    for (const std::string& key : absent) ASSERT_OK((*side.db)->Merge({}, key, "operand"));
    side.db->MultiGet(absent);
  });
  EXPECT_GT(positives.bill.db.stock.reads, absent.size() / 4);
  EXPECT_EQ(positives.ours, positives.stock);
  EXPECT_TRUE(FastAndNoCostlier(positives.bill));
}

class DataBlockCounter final : public rocksdb::BlockCacheTraceWriter {
 public:
  explicit DataBlockCounter(uint64_t* count) : count_(count) {}
  rocksdb::Status WriteHeader() override { return rocksdb::Status::OK(); }
  rocksdb::Status WriteBlockAccess(const rocksdb::BlockCacheTraceRecord& record,
                                   const rocksdb::Slice&, const rocksdb::Slice&,
                                   const rocksdb::Slice&) override {
    if (record.block_type == rocksdb::kBlockTraceDataBlock) ++*count_;
    return rocksdb::Status::OK();
  }

 private:
  uint64_t* count_;
};

TEST_F(OperatorsTest, ATraceRecordsAnIteratorThatWasMadeBeforeIt) {
  Load(NumberedKeys(0, kKeys));
  OpenIndexed();
  Measure([](Side& side) { GetAcross(*side.db, 0, kKeys / 2); });
  const Seen records = See([](Side& side) {
    const auto iterator = side.db->NewIterator({});
    iterator->SeekToFirst();
    uint64_t count = 0;
    EXPECT_OK((*side.db)->StartBlockCacheTrace(rocksdb::BlockCacheTraceOptions(),
                                               std::make_unique<DataBlockCounter>(&count)));
    side.db->Walk(iterator.get(), SIZE_MAX);
    EXPECT_OK((*side.db)->EndBlockCacheTrace());
    return count;
  });
  EXPECT_GT(records.stock, kKeys / kKeysInBlock / 2);
  EXPECT_EQ(records.ours, records.stock);
  EXPECT_TRUE(FastAndNoCostlier(records.bill));
}

class CountingComparator final : public rocksdb::Comparator {
 public:
  const char* Name() const override { return "Counting"; }
  int Compare(const rocksdb::Slice& a, const rocksdb::Slice& b) const override {
    ++calls;
    return a.compare(b);
  }
  void FindShortestSeparator(std::string*, const rocksdb::Slice&) const override {}
  void FindShortSuccessor(std::string*) const override {}

  mutable std::atomic<uint64_t> calls{0};
};

// Stock's search of an index block calls the comparator, and ours does not.
TEST_F(OperatorsTest, AProtectedIndexIsSearchedByTheCodeThatChecksIt) {
  static CountingComparator comparator;
  options.comparator = &comparator;
  plugin.bytewise_comparators = {comparator.Name()};
  Configure("block_protection_bytes_per_key=8");
  Load(NumberedKeys(0, kKeys));
  Open(CacheKind::kLru, 16 * kMegabyte);
  ReadUntilIndexed(/*limit=*/5000);
  const Seen calls = See([](Side& side) {
    comparator.calls = 0;
    GetUniformly(side, 2000);
    return comparator.calls.load();
  });
  EXPECT_GT(calls.stock, 0U);
  EXPECT_EQ(calls.ours, calls.stock);
  EXPECT_TRUE(NoCostlier(calls.bill));
}

#if ROCKSDB_MAJOR * 100 + ROCKSDB_MINOR >= 1009
TEST_F(OperatorsTest, FilesStayWithinATargetThatIsAnUpperBound) {
  Load(NumberedKeys(0, 6 * kKeys));
  options.target_file_size_base = 4 * kMegabyte;
  options.target_file_size_is_upper_bound = true;
  OpenIndexed();
  const Seen largest = See([](Side& side) {
    EXPECT_OK(CompactAll(side.db->get()));
    uint64_t size = 0;
    for (const std::string& path : SstPaths(side.db->get())) {
      size = std::max<uint64_t>(size, std::filesystem::file_size(path));
    }
    return size;
  });
  // Stock may itself pass the target by the block that reaches it.
  EXPECT_LE(largest.ours,
            std::max(largest.stock, options.target_file_size_base) + table.block_size);
  EXPECT_GT(largest.ours, options.target_file_size_base * 9 / 10);
  if (!BothAreStock()) EXPECT_GT(largest.bill.counters.at("models_built"), 1U);
}
#endif

#if ROCKSDB_MAJOR * 100 + ROCKSDB_MINOR >= 1007
TEST_F(OperatorsTest, AMultiScanKeepsToItsPrefetchLimit) {
  Load(NumberedKeys(0, kKeys));
  OpenIndexed();
  const Keys bounds = NumberedKeys(1000, 9000, 2000);
  std::map<bool, std::string> outcomes;
  const Seen entries = See([&](Side& side) {
    rocksdb::MultiScanArgs ranges(rocksdb::BytewiseComparator());
    ranges.insert(bounds[0], bounds[1]);
    ranges.insert(bounds[2], bounds[3]);
    ranges.max_prefetch_size = 32 << 10;
    uint64_t count = 0;
    try {
      const auto scans = (*side.db)->NewMultiScan({}, (*side.db)->DefaultColumnFamily(), ranges);
      for (auto scan : *scans) {
        for ([[maybe_unused]] const auto& entry : scan) ++count;
      }
    } catch (rocksdb::MultiScanException& error) {
      outcomes[side.is_ours] = error.status().ToString();
    }
    return count;
  });
  EXPECT_GT(entries.stock, 0U);
  EXPECT_EQ(entries.ours, entries.stock);
  EXPECT_EQ(outcomes[true], outcomes[false]);
  EXPECT_TRUE(NoCostlier(entries.bill));
}
#endif

}  // namespace
}  // namespace shift_table
