#include "bench/database/testbed.h"

#include <unistd.h>

#include <numeric>
#include <random>
#include <thread>

#include "bench/harness.h"
#include "engine/tool/open_db.h"
#include "rocksdb/cache.h"
#include "rocksdb/memtablerep.h"
#include "sstable_ext/table_factory.h"

namespace shift_table {

namespace fs = std::filesystem;

std::vector<Side> UsualSides() {
  return {{"shift_table", [](Configuration* c) { c->plugin = true; }},
          {"stock_lru", [](Configuration*) {}},
          {"stock_hyper_clock", [](Configuration* c) { c->hyper_clock = true; }}};
}

void CheckOk(const rocksdb::Status& status) {
  if (!status.ok()) Die(status.ToString());
}

void MakeValue(std::string_view key, size_t size, std::string* value) {
  Digest random;
  random.Mix(std::hash<std::string_view>()(key));
  value->clear();
  while (value->size() < (size + 1) / 2) {
    random.Mix(random.value() >> 32);
    AppendBigEndian(random.value(), 8, value);
  }
  value->resize((size + 1) / 2);
  value->append(*value, 0, size / 2);
}

rocksdb::Options OptionsOf(Configuration configuration, size_t cache_bytes) {
  rocksdb::Options& options = configuration.options;
  options.create_if_missing = true;
  if (!options.table_factory->IsInstanceOf(rocksdb::TableFactory::kBlockBasedTableName())) {
    return options;
  }
  configuration.table.block_cache =
      configuration.hyper_clock
          ? rocksdb::HyperClockCacheOptions(cache_bytes, /*estimated_entry_charge=*/0)
                .MakeSharedCache()
          : rocksdb::NewLRUCache(cache_bytes);
  if (configuration.plugin) {
    options.table_factory = NewFactory(configuration.table, configuration.settings);
  } else {
    options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(configuration.table));
  }
  return options;
}

std::unique_ptr<rocksdb::DB> OpenDatabase(const rocksdb::Options& options,
                                          const std::string& path) {
  std::unique_ptr<rocksdb::DB> db;
  CheckOk(SHIFT_TABLE_OPEN(&db, Open, options, path));
  return db;
}

Testbed::Testbed(const Scenario& scenario, const fs::path& parent)
    : scenario_(scenario),
      keys_(scenario.keys()),
      directory_(parent / ("shift-table-bench-" + std::to_string(getpid()))) {
  std::error_code error;
  fs::create_directories(directory_, error);
  if (error) Die(directory_.string() + ": " + error.message());
  double data_bytes = 0;
  for (const std::string_view key : keys_.keys()) {
    data_bytes += static_cast<double>(key.size() + 8 + scenario.value_size);
  }

  for (const Side& side : scenario.sides) {
    Configuration configuration;
    scenario.configure(&configuration);
    side.configure(&configuration);
    const auto cache_bytes = static_cast<size_t>(data_bytes * scenario.cache_share);
    const fs::path files = directory_ / ("files-" + side.files);
    if (!fs::exists(files)) {
      const double seconds = SecondsOf([&] { Write(OptionsOf(configuration, 32 << 20), files); });
      if (databases_.empty()) writing_seconds_ = seconds;
    }

    const fs::path path = directory_ / side.name;
    fs::create_directory(path);
    for (const fs::directory_entry& entry : fs::directory_iterator(files)) {
      const fs::path& file = entry.path();
      const bool immutable = file.extension() == ".sst";
      fs::copy(file, path / file.filename(),
               immutable ? fs::copy_options::create_hard_links : fs::copy_options::none);
    }
    // All sides must keep the tree that they were given.
    configuration.options.disable_auto_compactions = true;
    options_.push_back(OptionsOf(configuration, cache_bytes));
    databases_.push_back(OpenDatabase(options_.back(), path));
  }
  // Twice, as on a virtual machine memory is slow to read for the first time after it was filled.
  std::vector<std::thread> warmers;
  for (size_t side = 0; side < sides(); ++side) {
    warmers.emplace_back([this, side] {
      reader(side).ScanAll(/*reverse=*/false);
      if (scenario_.cache_share > 1) reader(side).ScanAll(/*reverse=*/false);
    });
  }
  sync();  // So that the kernel does not write the files out while we time.
  for (std::thread& warmer : warmers) warmer.join();
}

Testbed::~Testbed() {
  databases_.clear();
  std::error_code ignored;
  fs::remove_all(directory_, ignored);
}

void Testbed::Write(rocksdb::Options options, const std::string& path) const {
  // This changes only how quickly the files come about.
  if (scenario_.compacted) {
    options.memtable_factory = std::make_shared<rocksdb::VectorRepFactory>();
    options.allow_concurrent_memtable_write = false;
  }
  const std::unique_ptr<rocksdb::DB> db = OpenDatabase(options, path);
  std::vector<uint32_t> order(keys_.size());
  std::iota(order.begin(), order.end(), 0);
  if (!scenario_.compacted) std::shuffle(order.begin(), order.end(), std::mt19937_64(order.size()));

  rocksdb::WriteOptions no_log;
  no_log.disableWAL = true;
  rocksdb::WriteBatch batch;
  std::string value;
  for (const uint32_t i : order) {
    MakeValue(keys_[i], scenario_.value_size, &value);
    CheckOk(batch.Put(keys_[i], value));
    if (batch.Count() < 1000 && i != order.back()) continue;
    CheckOk(db->Write(no_log, &batch));
    batch.Clear();
  }
  CheckOk(db->Flush({}));
  if (scenario_.compacted) {
    rocksdb::CompactRangeOptions everything;
    everything.bottommost_level_compaction = rocksdb::BottommostLevelCompaction::kForceOptimized;
    CheckOk(db->CompactRange(everything, nullptr, nullptr));
  }
  CheckOk(db->WaitForCompact({}));
}

double Testbed::Reopen(size_t side) {
  const std::string path = db(side)->GetName();
  databases_[side].reset();
  return SecondsOf([&] { databases_[side] = OpenDatabase(options_[side], path); });
}

}  // namespace shift_table
