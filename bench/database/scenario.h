// What a database benchmark compares: which data, opened in which ways.

#ifndef SHIFT_TABLE_BENCH_DATABASE_SCENARIO_H_
#define SHIFT_TABLE_BENCH_DATABASE_SCENARIO_H_

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "bench/keys/key_set.h"
#include "engine/options.h"
#include "rocksdb/db.h"

namespace shift_table {

enum class CacheKind { kLru, kStrictLru, kHyperClock, kFixedHyperClock };

// Everything about how a database is opened and read. The defaults are RocksDB's and ours.
struct Configuration {
  rocksdb::Options options;
  rocksdb::BlockBasedTableOptions table;
  bool plugin = false;
  // The other parts of shift_table::Open, if there is the plugin.
  bool tree_reads = true;
  bool memtable = true;
  Settings settings = SettingsFrom({});

  CacheKind cache = CacheKind::kLru;
  double cache_share = 2;  // Of the size of the keys and values.

  bool half_full_memtable = false;  // With 200,000 entries, or fewer on little data.
  bool handed_over = false;         // Whether reads have options that only stock code serves.
  bool scans_fill_cache = true;
  bool scans_have_bounds = true;  // If not, the caller compares each key with the range's end.
};

using Configure = std::function<void(Configuration*)>;

// Scenarios whose data has the same name and keys share its files.
struct Data {
  std::string name;
  std::function<KeySet()> keys;
  // All the options that bear on the files.
  Configure configure = [](Configuration*) {};
  size_t value_size = 100;
  bool compacted = true;  // If not, the keys arrive in random order and lie in four sorted runs.
  // The shares of the keys that are merge operands, and that a range tombstone follows.
  double merged = 0;
  double before_tombstones = 0;
};

struct Side {
  std::string name;
  // Sides that name the same writer read the same files. The first of them writes those.
  std::string writer;
  Configure configure;
  // Speed-ups are over the fastest of the sides that have this set.
  bool baseline = false;
};

// The plugin with its default options, and then whatever `change` does to those.
Side PluginSide(std::string name, std::string writer, const Configure& change);
// The plugin with LRU; then stock RocksDB, on files of its own, with each of its three caches.
std::vector<Side> UsualSides();
// The plugin and stock RocksDB, where the cache does not matter.
std::vector<Side> WritingSides();

struct Scenario {
  std::string name;
  Data data;
  // Must not bear on the files.
  Configure configure = [](Configuration*) {};
  std::vector<Side> sides = UsualSides();

  Configuration ForReading(const Side& side) const;
  Configuration ForWriting(const std::string& writer) const;
};

// The scenario, as "rule_NAME": the plugin, the plugin "without" the rule, and stock with LRU.
Scenario ForRule(const std::string& name, bool Rules::*rule, Scenario scenario);

// As NewTableFactory alone.
Configure TablesOnly();
Configure CacheShare(double share);
Configure Both(const Configure& first, const Configure& second);

void CheckOk(const rocksdb::Status& status);

// Half of each value repeats the other half, so it compresses as db_bench's do.
void MakeValue(std::string_view key, size_t size, std::string* value);

rocksdb::Options OptionsOf(Configuration configuration, size_t cache_bytes);
// `options` are those of `configuration`.
std::unique_ptr<rocksdb::DB> OpenDatabase(const Configuration& configuration,
                                          const rocksdb::Options& options, const std::string& path);

}  // namespace shift_table

#endif  // SHIFT_TABLE_BENCH_DATABASE_SCENARIO_H_
