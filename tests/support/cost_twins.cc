#include "tests/support/cost_twins.h"

#include <thread>

#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "engine/options.h"
#include "rocksdb/sst_file_reader.h"
#include "sstable_ext/model/range_filter_format.h"
#include "sstable_ext/table_factory.h"
#include "tests/support/fixed_identity.h"
#include "tests/support/seeds.h"

namespace shift_table {
namespace {

// Beyond 5%, we may take so many more reads, and the bytes of so many blocks.
constexpr uint64_t kSlackBlocks = 16;
// RocksDB reserves room in a cache in steps of this size. We may take one while there is room.
constexpr uint64_t kReservationStep = 256 << 10;

void LinkDatabase(const std::string& from, const std::string& to) {
  namespace fs = std::filesystem;
  fs::remove_all(to);
  fs::create_directory(to);
  for (const fs::path& file : fs::directory_iterator(from)) {
    fs::copy(
        file, to / file.filename(),
        file.extension() == ".sst" ? fs::copy_options::create_hard_links : fs::copy_options::none);
  }
}

// It is only ever read, so one serves all tests.
const CostTwins& NeighboursFiles() {
  static const std::unique_ptr<CostTwins> neighbour = [] {
    auto twins = std::make_unique<CostTwins>();
    twins->session = 1000;
    // A thread counts its reads, and this is only the first seed's work.
    std::thread([&] { twins->Load(NumberedKeys(0, kNeighboursKeys)); }).join();
    return twins;
  }();
  return *neighbour;
}

void AddIo(const Costs& earlier, Costs* costs) {
  costs->reads += earlier.reads;
  costs->bytes += earlier.bytes;
  costs->prefetches += earlier.prefetches;
  costs->prefetch_bytes += earlier.prefetch_bytes;
  costs->failures += earlier.failures;
  costs->answers += earlier.answers;
}

std::string Row(const char* name, const Costs& costs) {
  return absl::StrFormat(
      "\n  %-17s %6d reads %10d B, %5d prefetches %10d B, peak %8d B, iterator %7d B, %d failures",
      name, costs.reads, costs.bytes, costs.prefetches, costs.prefetch_bytes, costs.peak_usage,
      costs.iterator_bytes, costs.failures);
}

}  // namespace

bool BothAreStock() { return FromEnvironment("SHIFT_TABLE_BOTH_STOCK", 0) != 0; }

Bill Bill::Then(const Bill& later) const {
  Bill sum = later;
  for (const auto pair : {&Bill::db, &Bill::neighbour}) {
    AddIo((this->*pair).stock, &(sum.*pair).stock);
    AddIo((this->*pair).ours, &(sum.*pair).ours);
  }
  for (const auto& [name, count] : counters) sum.counters[name] += count;
  return sum;
}

std::ostream& operator<<(std::ostream& out, const Bill& bill) {
  out << Row("stock", bill.db.stock) << Row("ours", bill.db.ours);
  if (bill.neighbour.stock.reads + bill.neighbour.ours.reads > 0) {
    out << Row("stock's neighbour", bill.neighbour.stock)
        << Row("our neighbour", bill.neighbour.ours);
  }
  out << "\n  capacity=" << bill.capacity;
  for (const auto& [name, count] : bill.counters) {
    if (count > 0) out << " " << name << "=" << count;
  }
  return out;
}

testing::AssertionResult OnFastPath(const Bill& bill) {
  if (BothAreStock() ||
      bill.counters.at("gets") + bill.counters.at("seeks") > bill.counters.at("stock_reads")) {
    return testing::AssertionSuccess();
  }
  return testing::AssertionFailure() << "not on the fast path" << bill;
}

CostTwins::CostTwins() {
  Configure(
      "create_if_missing=true;disable_auto_compactions=true;compression=kNoCompression;"
      "max_file_opening_threads=1;stats_dump_period_sec=0;stats_persist_period_sec=0;"
      "avoid_flush_during_shutdown=true;allow_fallocate=false;merge_operator=stringappend");
  ours_.is_ours = true;
}

void CostTwins::Configure(const std::string& db_options, const std::string& table_options) {
  rocksdb::ConfigOptions config;
  config.ignore_unsupported_options = false;
  ASSERT_OK(GetOptionsFromString(config, options, db_options, &options));
  ASSERT_OK(GetBlockBasedTableOptionsFromString(config, table, table_options, &table));
}

rocksdb::Options CostTwins::OptionsFor(bool ours,
                                       const std::shared_ptr<rocksdb::Cache>& cache) const {
  rocksdb::BlockBasedTableOptions with_cache = table;
  with_cache.block_cache = cache;
  with_cache.no_block_cache = cache == nullptr;
  rocksdb::Options result = options;
  result.table_factory.reset(rocksdb::NewBlockBasedTableFactory(with_cache));
  Settings settings = SettingsFrom(plugin);
  settings.rules = rules;
  if (ours && !BothAreStock()) result.table_factory = NewFactory(with_cache, settings);
  return result;
}

void CostTwins::Write(const std::function<void(rocksdb::DB*)>& write) {
  const MeteredDb db(OptionsFor(true, NewCache(CacheKind::kLru, 8 * kMegabyte)), source(),
                     Files::kWatched, /*read_only=*/false);
  FixIdentity(db.get(), ++session);
  write(db.get());
  model_bytes_ = 0;
  rocksdb::SstFileReader reader(OptionsFor(false, NewCache(CacheKind::kLru, kMegabyte)));
  for (const std::string& path : SstPaths(db.get())) {
    ASSERT_OK(reader.Open(path));
    const auto& properties = reader.GetTableProperties()->user_collected_properties;
    const auto model = properties.find("shift_table.model");
    if (model != properties.end()) model_bytes_ += model->second.size();
    const auto range_filter = RangeFilterDirectory::Of(*reader.GetTableProperties());
    if (range_filter.ok()) model_bytes_ += range_filter->size();
  }
}

void CostTwins::Load(const Keys& keys, size_t file_count) {
  options.target_file_size_base = (keys.size() / file_count / kKeysInBlock + 2) * 4096;
  Write([&](rocksdb::DB* db) {
    ASSERT_OK(PutAll(db, keys, kValueBytes));
    ASSERT_OK(CompactAll(db));
  });
}

Bill CostTwins::Open(const std::function<std::shared_ptr<rocksdb::Cache>()>& new_cache) {
  Close();
  for (Side* side : {&stock_, &ours_}) {
    side->cache = new_cache();
    rocksdb::Options side_options = OptionsFor(side->is_ours, side->cache);
    if (with_statistics) side_options.statistics = rocksdb::CreateDBStatistics();
    if (customize) customize(*side, &side_options);
    const std::string path = directory_ / (side->is_ours ? "ours" : "stock");
    LinkDatabase(source(), path);
    side->db.emplace(side_options, path, files, read_only);
    if (across_tree && side->is_ours) side->db->Wrap();
    if (with_neighbour) {
      side->neighbour.emplace(NeighboursFiles().OptionsFor(false, side->cache),
                              NeighboursFiles().source(), Files::kWatched, /*read_only=*/true);
    }
  }
  return TakeBill();
}

Bill CostTwins::Open(CacheKind kind, size_t capacity) {
  return Open([&] { return NewCache(kind, capacity); });
}

void CostTwins::OpenIndexed(size_t capacity) {
  Open(CacheKind::kLru, capacity);
  ReadUntilIndexed();
}

void CostTwins::Close() {
  for (Side* side : {&stock_, &ours_}) {
    side->db.reset();
    side->neighbour.reset();
    side->cache.reset();
  }
  counters_.clear();
}

Bill CostTwins::Measure(const std::function<void(Side&)>& work) {
  work(ours_);
  work(stock_);
  return TakeBill();
}

Bill CostTwins::ReadUntilIndexed(size_t limit) {
  constexpr size_t kBatch = 16;
  const auto factory = (*ours_.db)->GetOptions().table_factory;
  const auto stock_reads = [&] { return GetCounters(*factory)["stock_reads"]; };
  std::vector<rocksdb::LiveFileMetaData> live;
  (*ours_.db)->GetLiveFilesMetaData(&live);
  for (const rocksdb::LiveFileMetaData& file : live) {
    for (size_t reads = 0; reads < limit; reads += kBatch) {
      const uint64_t before = stock_reads();
      for (size_t i = 0; i < kBatch; ++i) {
        ours_.db->Get(file.smallestkey);
        stock_.db->Get(file.smallestkey);
      }
      if (stock_reads() == before) break;
    }
  }
  return TakeBill();
}

Bill CostTwins::TakeBill() {
  Bill bill;
  bill.db = {stock_.db->TakeCosts(), ours_.db->TakeCosts()};
  if (with_neighbour)
    bill.neighbour = {stock_.neighbour->TakeCosts(), ours_.neighbour->TakeCosts()};
  if (ours_.cache != nullptr) bill.capacity = ours_.cache->GetCapacity();
  std::map<std::string, uint64_t> counters = GetCounters(*(*ours_.db)->GetOptions().table_factory);
  for (const auto& [name, count] : counters) bill.counters[name] = count - counters_[name];
  counters_ = std::move(counters);
  return bill;
}

std::string CostTwins::Excess(const Bill& bill, const Bill& earlier) const {
  const uint64_t slack_bytes = kSlackBlocks * std::max<uint64_t>(table.block_size, 4096);
  std::string excess;
  for (const auto member : {&Bill::db, &Bill::neighbour}) {
    const Bill::Pair* const pair = &(bill.*member);
    const char* const whose = pair == &bill.db ? "our" : "the neighbour's";
    const auto check = [&](const char* name, uint64_t Costs::*cost, uint64_t slack) {
      const uint64_t expected = pair->stock.*cost;
      const uint64_t found = pair->ours.*cost;
      if (!excess.empty() || found <= expected + expected / 20 + slack) return;
      excess = absl::StrFormat("%s %s: %d against stock's %d", whose, name, found, expected);
    };
    check("failures", &Costs::failures, 0);
    // We may succeed where stock fails.
    if (excess.empty() && pair->stock.failures == 0 && pair->ours.answers != pair->stock.answers) {
      excess = absl::StrFormat("%s answers differ from stock's", whose);
    }
    const uint64_t models = pair == &bill.db ? model_bytes_ : 0;
    const uint64_t allowed = pair == &bill.db ? bill.allowed_reads : 0;
    const auto check_io = [&](const char* name, uint64_t Costs::*cost, uint64_t slack) {
      const Bill::Pair& before = earlier.*member;
      check(name, cost,
            slack + before.stock.*cost - std::min(before.stock.*cost, before.ours.*cost));
    };
    check_io("reads", &Costs::reads, kSlackBlocks + allowed);
    check_io("bytes", &Costs::bytes, slack_bytes + models + allowed * 2048);
    check_io("prefetches", &Costs::prefetches, kSlackBlocks);
    check_io("prefetched bytes", &Costs::prefetch_bytes, slack_bytes + models);
    check("memory of an iterator", &Costs::iterator_bytes,
          pair->stock.iterator_bytes - pair->stock.iterator_bytes / 20 + bill.allowed_bytes);
    const bool has_room = pair->ours.peak_usage <= bill.capacity;
    check("peak cache usage", &Costs::peak_usage,
          slack_bytes + (has_room ? kReservationStep + model_bytes_ : 0));
  }
  return excess;
}

testing::AssertionResult CostTwins::NoCostlier(const Bill& bill) const {
  const std::string excess = Excess(bill);
  return excess.empty() ? testing::AssertionSuccess()
                        : testing::AssertionFailure() << excess << bill;
}

testing::AssertionResult CostTwins::FastAndNoCostlier(const Bill& bill) const {
  return Excess(bill).empty() ? OnFastPath(bill) : NoCostlier(bill);
}

void Settle(rocksdb::Cache* cache) {
  static const rocksdb::Cache::CacheItemHelper helper(rocksdb::CacheEntryRole::kMisc);
  static char object;
  const size_t usage = cache->GetUsage();
  if (!absl::EndsWith(cache->Name(), "HyperClockCache") || usage <= cache->GetCapacity()) return;
  // Each insert evicts at least one entry from its shard, and no entry is smaller than this.
  constexpr size_t kLeastCharge = 128;
  for (size_t i = 0; i < usage / kLeastCharge; ++i) {
    const std::string key = absl::StrFormat("settling%08d", i);
    ASSERT_OK(cache->Insert(key, &object, &helper, 1));
    cache->Erase(key);
  }
}

void GetAcross(MeteredDb& db, size_t first, size_t end) {
  for (size_t i = first; i < end; i += kKeysInBlock / 3) db.Get(NumberedKey(i));
}

std::string NameOfCacheAndFiles(const testing::TestParamInfo<std::tuple<CacheKind, Files>>& info) {
  return testing::PrintToString(std::get<CacheKind>(info.param)) +
         testing::PrintToString(std::get<Files>(info.param));
}

}  // namespace shift_table
