#include "engine/tool/advise/advice.h"

#include <algorithm>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "engine/tool/output.h"
#include "rocksdb/convenience.h"

namespace shift_table {
namespace {

// The user's table options, where they differ from RocksDB's defaults.
std::string OptionStringFor(const FamilyAdvice& advice) {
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
  for (const auto& [name, value] : as_map(*advice.family->location.table_options())) {
    // Where the plugin is already in use, its settings were saved as the flush policy.
    if (value == defaults[name] || absl::StrContains(value, "id=ShiftTable")) continue;
    const bool nested = value.find('=') != std::string::npos && value.front() != '{';
    absl::StrAppend(&text, ";", name, "=", nested ? "{" + value + "}" : value);
  }
  return text + "}";
}

std::string SizeOf(double bytes) {
  const char* unit = "B";
  for (const char* larger : {"KiB", "MiB", "GiB", "TiB"}) {
    if (bytes < 1000) break;
    bytes /= 1024;
    unit = larger;
  }
  return absl::StrFormat("%.3g %s", bytes, unit);
}

std::string SizeOf(uint64_t bytes) { return SizeOf(static_cast<double>(bytes)); }

void PrintGainTable(const FamilyAdvice& advice) {
  absl::PrintF("  %-13s", "Block cache");
  for (const CacheGains& cache : advice.caches) {
    const char* const mark = cache.cache_bytes == advice.family->cache_bytes ? " (yours)" : "";
    absl::PrintF(" %19s", SizeOf(cache.cache_bytes) + mark);
  }
  for (size_t row = 0; row < advice.caches.front().gains.size(); ++row) {
    absl::PrintF("\n  %-13s", NameOf(advice.caches.front().gains[row].operation));
    for (const CacheGains& cache : advice.caches) {
      const Gain& gain = cache.gains[row];
      absl::PrintF(" %19s", absl::StrFormat("%.2fx on %5.0f ns", gain.speed_up, gain.before_nanos));
    }
  }
  absl::PrintF("\n");
}

void PrintExtra(const char* name, const Extra& extra) {
  if (extra.gains.empty()) {
    absl::PrintF("  %s: not tried, as %s.\n", name, extra.why_not_tried);
    return;
  }
  const bool for_empty_scans = extra.gains.front().operation == Operation::kEmptyScan;
  absl::PrintF("  %s, at %s: %s", name, SizeOf(extra.cache_bytes),
               !extra.pays()     ? "would not pay"
               : for_empty_scans ? "pays if your scans are often empty"
                                 : "pays");
  for (const Gain& gain : extra.gains) {
    absl::PrintF("; %s %.2fx", NameOf(gain.operation), gain.speed_up);
  }
  if (extra.added_reader_bytes > 0) {
    absl::PrintF("; %s more outside the cache",
                 SizeOf(static_cast<double>(extra.added_reader_bytes)));
  }
  absl::PrintF(".\n");
}

void PrintFamily(const FamilyAdvice& advice) {
  const Family& family = *advice.family;
  absl::PrintF("Column family %s: %s in %d file%s, about %s in a cache; %.3g%% of it measured\n",
               family.name(), SizeOf(family.file_bytes), family.files, family.files == 1 ? "" : "s",
               SizeOf(family.cached_bytes), 100 * advice.sampled_share);
  PrintGainTable(advice);
  if (!advice.gains()) absl::PrintF("  No read gained more than the noise.\n");
  absl::PrintF("  Reader memory: %s, against %s without the plugin.\n",
               SizeOf(advice.plugin_reader_bytes), SizeOf(advice.stock_reader_bytes));
  PrintExtra("Range filter", advice.range_filter);
  PrintExtra("mmap", advice.mmap);
  if (!advice.why_not_copied.empty()) {
    absl::PrintF("  Not copied (%s): files that the plugin rewrites will gain more.\n",
                 advice.why_not_copied);
  }
  if (family.options().prefix_extractor != nullptr) {
    const bool hashes =
        family.location.table_options()->index_type == rocksdb::BlockBasedTableOptions::kHashSearch;
    absl::PrintF("  These seeks are in total order. %s\n",
                 hashes ? "Prefix seeks on a hash index gain nothing."
                        : "Prefix seeks that a Bloom filter ends gain less.");
  }
  for (const CacheGains& cache : advice.caches) {
    if (cache.files_left_to_stock == 0) continue;
    absl::PrintF("  With %s, some files were read the stock way; see docs/compatibility.md.\n",
                 SizeOf(cache.cache_bytes));
  }
  absl::PrintF("\n");
}

std::vector<std::string> FamiliesWherePays(const Advice& advice, Extra FamilyAdvice::*extra) {
  std::vector<std::string> names;
  for (const FamilyAdvice& family : advice.families) {
    if ((family.*extra).pays()) names.push_back(family.family->name());
  }
  return names;
}

void PrintSettings(const Advice& advice) {
  if (std::none_of(advice.families.begin(), advice.families.end(),
                   [](const FamilyAdvice& family) { return family.gains(); })) {
    absl::PrintF("Warning: the plugin alone gained nothing here. To try it all the same:\n");
  }
  absl::PrintF(
      "In code:\n"
      "  rocksdb::Status status = shift_table::Open(options, path, &db);\n"
      "An option string gives the tables alone, which gain less. Add your block cache to it:\n");
  std::map<std::string, std::vector<std::string>> families_by_string;
  for (const FamilyAdvice& family : advice.families) {
    families_by_string[OptionStringFor(family)].push_back(family.family->name());
  }
  for (const auto& [text, names] : families_by_string) {
    if (families_by_string.size() > 1) absl::PrintF("  For %s:\n", absl::StrJoin(names, ", "));
    absl::PrintF("  %s\n", text);
  }
  absl::PrintF(
      "Or link ShiftTable::everywhere, or preload libshift_table_preload.so, with:\n"
      "  SHIFT_TABLE=full\n");
  if (const auto names = FamiliesWherePays(advice, &FamilyAdvice::range_filter); !names.empty()) {
    absl::PrintF(
        "For the range filter (%s), set this in shift_table::Options or the string, or:\n"
        "  SHIFT_TABLE='full;%s'\n",
        absl::StrJoin(names, ", "), kRangeFilterOption);
  }
  if (const auto names = FamiliesWherePays(advice, &FamilyAdvice::mmap); !names.empty()) {
    absl::PrintF(
        "For mmap (%s), which is an option of RocksDB's and helps stock too:\n"
        "  options.allow_mmap_reads = true;\n",
        absl::StrJoin(names, ", "));
  }
}

std::vector<JsonObject> JsonOf(const std::vector<Gain>& gains, const char* before,
                               const char* after) {
  std::vector<JsonObject> objects;
  for (const Gain& gain : gains) {
    objects.emplace_back()
        .Text("name", NameOf(gain.operation))
        .Number(before, gain.before_nanos)
        .Number(after, gain.after_nanos)
        .Number("speed_up", gain.speed_up);
  }
  return objects;
}

JsonObject JsonOf(const Extra& extra) {
  JsonObject object;
  object.Flag("pays", extra.pays());
  if (extra.gains.empty()) return object.Text("not_tried", extra.why_not_tried);
  return object.Count("cache_bytes", extra.cache_bytes)
      .Array("operations", JsonOf(extra.gains, "without_ns", "with_ns"))
      .Count("added_reader_bytes", std::max<int64_t>(extra.added_reader_bytes, 0));
}

// What the top level has for the largest family, and each family for itself.
JsonObject SummaryOf(const FamilyAdvice& advice) {
  JsonObject counts;
  for (const auto& [name, count] : advice.counters) counts.Count(name, count);
  return JsonObject()
      .Text("column_family", advice.family->name())
      .Count("sampled_keys", advice.sampled_keys)
      .Flag("gains", advice.gains())
      .Array("operations", JsonOf(advice.caches.back().gains, "stock_ns", "plugin_ns"))
      .Count("stock_reader_bytes", advice.stock_reader_bytes)
      .Count("plugin_reader_bytes", advice.plugin_reader_bytes)
      .Text("option_string", OptionStringFor(advice))
      .Object("counters", counts);
}

}  // namespace

void Advice::PrintText() const {
  absl::PrintF(
      "Each figure is the plugin's gain on stock's time, for random reads of your own keys.\n"
      "Both have an LRU cache. A scan is a new iterator over %d keys, with an upper bound;\n"
      "\"no fill\" sets fill_cache=false.\n"
      "The page cache serves the misses: a read that waits for the disk gains little.\n"
      "The range filter and mmap are further gains on the plugin's time.\n\n",
      Probes::kKeysInRange);
  for (const FamilyAdvice& family : families) PrintFamily(family);
  for (const auto& [name, status] : skipped) {
    absl::PrintF("Column family %s was not measured: %s\n\n", name, status.message());
  }
  PrintSettings(*this);
}

void Advice::PrintJson() const {
  std::vector<JsonObject> measured;
  for (const FamilyAdvice& advice : families) {
    std::vector<JsonObject> caches;
    for (const CacheGains& cache : advice.caches) {
      caches.emplace_back()
          .Count("cache_bytes", cache.cache_bytes)
          .Array("operations", JsonOf(cache.gains, "stock_ns", "plugin_ns"));
    }
    measured.push_back(SummaryOf(advice)
                           .Count("files", advice.family->files)
                           .Count("file_bytes", advice.family->file_bytes)
                           .Number("sampled_share", advice.sampled_share)
                           .Flag("copied", advice.why_not_copied.empty())
                           .Array("caches", caches)
                           .Object("range_filter", JsonOf(advice.range_filter))
                           .Object("mmap", JsonOf(advice.mmap)));
  }
  std::vector<JsonObject> causes;
  for (const auto& [name, status] : skipped) {
    causes.emplace_back().Text("column_family", name).Text("cause", std::string(status.message()));
  }
  const bool filter = !FamiliesWherePays(*this, &FamilyAdvice::range_filter).empty();
  absl::PrintF("%s\n",
               SummaryOf(families.front())
                   .Text("environment", filter ? std::string("full;") + kRangeFilterOption : "full")
                   .Array("column_families", measured)
                   .Array("skipped", causes)
                   .ToString());
}

}  // namespace shift_table
