#include "tests/support/twins.h"

#include <utility>

#include "absl/strings/escaping.h"
#include "absl/strings/str_format.h"
#include "index/base/bytes.h"
#include "rocksdb/merge_operator.h"

namespace shift_table {
namespace {

class Renamed final : public rocksdb::Comparator {
 public:
  explicit Renamed(bool reverse) : reverse_(reverse) {}
  const char* Name() const override {
    return reverse_ ? "rev:RocksDB_SE_v3.10" : "RocksDB_SE_v3.10";
  }
  int Compare(const rocksdb::Slice& a, const rocksdb::Slice& b) const override {
    return reverse_ ? b.compare(a) : a.compare(b);
  }
  void FindShortestSeparator(std::string*, const rocksdb::Slice&) const override {}
  void FindShortSuccessor(std::string*) const override {}

 private:
  bool reverse_;
};

std::string Outcome(const rocksdb::Status& status, const rocksdb::Slice& value) {
  return status.ok() ? value.ToString() : "status " + std::to_string(status.code());
}

}  // namespace

std::string NumberedKey(size_t number) { return absl::StrFormat("key%06d", number); }

Keys NumberedKeys(size_t first, size_t end, size_t step) {
  Keys keys;
  for (size_t i = first; i < end; i += step) keys.push_back(NumberedKey(i));
  return keys;
}

std::string ValueOf(const std::string& key, size_t size) {
  std::string value = std::to_string(std::hash<std::string>()(key));
  value.resize(size, 'v');
  return value;
}

std::string Timestamp(uint64_t time) {
  std::string bytes;
  Append(time, &bytes);
  return bytes;
}

const rocksdb::Comparator* RenamedComparator(bool reverse) {
  static const Renamed forward(false);
  static const Renamed backward(true);
  return reverse ? &backward : &forward;
}

rocksdb::Status PutAll(rocksdb::DB* db, const Keys& keys, size_t value_size) {
  rocksdb::WriteBatch batch;
  for (const std::string& key : keys) EXPECT_OK(batch.Put(key, ValueOf(key, value_size)));
  return db->Write({}, &batch);
}

rocksdb::Status CompactAll(rocksdb::DB* db) {
  rocksdb::CompactRangeOptions options;
  options.bottommost_level_compaction = rocksdb::BottommostLevelCompaction::kForceOptimized;
  return db->CompactRange(options, nullptr, nullptr);
}

std::vector<std::string> SstPaths(rocksdb::DB* db) {
  std::vector<rocksdb::LiveFileMetaData> files;
  db->GetLiveFilesMetaData(&files);
  std::vector<std::string> paths;
  paths.reserve(files.size());
  for (const auto& file : files) paths.push_back(file.directory + "/" + file.relative_filename);
  std::sort(paths.begin(), paths.end());
  return paths;
}

uint64_t CounterOf(rocksdb::DB* db, const std::string& name) {
  return GetCounters(*db->GetOptions().table_factory).at(name);
}

void ReadPoints(rocksdb::DB* db, const rocksdb::ReadOptions& options, const Keys& probes,
                Transcript* out) {
  for (const std::string& key : probes) {
    rocksdb::PinnableSlice value;
    std::string time;
    const rocksdb::Status status = db->Get(options, db->DefaultColumnFamily(), key, &value,
                                           options.timestamp != nullptr ? &time : nullptr);
    out->push_back(
        absl::StrFormat("Get %s: %s%s", key, Outcome(status, value), status.ok() ? time : ""));
  }
  const std::vector<rocksdb::Slice> keys(probes.begin(), probes.end());
  std::vector<rocksdb::PinnableSlice> values(keys.size());
  std::vector<rocksdb::Status> statuses(keys.size());
  db->MultiGet(options, db->DefaultColumnFamily(), keys.size(), keys.data(), values.data(),
               statuses.data());
  for (size_t i = 0; i < keys.size(); ++i) {
    out->push_back("MultiGet " + probes[i] + ": " + Outcome(statuses[i], values[i]));
  }
}

std::string PositionOf(rocksdb::Iterator* iterator) {
  if (!iterator->Valid()) return Outcome(iterator->status(), "end");
  std::string position = iterator->key().ToString();
  for (const rocksdb::WideColumn& column : iterator->columns()) {
    position += " " + column.name().ToString() + "=" + column.value().ToString();
  }
  return position;
}

std::string PropertiesOf(rocksdb::Iterator* iterator, const rocksdb::ReadOptions& options) {
  std::string all;
  for (const char* name : {"internal-key", "is-key-pinned"}) {
    std::string value;
    EXPECT_OK(iterator->GetProperty(std::string("rocksdb.iterator.") + name, &value));
    all += " " + value;
    // A key is pinned only in a block that is cached.
    if (!iterator->Valid() || !options.fill_cache) break;
  }
  return all;
}

void ReadAround(rocksdb::Iterator* iterator, const Keys& probes, Transcript* out) {
  for (const std::string& key : probes) {
    for (const bool forward : {true, false}) {
      forward ? iterator->Seek(key) : iterator->SeekForPrev(key);
      out->push_back((forward ? "Seek " : "SeekForPrev ") + key + ": " + PositionOf(iterator));
      // The key chooses the steps, so both sides take the same ones.
      size_t steps = std::hash<std::string>()(key);
      for (int i = 0; i < 4 && iterator->Valid(); ++i, steps /= 3) {
        const bool next = (steps % 3 != 0) == forward;
        next ? iterator->Next() : iterator->Prev();
        out->push_back((next ? "Next: " : "Prev: ") + PositionOf(iterator));
      }
    }
  }
}

void ReadAllOf(rocksdb::Iterator* iterator, Transcript* out) {
  for (iterator->SeekToFirst(); iterator->Valid(); iterator->Next()) {
    out->push_back(PositionOf(iterator));
  }
  out->push_back(PositionOf(iterator));
  for (iterator->SeekToLast(); iterator->Valid(); iterator->Prev()) {
    out->push_back(PositionOf(iterator));
  }
  out->push_back(PositionOf(iterator));
}

Transcript ReadEverything(rocksdb::DB* db, const rocksdb::ReadOptions& options,
                          const Keys& probes) {
  Transcript transcript;
  ReadPoints(db, options, probes, &transcript);
  const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator(options));
  ReadAround(iterator.get(), probes, &transcript);
  ReadAllOf(iterator.get(), &transcript);
  return transcript;
}

testing::AssertionResult SameTranscripts(const Transcript& stock, const Transcript& ours) {
  const auto [a, b] = std::mismatch(stock.begin(), stock.end(), ours.begin(), ours.end());
  if (a == stock.end() && b == ours.end()) return testing::AssertionSuccess();
  // Of a long line, it shows the part where the two differ.
  const size_t common = a == stock.end() || b == ours.end() ? 0 : CommonPrefixLength(*a, *b);
  const auto show = [&](const std::string& line) {
    const size_t from = std::min(line.size(), common - std::min<size_t>(common, 100));
    return absl::CHexEscape(line.substr(from, 300));
  };
  return testing::AssertionFailure()
         << "read " << a - stock.begin()
         << " differs\n  after: " << (a == stock.begin() ? "" : show(a[-1]))
         << "\n  stock: " << (a == stock.end() ? "nothing" : show(*a))
         << "\n  ours:  " << (b == ours.end() ? "nothing" : show(*b));
}

Twins::Twins() {
  options.create_if_missing = true;
  options.disable_auto_compactions = true;
  options.max_file_opening_threads = 1;
  options.stats_dump_period_sec = 0;
  options.allow_fallocate = false;
  table.block_size = 1536;
  Configure("merge_operator=stringappend");
}

void Twins::Configure(const std::string& db_options, const std::string& table_options) {
  rocksdb::ConfigOptions config;
  config.ignore_unsupported_options = false;
  ASSERT_OK(GetOptionsFromString(config, options, db_options, &options));
  const bool has_cache =
      table.block_cache != nullptr || table_options.find("block_cache={") != std::string::npos;
  ASSERT_OK(GetBlockBasedTableOptionsFromString(config, table, table_options, &table));
  if (!has_cache) table.block_cache = nullptr;
}

rocksdb::Options Twins::OptionsFor(bool with_plugin) const {
  rocksdb::Options result = options;
  if (with_plugin) {
    result.table_factory = NewTableFactory(table, plugin);
  } else {
    result.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));
  }
  return result;
}

void Twins::Open(bool swapped) {
  Close();
  const std::string stock_path = directory_ / (swapped ? "ours" : "stock");
  const std::string our_path = directory_ / (swapped ? "stock" : "ours");
  ASSERT_OK(SHIFT_TABLE_OPEN(&stock_, Open, OptionsFor(false), stock_path));
  ASSERT_OK(across_tree ? shift_table::Open(OptionsFor(true), our_path, &ours_)
                        : SHIFT_TABLE_OPEN(&ours_, Open, OptionsFor(true), our_path));
}

void Twins::Close() {
  stock_.reset();
  ours_.reset();
}

std::string Twins::Log() {
  const std::string path = ours()->GetName() + "/LOG";
  Close();
  return ReadFile(path);
}

void Twins::Write(const std::function<rocksdb::Status(rocksdb::DB*)>& write) {
  if (stock_ == nullptr) Open();
  ASSERT_OK(write(stock()));
  ASSERT_OK(write(ours()));
}

void Twins::Load(const Keys& keys, size_t value_size) {
  Write([&](rocksdb::DB* db) { return PutAll(db, keys, value_size); });
  Write([](rocksdb::DB* db) { return db->Flush({}); });
}

testing::AssertionResult Twins::Agree(const std::function<Transcript(rocksdb::DB*)>& read) {
  return SameTranscripts(read(stock()), read(ours()));
}

testing::AssertionResult Twins::Agree(const Keys& probes,
                                      const rocksdb::ReadOptions& read_options) {
  return Agree([&](rocksdb::DB* db) { return ReadEverything(db, read_options, probes); });
}

testing::AssertionResult Twins::AgreeOnFastPath(const Keys& probes,
                                                const rocksdb::ReadOptions& read_options) {
  // Stock code serves a file until it has had enough reads.
  constexpr int kMostPasses = 20;
  std::map<std::string, uint64_t> after = GetCounters(*ours()->GetOptions().table_factory);
  for (int pass = 0; pass < kMostPasses; ++pass) {
    testing::AssertionResult same = Agree(probes, read_options);
    if (!same) return same;
    const auto before = std::exchange(after, GetCounters(*ours()->GetOptions().table_factory));
    const auto grew = [&](const char* name) { return after.at(name) > before.at(name); };
    const uint64_t refused = after.at("files_damaged_model") +
                             after.at("files_unknown_comparator") + after.at("files_unsupported") +
                             after.at("files_over_budget");
    if (grew("gets") && grew("seeks") && !grew("stock_reads") && refused == 0) return same;
  }
  return testing::AssertionFailure() << "not on the fast path: " << testing::PrintToString(after);
}

}  // namespace shift_table
