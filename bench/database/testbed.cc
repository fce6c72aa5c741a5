#include "bench/database/testbed.h"

#include <fstream>
#include <random>

#include "absl/strings/str_cat.h"
#include "bench/harness.h"

namespace shift_table {
namespace {

// Misses are to be served by the kernel's page cache, however long ago the files were written.
void ReadIntoPageCache(const std::filesystem::path& database) {
  std::vector<char> buffer(1 << 20);
  for (const auto& entry : std::filesystem::directory_iterator(database)) {
    std::ifstream file(entry.path(), std::ios::binary);
    while (file.read(buffer.data(), static_cast<std::streamsize>(buffer.size()))) {
    }
  }
}

// The level and the number of keys of each sorted run. Fails unless they are `keys` in all.
std::string ShapeOf(rocksdb::DB* db, size_t keys) {
  rocksdb::ColumnFamilyMetaData tree;
  db->GetColumnFamilyMetaData(&tree);
  rocksdb::TablePropertiesCollection properties;  // Of files that are not open too.
  CheckOk(db->GetPropertiesOfAllTables(&properties));
  std::string shape;
  uint64_t total = 0;
  for (const rocksdb::LevelMetaData& level : tree.levels) {
    uint64_t in_run = 0;
    for (const rocksdb::SstFileMetaData& file : level.files) {
      const rocksdb::TableProperties& counts =
          *properties.at(file.directory + "/" + file.relative_filename);
      in_run += counts.num_entries - counts.num_range_deletions;
      if (level.level > 0 && &file != &level.files.back()) continue;
      absl::StrAppend(&shape, " L", level.level, "=", in_run);
      total += std::exchange(in_run, 0);
    }
  }
  if (total != keys) Die(absl::StrCat(db->GetName(), " should have ", keys, " keys, not", shape));
  return shape;
}

// New versions of keys that are drawn at random, with the values that they have.
void FillMemTable(rocksdb::DB* db, const KeySet& keys, size_t value_size) {
  std::mt19937_64 random(keys.size());
  rocksdb::WriteOptions no_log;
  no_log.disableWAL = true;
  std::string value;
  for (size_t count = std::min<size_t>(keys.size() / 20, 200'000); count > 0; --count) {
    const std::string_view key = keys[random() % keys.size()];
    MakeValue(key, value_size, &value);
    CheckOk(db->Put(no_log, key, value));
  }
}

}  // namespace

OpenSide::OpenSide(std::string name, Configuration configuration, size_t cache_bytes,
                   std::string path)
    : name_(std::move(name)),
      configuration_(std::move(configuration)),
      cache_bytes_(cache_bytes),
      path_(std::move(path)),
      options_(OptionsOf(configuration_, cache_bytes_)),
      db_(OpenDatabase(configuration_, options_, path_)) {}

rocksdb::ReadOptions OpenSide::read_options() const {
  rocksdb::ReadOptions options;
  if (configuration_.handed_over)
    options.merge_operand_count_threshold = options.max_skippable_internal_keys = 1'000'000;
  return options;
}

Reader OpenSide::reader() const {
  rocksdb::ReadOptions options = read_options();
  options.total_order_seek = options_.prefix_extractor != nullptr;
  return {db(), db_->DefaultColumnFamily(), options};
}

Worker& OpenSide::worker(size_t thread) {
  while (workers_.size() <= thread) workers_.emplace_back(name_);
  return workers_[thread];
}

double OpenSide::Reopen() {
  db_.reset();
  return SecondsOf([&] { db_ = OpenDatabase(configuration_, options_, path_); });
}

Testbed::Testbed(const Scenario& scenario, std::vector<Side> sides,
                 const std::filesystem::path& store, const std::filesystem::path& parent)
    : keys_(scenario.data.keys()),
      sides_(std::move(sides)),
      directory_(parent, "shift-table-bench") {
  double data_bytes = 0;
  for (const std::string_view key : keys_.keys()) {
    data_bytes += static_cast<double>(key.size() + 8 + scenario.data.value_size);
  }
  // Where the files must be copied here, this copies them once and not for each side.
  const auto files_of = [&](const std::string& writer) {
    return directory_.path() / ("files-" + writer);
  };
  for (const auto& [writer, path] : PrepareDatabases(store, scenario, sides_, keys_)) {
    CloneDatabase(path, files_of(writer));
    ReadIntoPageCache(files_of(writer));
  }

  for (const Side& side : sides_) {
    const std::filesystem::path path = directory_.path() / side.name;
    CloneDatabase(files_of(side.writer), path);
    Configuration configuration = scenario.ForReading(side);
    // All sides must keep the tree that they were given.
    configuration.options.disable_auto_compactions = true;
    configuration.options.avoid_flush_during_shutdown = true;
    open_.emplace_back(side.name, configuration,
                       static_cast<size_t>(data_bytes * configuration.cache_share), path);

    const std::string first = ShapeOf(open_.front().db(), keys_.size());
    const std::string shape = ShapeOf(open_.back().db(), keys_.size());
    if (shape != first) Die(absl::StrCat(side.name, " has the tree", shape, ", not", first));
  }
  OnEverySide([&](size_t side) {
    if (!open_[side].configuration().half_full_memtable) return;
    FillMemTable(open_[side].db(), keys_, scenario.data.value_size);
  });
}

void Testbed::OnEverySide(absl::FunctionRef<void(size_t)> work) {
  for (size_t side = 0; side < open_.size(); ++side) {
    open_[side].worker(0).Start([work, side] { work(side); });
  }
  for (OpenSide& side : open_) side.worker(0).Wait();
}

}  // namespace shift_table
