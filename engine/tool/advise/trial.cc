#include "engine/tool/advise/trial.h"

#include <algorithm>
#include <cmath>

#include "engine/tool/interleave.h"
#include "engine/tool/measure.h"
#include "rocksdb/cache.h"
#include "rocksdb/statistics.h"
#include "shift_table/table.h"
#include "sstable_ext/model/model_format.h"

namespace shift_table {
namespace {

constexpr size_t kRounds = 7;
constexpr size_t kProbesToPace = 200;
// Enough to bring in the partitions of indexes and filters.
constexpr size_t kLeastWarmingReads = 10'000;
constexpr size_t kWarmingReadsPerBlock = 3;

size_t ProbesFor(Operation operation, const Probes& probes) {
  if (operation == Operation::kEmptyScan) return probes.empty_ranges.size();
  const bool scans = operation == Operation::kScan || operation == Operation::kScanWithoutFill;
  return scans ? probes.ranges.size() : probes.keys.size();
}

}  // namespace

const char* NameOf(Operation operation) {
  static constexpr std::array kNames{"Get",  "Seek",          "Seek + 10", "Seek + 100",
                                     "Scan", "Scan, no fill", "Empty scan"};
  return kNames[static_cast<size_t>(operation)];
}

absl::StatusOr<Trial> Trial::Open(const std::array<Side, 2>& sides, uint64_t cache_bytes,
                                  bool statistics) {
  Trial trial;
  trial.cache_bytes_ = cache_bytes;
  for (const size_t index : {kBefore, kAfter}) {
    const Side& side = sides[index];
    Location location = side.sample->location;
    location.options.allow_mmap_reads |= side.mmap;
    if (statistics) location.options.statistics = rocksdb::CreateDBStatistics();
    rocksdb::BlockBasedTableOptions table = *location.table_options();
    // The cache is scaled down with the sample and its files are not, so a shard might not hold a
    // filter that the real ones do.
    table.block_cache = rocksdb::NewLRUCache(cache_bytes, /*num_shard_bits=*/0);
    auto factory = FactoryFor(table, side.plugin);
    if (!factory.ok()) return factory.status();
    location.families.back().options.table_factory = *std::move(factory);
    location.across_tree = side.plugin.has_value();
    auto opened = UserDatabase::Open(location);
    if (!opened.ok()) return opened.status();
    trial.samples_[index] = side.sample;
    trial.opened_[index] = *std::move(opened);
  }
  return trial;
}

absl::Status Trial::WarmUp(const Family& family, const Probes& probes) {
  const bool all_fits = static_cast<double>(cache_bytes_) >=
                        samples_[kBefore]->share * static_cast<double>(family.cached_bytes);
  size_t reads = kLeastWarmingReads;
  if (!all_fits) {
    const size_t block_size = std::max<size_t>(family.location.table_options()->block_size, 1024);
    reads += kWarmingReadsPerBlock * cache_bytes_ / block_size;
  }
  reads = std::min(reads, 2 * probes.keys.size());
  for (const size_t index : {kBefore, kAfter}) {
    if (all_fits) {
      absl::Status status =
          WalkSample(family, *samples_[index], side(index), [](const rocksdb::Slice&, bool) {});
      if (!status.ok()) return status;
    }
    Run(index, Operation::kGet, probes, next_, reads);
  }
  next_ += reads;
  // Filters keep Gets out of most files.
  EarnIndexes(Operation::kScan, probes);
  return absl::OkStatus();
}

void Trial::EarnIndexes(Operation operation, const Probes& probes) {
  constexpr size_t kBatch = 500;
  constexpr int kMostBatches = 40;
  if (ProbesFor(operation, probes) == 0) return;
  const auto stock_reads = [&] {
    return Counters(kBefore)["stock_reads"] + Counters(kAfter)["stock_reads"];
  };
  for (int batch = 0; batch < kMostBatches; ++batch) {
    const uint64_t before = stock_reads();
    for (const size_t index : {kBefore, kAfter}) Run(index, operation, probes, next_, kBatch);
    next_ += kBatch;
    if (stock_reads() - before < kBatch / 100) return;
  }
}

std::optional<Gain> Trial::Time(Operation operation, const Probes& probes, double seconds) {
  const size_t available = ProbesFor(operation, probes);
  if (available == 0) return std::nullopt;
  const auto time = [&](size_t rounds, size_t count) {
    Timings timings = Interleave(2, rounds, [&](size_t index, size_t round) {
      return Run(index, operation, probes, next_ + round * count, count);
    });
    next_ += rounds * count;
    digests_agree_ &= timings.answers_agree;
    return timings;
  };
  const Timings pace = time(1, kProbesToPace);
  const double each = (pace.seconds[kBefore][0] + pace.seconds[kAfter][0]) / kProbesToPace;
  const double count = std::floor(
      std::clamp(seconds / kRounds / each, 1.0, static_cast<double>(available + kProbesToPace)));
  const Timings timings = time(kRounds, static_cast<size_t>(count));
  return Gain{operation, Median(timings.seconds[kBefore]) * 1e9 / count,
              Median(timings.seconds[kAfter]) * 1e9 / count,
              Median(timings.SpeedUps(kAfter, kBefore))};
}

uint64_t Trial::Run(size_t index, Operation operation, const Probes& probes, size_t first,
                    size_t count) const {
  const UserDatabase& opened = side(index);
  const Reader reader(opened.db(), opened.family(), opened.read_options());
  const auto run_on = [&](size_t from, size_t size) {
    const auto part = [&](const auto& list) { return absl::MakeSpan(list).subspan(from, size); };
    switch (operation) {
      case Operation::kGet:
        return reader.Get(part(probes.keys));
      case Operation::kSeek:
        return reader.Seek(part(probes.keys), 0);
      case Operation::kSeek10:
        return reader.Seek(part(probes.keys), 10);
      case Operation::kSeek100:
        return reader.Seek(part(probes.keys), 100);
      case Operation::kEmptyScan:
        return ScanRanges(opened, part(probes.empty_ranges), /*fill_cache=*/true);
      default:
        return ScanRanges(opened, part(probes.ranges), operation == Operation::kScan);
    }
  };
  // The list of probes is a ring.
  const size_t available = ProbesFor(operation, probes);
  Digest digest;
  for (size_t from = first % available; count > 0; from = 0) {
    const size_t size = std::min(count, available - from);
    digest.Mix(run_on(from, size));
    count -= size;
  }
  return digest.value();
}

bool Trial::answers_agree() const {
  return digests_agree_ || side(kBefore).db()->GetLatestSequenceNumber() !=
                               side(kAfter).db()->GetLatestSequenceNumber();
}

uint64_t Trial::ReaderBytes(size_t index) const {
  uint64_t bytes = 0;
  side(index).db()->GetIntProperty(side(index).family(), "rocksdb.estimate-table-readers-mem",
                                   &bytes);
  // Stock code loads any models with the files' properties, and its own files would have none.
  rocksdb::TablePropertiesCollection files;
  if (Counters(index).empty() &&
      side(index).db()->GetPropertiesOfAllTables(side(index).family(), &files).ok()) {
    for (const auto& [path, file] : files) {
      const auto model = file->user_collected_properties.find(kModelProperty);
      if (model == file->user_collected_properties.end()) continue;
      bytes -= std::min<uint64_t>(bytes, model->second.size());
    }
  }
  const Sample& sample = *samples_[index];
  return sample.is_copy ? static_cast<uint64_t>(static_cast<double>(bytes) / sample.share) : bytes;
}

std::map<std::string, uint64_t> Trial::Counters(size_t index) const {
  return GetCounters(*side(index).db()->GetOptions(side(index).family()).table_factory);
}

}  // namespace shift_table
