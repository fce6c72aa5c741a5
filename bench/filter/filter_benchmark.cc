// The false positives of the range filter, against its size: filter_benchmark KEYS [KEY_FILE...]
//
// Each set of about KEYS keys becomes an SST file in memory, with 100-byte values, 4 KiB blocks and
// no cache. A false positive is a seek in an empty range that reads a block. Block tables are off,
// so that all the credit is the filter's. It prints a Markdown table, the same on every machine.

#include <algorithm>
#include <array>
#include <filesystem>
#include <set>

#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "bench/filter/empty_ranges.h"
#include "index/base/bytes.h"
#include "rocksdb/env.h"
#include "rocksdb/filter_policy.h"
#include "rocksdb/perf_context.h"
#include "rocksdb/slice_transform.h"
#include "rocksdb/sst_file_reader.h"
#include "rocksdb/sst_file_writer.h"
#include "shift_table/table.h"

namespace shift_table {
namespace {

constexpr std::array kBitsPerKey{8, 12, 16, 24, 32};
constexpr int kBloomBits = 24;

void Require(bool holds, const std::string& problem) {
  if (holds) return;
  absl::FPrintF(stderr, "filter_benchmark: %s\n", problem);
  std::exit(1);
}
void Require(const rocksdb::Status& status) { Require(status.ok(), status.ToString()); }

class FilteredFile {
 public:
  FilteredFile(const std::vector<std::string_view>& keys, rocksdb::Options options)
      : env_(rocksdb::NewMemEnv(rocksdb::Env::Default())) {
    options.env = env_.get();
    options.compression = rocksdb::kNoCompression;
    rocksdb::SstFileWriter writer({}, options);
    const std::string value(100, 'v');
    Require(writer.Open("/file.sst"));
    for (const std::string_view key : keys) Require(writer.Put(key, value));
    Require(writer.Finish());
    reader_ = std::make_unique<rocksdb::SstFileReader>(options);
    Require(reader_->Open("/file.sst"));
    // These make the plugin load its index and filter, and show that stored keys are found.
    for (size_t i = 0; i < keys.size(); i += 10) {
      Require(Finds({std::string(keys[i]), std::string(keys[i]) + '\0'}), "a key was lost");
    }
  }

  double PercentThatRead(const std::vector<KeyRange>& empty_ranges) {
    double positives = 0;
    for (const KeyRange& range : empty_ranges) {
      const uint64_t before = rocksdb::get_perf_context()->block_read_count;
      Require(!Finds(range), "an empty range has a key");
      positives += rocksdb::get_perf_context()->block_read_count > before ? 1 : 0;
    }
    return 100 * positives / static_cast<double>(empty_ranges.size());
  }

 private:
  bool Finds(const KeyRange& range) {
    const rocksdb::Slice end(range.end);
    rocksdb::ReadOptions options;
    options.iterate_upper_bound = &end;
    options.auto_prefix_mode = true;
    const std::unique_ptr<rocksdb::Iterator> iterator(reader_->NewIterator(options));
    iterator->Seek(range.begin);
    Require(iterator->status());
    return iterator->Valid();
  }

  const std::unique_ptr<rocksdb::Env> env_;
  std::unique_ptr<rocksdb::SstFileReader> reader_;
};

rocksdb::BlockBasedTableOptions Uncached() {
  rocksdb::BlockBasedTableOptions table;
  table.no_block_cache = true;
  return table;
}

rocksdb::Options WithRangeFilter(int bits) {
  Options plugin;
  plugin.block_tables = false;
  plugin.range_filter_bits_per_key = bits;
  rocksdb::Options options;
  options.table_factory = NewTableFactory(Uncached(), plugin);
  return options;
}

// Stock's prefix Bloom filter, at the best of a few lengths that the ranges' bounds often share.
std::string BestBloom(const FilterTrial& trial, const std::vector<KeyRange>& ranges) {
  std::vector<size_t> lengths;
  lengths.reserve(ranges.size());
  for (const KeyRange& range : ranges)
    lengths.push_back(CommonPrefixLength(range.begin, range.end));
  std::sort(lengths.begin(), lengths.end());
  const size_t most = std::max<size_t>(lengths[lengths.size() / 10], 1);
  const size_t half = std::max<size_t>(lengths[lengths.size() / 2], 1);

  std::pair<double, size_t> best{101, 0};
  // A bound that is the next prefix serves too, and shares one byte less.
  for (const size_t length : std::set<size_t>{most, half, half + 1}) {
    rocksdb::BlockBasedTableOptions table = Uncached();
    table.filter_policy.reset(rocksdb::NewBloomFilterPolicy(kBloomBits));
    table.whole_key_filtering = false;
    rocksdb::Options options;
    options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));
    options.prefix_extractor.reset(rocksdb::NewFixedPrefixTransform(length));
    best = std::min(best, {FilteredFile(trial.keys, options).PercentThatRead(ranges), length});
  }
  return absl::StrFormat("%.1f (%d)", best.first, best.second);
}

void Report(const std::string& name, const FilterTrial& trial) {
  if (trial.kinds.empty()) return;
  std::vector<std::string> cells(trial.kinds.size());
  for (const int bits : kBitsPerKey) {
    FilteredFile file(trial.keys, WithRangeFilter(bits));
    for (size_t i = 0; i < cells.size(); ++i) {
      absl::StrAppendFormat(&cells[i], " %.1f |", file.PercentThatRead(trial.kinds[i].ranges));
    }
  }
  for (size_t i = 0; i < cells.size(); ++i) {
    absl::PrintF("| %s | %s |%s %s |\n", i == 0 ? name : "", trial.kinds[i].name, cells[i],
                 BestBloom(trial, trial.kinds[i].ranges));
  }
}

void Run(size_t keys, const std::vector<std::string>& key_files) {
  rocksdb::SetPerfLevel(rocksdb::PerfLevel::kEnableCount);
  absl::PrintF("| Keys | Ranges |");
  for (const int bits : kBitsPerKey) absl::PrintF(" %d bits |", bits);
  absl::PrintF(" Prefix Bloom (length) |\n|---|---|");
  for (size_t i = 0; i <= kBitsPerKey.size(); ++i) absl::PrintF("--:|");
  absl::PrintF("\n");

  Report("events", TrialOfEvents(GenerateEvents(keys / kEventsPerEntity), 1));
  Report("a tenth of the events", TrialOfEvents(GenerateEvents(keys), 0.1));
  for (const std::string& name : Distributions()) {
    Report(name, TrialOf(KeySet(GenerateNumbers(name, keys)), keys));
  }
  for (const std::string& name : KeyShapes()) Report(name, TrialOf(GenerateKeys(name, keys), keys));
  for (const std::string& path : key_files) {
    const absl::StatusOr<KeySet> set = ReadKeyFile(path);
    Require(set.ok(), std::string(set.status().message()));
    Report(std::filesystem::path(path).stem(), TrialOf(*set, keys));
  }
}

}  // namespace
}  // namespace shift_table

int main(int argc, char** argv) {
  size_t keys = 0;
  shift_table::Require(argc > 1 && absl::SimpleAtoi(argv[1], &keys) && keys >= 1000,
                       "usage: filter_benchmark KEYS [KEY_FILE...], with at least 1000 keys");
  shift_table::Run(keys, {argv + 2, argv + argc});
}
