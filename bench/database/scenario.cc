#include "bench/database/scenario.h"

#include "bench/harness.h"
#include "engine/open_db.h"
#include "engine/tool/measure.h"
#include "rocksdb/cache.h"
#include "shift_table/db.h"
#include "sstable_ext/table_factory.h"

namespace shift_table {
namespace {

std::shared_ptr<rocksdb::Cache> NewCache(const Configuration& configuration, size_t bytes) {
  const rocksdb::BlockBasedTableOptions& table = configuration.table;
  switch (configuration.cache) {
    case CacheKind::kLru:
      return rocksdb::NewLRUCache(bytes);
    case CacheKind::kStrictLru:
      return rocksdb::NewLRUCache(bytes, /*num_shard_bits=*/-1, /*strict_capacity_limit=*/true);
    case CacheKind::kHyperClock:
      return rocksdb::HyperClockCacheOptions(bytes, /*estimated_entry_charge=*/0).MakeSharedCache();
    case CacheKind::kFixedHyperClock:
      // Partitions are small entries, and too high an estimate would leave part of the cache idle.
      return rocksdb::HyperClockCacheOptions(
                 bytes, table.partition_filters ? (table.block_size + table.metadata_block_size) / 2
                                                : table.block_size)
          .MakeSharedCache();
  }
  return nullptr;
}

Side StockSide(std::string name, CacheKind cache) {
  return {std::move(name), "stock", [cache](Configuration* c) { c->cache = cache; }, true};
}

}  // namespace

Side PluginSide(std::string name, std::string writer, const Configure& change) {
  return {std::move(name), std::move(writer),
          Both([](Configuration* c) { c->plugin = true; }, change)};
}

std::vector<Side> UsualSides() {
  return {PluginSide("shift_table", "shift_table", [](Configuration*) {}),
          StockSide("stock_lru", CacheKind::kLru),
          StockSide("stock_hyper_clock", CacheKind::kHyperClock),
          StockSide("stock_fixed_hyper_clock", CacheKind::kFixedHyperClock)};
}

std::vector<Side> WritingSides() {
  return {UsualSides().front(), StockSide("stock", CacheKind::kLru)};
}

Configuration Scenario::ForReading(const Side& side) const {
  Configuration configuration;
  data.configure(&configuration);
  configure(&configuration);
  side.configure(&configuration);
  return configuration;
}

Configuration Scenario::ForWriting(const std::string& writer) const {
  Configuration configuration;
  data.configure(&configuration);
  std::find_if(sides.begin(), sides.end(), [&](const Side& side) {
    return side.writer == writer;
  })->configure(&configuration);
  return configuration;
}

Scenario ForRule(const std::string& name, bool Rules::*rule, Scenario scenario) {
  const Side plugin = scenario.sides.front();
  const Configure off = [rule](Configuration* c) { c->settings.rules.*rule = false; };
  scenario.name = "rule_" + name;
  scenario.sides = {plugin,
                    {"without", plugin.writer, Both(plugin.configure, off)},
                    StockSide("stock_lru", CacheKind::kLru)};
  return scenario;
}

Configure CacheShare(double share) {
  return [share](Configuration* c) { c->cache_share = share; };
}

Configure Both(const Configure& first, const Configure& second) {
  return [first, second](Configuration* c) {
    first(c);
    second(c);
  };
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
  configuration.table.block_cache = NewCache(configuration, cache_bytes);
  if (configuration.plugin) {
    options.table_factory = NewFactory(configuration.table, configuration.settings);
    if (configuration.memtable) options.memtable_factory = NewMemTableFactory();
  } else {
    options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(configuration.table));
  }
  return options;
}

std::unique_ptr<rocksdb::DB> OpenDatabase(const Configuration& configuration,
                                          const rocksdb::Options& options,
                                          const std::string& path) {
  std::unique_ptr<rocksdb::DB> db;
  CheckOk(SHIFT_TABLE_OPEN(&db, Open, options, path));
  return configuration.plugin && configuration.tree_reads ? Wrap(std::move(db)) : std::move(db);
}

Configure TablesOnly() {
  return [](Configuration* c) { c->tree_reads = c->memtable = false; };
}

}  // namespace shift_table
