#include "bench/database/store.h"

#include <unistd.h>

#include <numeric>
#include <optional>
#include <random>
#include <thread>

#include "absl/strings/str_cat.h"
#include "bench/harness.h"
#include "engine/tool/measure.h"
#include "rocksdb/memtablerep.h"
#include "rocksdb/snapshot.h"

namespace shift_table {
namespace {

namespace fs = std::filesystem;

// A sorted run holds the keys that arrived after those of the one before it.
struct SortedRun {
  int level;
  double end;  // As a share of all keys.
};

// Left to itself, compaction chooses by the files' sizes, which models change, so two writers would
// end with different trees. Instead each flushes and compacts at the same points. The uncompacted
// tree has leveled compaction's usual shape: a level of a tenth of the last, under two flushes.
std::vector<SortedRun> RunsOf(const Data& data) {
  if (data.compacted) return {{6, 1}};
  return {{6, 0.88}, {5, 0.97}, {0, 0.985}, {0, 1}};
}

void MakeDirectories(const fs::path& path) {
  std::error_code error;
  fs::create_directories(path, error);
  if (error) Die(path.string() + ": " + error.message());
}

void PutAndFlush(rocksdb::DB* db, const Data& data, const KeySet& keys,
                 absl::Span<const uint32_t> which) {
  rocksdb::WriteOptions no_log;
  no_log.disableWAL = true;
  std::string value;
  for (size_t first = 0; first < which.size(); first += 1000) {
    rocksdb::WriteBatch batch;
    for (const uint32_t i : which.subspan(first, 1000)) {
      MakeValue(keys[i], data.value_size, &value);
      const double lot = static_cast<double>(Scatter(i)) * 0x1p-64;
      CheckOk(lot < data.merged ? batch.Merge(keys[i], value) : batch.Put(keys[i], value));
      // It lies between two keys, so that the same reads find the same.
      if (1 - lot < data.before_tombstones) {
        CheckOk(batch.DeleteRange(absl::StrCat(std::string(keys[i]), "!"),
                                  absl::StrCat(std::string(keys[i]), "#")));
      }
    }
    CheckOk(db->Write(no_log, &batch));
  }
  CheckOk(db->Flush({}));
}

void CompactLevel0Into(rocksdb::DB* db, int level) {
  rocksdb::ColumnFamilyMetaData tree;
  db->GetColumnFamilyMetaData(&tree);
  std::vector<std::string> inputs;
  for (const rocksdb::SstFileMetaData& file : tree.levels[0].files) inputs.push_back(file.name);
  rocksdb::CompactionOptions options;
  options.output_file_size_limit = db->GetOptions().target_file_size_base;
  if (!inputs.empty()) CheckOk(db->CompactFiles(options, inputs, level));
}

void WriteDatabase(const Configuration& configuration, const Data& data, const KeySet& keys,
                   const fs::path& path) {
  rocksdb::Options options = OptionsOf(configuration, 32 << 20);
  options.disable_auto_compactions = true;
  // This changes only how quickly the files come about.
  options.memtable_factory = std::make_shared<rocksdb::VectorRepFactory>();
  options.allow_concurrent_memtable_write = false;
  const std::unique_ptr<rocksdb::DB> db = OpenDatabase(configuration, options, path);

  // The last level would otherwise lose its tombstones and operands.
  std::optional<rocksdb::ManagedSnapshot> snapshot;
  if (data.merged + data.before_tombstones > 0) snapshot.emplace(db.get());

  std::vector<uint32_t> order = OrderOfArrival(data, keys);
  size_t begin = 0;
  for (const SortedRun& run : RunsOf(data)) {
    const auto end = static_cast<size_t>(run.end * static_cast<double>(keys.size()));
    const absl::Span<uint32_t> which = absl::MakeSpan(order).subspan(begin, end - begin);
    // So does this: the last level keeps no sequence numbers.
    if (run.level == 6) std::sort(which.begin(), which.end());
    PutAndFlush(db.get(), data, keys, which);
    if (run.level > 0) CompactLevel0Into(db.get(), run.level);
    begin = end;
  }
}

// A database is under its name only once it is whole.
void WriteInto(const fs::path& path, const Configuration& configuration, const Data& data,
               const KeySet& keys) {
  const ScratchDirectory partial(path.parent_path(), path.filename().string() + ".partial");
  WriteDatabase(configuration, data, keys, partial.path());
  std::error_code error;
  fs::rename(partial.path(), path, error);
  // Another process may have written it meanwhile.
  if (!fs::exists(path)) Die(path.string() + ": " + error.message());
}

}  // namespace

ScratchDirectory::ScratchDirectory(const fs::path& parent, const std::string& name)
    : path_(parent / absl::StrCat(name, "-", getpid())) {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
  MakeDirectories(path_);
}

ScratchDirectory::~ScratchDirectory() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

std::map<std::string, fs::path> PrepareDatabases(const fs::path& store, const Scenario& scenario,
                                                 const std::vector<Side>& sides,
                                                 const KeySet& keys) {
  Digest digest;  // A key file may have changed under its name.
  for (const std::string_view key : keys.keys()) digest.Mix(std::hash<std::string_view>()(key));
  const std::string name = absl::StrCat(scenario.data.name, "-", keys.size(), "-",
                                        absl::Hex(digest.value() >> 32, absl::kZeroPad8), "-");
  MakeDirectories(store);
  std::map<std::string, fs::path> databases;
  for (const Side& side : sides) databases[side.writer] = store / (name + side.writer);

  // A thread for each writer's flushes.
  rocksdb::Env::Default()->IncBackgroundThreadsIfNeeded(static_cast<int>(databases.size()),
                                                        rocksdb::Env::HIGH);
  std::vector<std::thread> writers;
  for (const auto& [writer, path] : databases) {
    if (fs::exists(path)) continue;
    writers.emplace_back(WriteInto, path, scenario.ForWriting(writer), std::cref(scenario.data),
                         std::cref(keys));
  }
  for (std::thread& writer : writers) writer.join();
  return databases;
}

void CloneDatabase(const fs::path& original, const fs::path& clone) {
  MakeDirectories(clone);
  for (const fs::directory_entry& entry : fs::directory_iterator(original)) {
    const fs::path copy = clone / entry.path().filename();
    std::error_code error;
    const bool immutable = copy.extension() == ".sst";
    if (immutable) fs::create_hard_link(entry, copy, error);
    if (!immutable || error) fs::copy_file(entry, copy, error);
    if (error) Die(copy.string() + ": " + error.message());
  }
}

std::vector<uint32_t> OrderOfArrival(const Data& data, const KeySet& keys) {
  std::vector<uint32_t> order(keys.size());
  std::iota(order.begin(), order.end(), 0);
  if (!data.compacted) std::shuffle(order.begin(), order.end(), std::mt19937_64(order.size()));
  return order;
}

}  // namespace shift_table
