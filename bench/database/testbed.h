// The same data, open in several configurations at once.

#ifndef SHIFT_TABLE_BENCH_DATABASE_TESTBED_H_
#define SHIFT_TABLE_BENCH_DATABASE_TESTBED_H_

#include <filesystem>
#include <functional>
#include <map>
#include <memory>

#include "bench/keys/key_set.h"
#include "engine/options.h"
#include "engine/tool/measure.h"

namespace shift_table {

// Everything about how a database is opened. The defaults are RocksDB's and ours.
struct Configuration {
  rocksdb::Options options;
  rocksdb::BlockBasedTableOptions table;
  bool hyper_clock = false;
  bool plugin = false;
  Settings settings = SettingsFrom({});
};

struct Side {
  std::string name;
  std::function<void(Configuration*)> configure;
  // The first side that names a set of files writes it, and the others read links to it.
  std::string files = "shared";
};

// The plugin, then stock RocksDB with LRU and with HyperClock, all on the same files.
std::vector<Side> UsualSides();
inline constexpr size_t kPluginSide = 0;
inline constexpr size_t kLruSide = 1;
inline constexpr size_t kHyperClockSide = 2;

struct Scenario {
  std::string name;
  std::function<KeySet()> keys;
  std::vector<Side> sides = UsualSides();
  std::function<void(Configuration*)> configure = [](Configuration*) {};
  size_t value_size = 100;
  double cache_share = 2;       // Of the size of the keys and values.
  size_t operations = 100'000;  // In one side's turn.
  bool compacted = true;        // If not, keys are written in random order and left as they fall.
};

void CheckOk(const rocksdb::Status& status);

// Half of each value repeats the other half, so it compresses as db_bench's do.
void MakeValue(std::string_view key, size_t size, std::string* value);

rocksdb::Options OptionsOf(Configuration configuration, size_t cache_bytes);
std::unique_ptr<rocksdb::DB> OpenDatabase(const rocksdb::Options& options, const std::string& path);

class Testbed {
 public:
  // Writes the data, opens every side and fills its cache. All of it is deleted with the testbed.
  Testbed(const Scenario& scenario, const std::filesystem::path& parent);
  ~Testbed();

  const KeySet& keys() const { return keys_; }
  size_t operations() const { return scenario_.operations; }
  size_t sides() const { return databases_.size(); }
  rocksdb::DB* db(size_t side) const { return databases_[side].get(); }
  Reader reader(size_t side) const { return {db(side), db(side)->DefaultColumnFamily()}; }
  // Closes the side, and returns the seconds that opening it again takes.
  double Reopen(size_t side);
  // How long the first side's files took to write and compact.
  double writing_seconds() const { return writing_seconds_; }

 private:
  void Write(rocksdb::Options options, const std::string& path) const;

  const Scenario scenario_;
  const KeySet keys_;
  const std::filesystem::path directory_;
  std::vector<rocksdb::Options> options_;
  std::vector<std::unique_ptr<rocksdb::DB>> databases_;
  double writing_seconds_ = 0;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_BENCH_DATABASE_TESTBED_H_
