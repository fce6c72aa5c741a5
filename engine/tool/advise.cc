#include <array>
#include <map>
#include <random>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "engine/tool/commands.h"
#include "engine/tool/interleave.h"
#include "engine/tool/measure.h"
#include "engine/tool/output.h"
#include "engine/tool/user_database.h"
#include "rocksdb/convenience.h"
#include "shift_table/table.h"

namespace shift_table {
namespace {

constexpr size_t kStock = 0;
constexpr size_t kPlugin = 1;
constexpr size_t kRounds = 5;
constexpr size_t kMaxSampledKeys = 200'000;

using Keys = std::vector<std::string>;
using Sides = std::array<std::unique_ptr<UserDatabase>, 2>;

struct Gain {
  const char* operation;
  double stock_nanos;
  double plugin_nanos;
  double speed_up;
};

// Reads a run of entries from the start of each file's range, `bytes` in all, which also fills the
// cache. Returns a random sample of their keys.
absl::StatusOr<Keys> SampleKeys(const UserDatabase& side, uint64_t bytes, Progress* progress) {
  rocksdb::ColumnFamilyMetaData tree;
  side.db()->GetColumnFamilyMetaData(side.family(), &tree);
  const size_t timestamp_size = side.family()->GetComparator()->timestamp_size();
  std::mt19937_64 random(1);
  Keys sample;
  uint64_t seen = 0;
  size_t files_done = 0;
  const std::unique_ptr<rocksdb::Iterator> entry(
      side.db()->NewIterator(side.read_options(), side.family()));
  for (const rocksdb::LevelMetaData& level : tree.levels) {
    for (const rocksdb::SstFileMetaData& file : level.files) {
      progress->Report("sampling files", files_done++, tree.file_count);
      double left = static_cast<double>(bytes) * static_cast<double>(file.size) /
                    static_cast<double>(tree.size);
      for (entry->Seek({file.smallestkey.data(), file.smallestkey.size() - timestamp_size});
           entry->Valid() && left > 0; entry->Next()) {
        left -= static_cast<double>(entry->key().size() + entry->value().size() + 8);
        const uint64_t place = seen < kMaxSampledKeys ? seen : random() % (seen + 1);
        if (place == sample.size() && place < kMaxSampledKeys) sample.emplace_back();
        if (place < kMaxSampledKeys) sample[place] = entry->key().ToString();
        ++seen;
      }
      if (!entry->status().ok()) return absl::DataLossError(entry->status().ToString());
    }
  }
  std::shuffle(sample.begin(), sample.end(), random);
  return sample;
}

// Clears `agree` if the sides' answers differ.
std::vector<Gain> MeasureGains(const Sides& sides, const Keys& keys, Progress* progress,
                               bool* agree) {
  constexpr std::array<std::pair<const char*, int>, 4> kOperations{
      {{"Get", -1}, {"Seek", 0}, {"Seek + 10", 10}, {"Seek + 100", 100}}};
  std::vector<Gain> gains;
  for (const auto& operation : kOperations) {
    const int nexts = operation.second;
    const auto some =
        absl::MakeSpan(keys).subspan(0, nexts < 100 ? keys.size() : keys.size() / 8 + 1);
    const auto run = [&](size_t side, size_t) {
      progress->Report("measuring operations", gains.size(), kOperations.size());
      const Reader reader(sides[side]->db(), sides[side]->family(), sides[side]->read_options());
      return nexts < 0 ? reader.Get(some) : reader.Seek(some, nexts);
    };
    Interleave(sides.size(), 1, run);  // To warm up.
    const Timings timings = Interleave(sides.size(), kRounds, run);
    *agree &= timings.answers_agree;
    const double nanos = 1e9 / static_cast<double>(some.size());
    gains.push_back({operation.first, Median(timings.seconds[kStock]) * nanos,
                     Median(timings.seconds[kPlugin]) * nanos,
                     Median(timings.SpeedUps(kPlugin, kStock))});
  }
  return gains;
}

// The user's table options, where they differ from RocksDB's defaults.
std::string OptionStringFor(const rocksdb::BlockBasedTableOptions& options) {
  const auto as_map = [](const rocksdb::BlockBasedTableOptions& table) {
    std::string text;
    std::unordered_map<std::string, std::string> map;
    const std::unique_ptr<rocksdb::TableFactory> factory(rocksdb::NewBlockBasedTableFactory(table));
    if (factory->GetOptionString({}, &text).ok()) {
      rocksdb::StringToMap(text, &map).PermitUncheckedError();
    }
    return std::map<std::string, std::string>(map.begin(), map.end());
  };
  auto defaults = as_map({});
  std::string text = "table_factory={id=ShiftTable";
  for (const auto& [name, value] : as_map(options)) {
    // Where the plugin is already in use, its settings were saved as the flush policy.
    if (value == defaults[name] || absl::StrContains(value, "id=ShiftTable")) continue;
    const bool nested = value.find('=') != std::string::npos && value.front() != '{';
    absl::StrAppend(&text, ";", name, "=", nested ? "{" + value + "}" : value);
  }
  return text + "}";
}

uint64_t PropertyOf(const UserDatabase& side, const char* name) {
  uint64_t value = 0;
  side.db()->GetIntProperty(side.family(), name, &value);
  return value;
}

void PrintAdvice(const Invocation& invocation, const Sides& sides, size_t sampled,
                 const std::vector<Gain>& gains) {
  constexpr char kMemory[] = "rocksdb.estimate-table-readers-mem";
  const uint64_t stock_bytes = PropertyOf(*sides[kStock], kMemory);
  const uint64_t plugin_bytes = PropertyOf(*sides[kPlugin], kMemory);
  const std::string option_string = OptionStringFor(sides[kStock]->saved_table_options());
  auto counters =
      GetCounters(*sides[kPlugin]->db()->GetOptions(sides[kPlugin]->family()).table_factory);
  if (invocation.json) {
    std::vector<JsonObject> operations;
    for (const Gain& gain : gains) {
      operations.emplace_back()
          .Text("name", gain.operation)
          .Number("stock_ns", gain.stock_nanos)
          .Number("plugin_ns", gain.plugin_nanos)
          .Number("speed_up", gain.speed_up);
    }
    JsonObject counts;
    for (const auto& [name, count] : counters) counts.Count(name, count);
    absl::PrintF("%s\n", JsonObject()
                             .Count("sampled_keys", sampled)
                             .Array("operations", operations)
                             .Count("stock_reader_bytes", stock_bytes)
                             .Count("plugin_reader_bytes", plugin_bytes)
                             .Text("option_string", option_string)
                             .Object("counters", counts)
                             .ToString());
    return;
  }
  absl::PrintF("%d of your keys, with their blocks in an LRU cache; medians of %d rounds\n\n",
               sampled, kRounds);
  absl::PrintF("%-12s %10s %10s %8s\n", "", "stock ns", "plugin ns", "gain");
  for (const Gain& gain : gains) {
    absl::PrintF("%-12s %10.0f %10.0f %7.2fx\n", gain.operation, gain.stock_nanos,
                 gain.plugin_nanos, gain.speed_up);
  }
  absl::PrintF("\nReader memory: %.1f MB, against %.1f MB without the plugin.\n",
               static_cast<double>(plugin_bytes) / 1e6, static_cast<double>(stock_bytes) / 1e6);
  if (counters["files_indexed_at_open"] > 0) {
    absl::PrintF("Compaction will add block tables to %d files, for about 28 bytes more a block.\n",
                 counters["files_indexed_at_open"]);
  }
  if (const uint64_t refused = counters["files_over_budget"] + counters["files_unsupported"]) {
    absl::PrintF("%d files were read the stock way; see docs/compatibility.md.\n", refused);
  }
  absl::PrintF(
      "Reads that miss your block cache will gain little.\n\n"
      "Option string, to which you should add your block cache:\n  %s\n",
      option_string);
}

}  // namespace

absl::StatusOr<bool> Advise(const Invocation& invocation) {
  absl::Status status = CheckIsDatabase(invocation.path);
  if (!status.ok()) return status;
  Progress progress;
  const uint64_t bytes = invocation.sample_mb << 20;
  Sides sides;
  for (const size_t side : {kStock, kPlugin}) {
    // The cache takes only as much memory as is read into it.
    auto opened =
        UserDatabase::Open(invocation.path, invocation.column_family, side == kPlugin, 8 * bytes);
    if (!opened.ok()) return opened.status();
    sides[side] = *std::move(opened);
  }
  const absl::StatusOr<Keys> keys = SampleKeys(*sides[kStock], bytes, &progress);
  status = keys.ok() ? SampleKeys(*sides[kPlugin], bytes, &progress).status() : keys.status();
  if (!status.ok()) {
    return absl::DataLossError(absl::StrCat(invocation.path, ": ", status.message()));
  }
  if (keys->empty()) {
    return absl::FailedPreconditionError(invocation.path + ": it has no keys in SST files yet");
  }

  bool agree = true;
  PrintAdvice(invocation, sides, keys->size(), MeasureGains(sides, *keys, &progress, &agree));
  // A running service may have written between the two openings.
  if (agree || sides[kStock]->db()->GetLatestSequenceNumber() !=
                   sides[kPlugin]->db()->GetLatestSequenceNumber()) {
    return true;
  }
  absl::FPrintF(
      stderr,
      "shift-table: the answers differed; unless a compaction filter just ran, please report it\n");
  return false;
}

}  // namespace shift_table
