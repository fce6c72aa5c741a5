// Predicts the plugin's gain on a user's database, by timing a scale model of each column family:
// a sample of its data, with the same share of the block cache.

#include <sys/resource.h>

#include <algorithm>
#include <set>

#include "absl/strings/str_format.h"
#include "engine/tool/advise/advice.h"
#include "engine/tool/advise/temporary_directory.h"
#include "engine/tool/commands.h"
#include "engine/tool/output.h"

namespace shift_table {
namespace {

constexpr std::array kOperations{Operation::kGet, Operation::kSeek, Operation::kSeek10,
                                 Operation::kSeek100, Operation::kScan};
// All timings share the first, and none takes more than the second.
constexpr double kSecondsForAll = 15;
constexpr double kSecondsForOne = 0.3;
// Copying an entry takes as long as copying this many more bytes.
constexpr uint64_t kBytesPerEntry = 32;

// The one that was asked for; or one that holds everything, two smaller ones, and the LOG's.
std::set<uint64_t> CacheSizes(const Invocation& invocation, const Family& family,
                              uint64_t cached_bytes) {
  if (invocation.cache_mb) return {*invocation.cache_mb << 20};
  uint64_t all = 1 << 20;
  while (all < cached_bytes + cached_bytes / 2) all *= 2;
  std::set<uint64_t> sizes{all / 16, all / 4, all};
  if (family.cache_bytes) {
    // It takes the place of the next larger one, unless that is the only one to hold everything.
    auto replaced = sizes.lower_bound(std::min(*family.cache_bytes, all));
    if (*replaced == all && *family.cache_bytes < all) --replaced;
    sizes.erase(replaced);
    sizes.insert(*family.cache_bytes);
  }
  return sizes;
}

class Adviser {
 public:
  Adviser(const Invocation& invocation, const Survey& survey, const TemporaryDirectory& directory)
      : invocation_(invocation), survey_(survey), directory_(directory) {
    uint64_t work = 0;
    for (const Family& family : survey.families) {
      work += family.raw_bytes + kBytesPerEntry * family.entries;
    }
    share_ = std::min(1.0, static_cast<double>(invocation.sample_mb << 20) / work);
    advice_.skipped = survey.skipped;
    const size_t timings = (kOperations.size() + 1) * (invocation.cache_mb ? 1 : 3) + 4;
    seconds_ = std::min(kSecondsForOne, kSecondsForAll / (timings * survey.families.size()));
  }

  absl::Status MeasureAll() {
    for (const Family& family : survey_.families) {
      absl::Status status = Measure(family);
      if (!status.ok()) return status;
      ++done_;
    }
    progress_.Clear();
    return advice_.families.empty() ? advice_.skipped.back().second : absl::OkStatus();
  }

  const Advice& advice() const { return advice_; }
  bool answers_agree() const { return answers_agree_; }

 private:
  absl::Status Measure(const Family& family) {
    family_ = &family;
    FamilyAdvice advice;
    advice.family = &family;
    const absl::StatusOr<Sample> copy = Copy("plain", "");
    absl::Status status = copy.ok() ? Draw(*copy) : copy.status();
    if (!status.ok()) {
      advice.why_not_copied = absl::IsNotFound(status) ? "its sample has only deletions"
                                                       : std::string(status.message());
      status = Draw({family.location, ShareToSample()});
    }
    if (absl::IsNotFound(status)) {
      advice_.skipped.emplace_back(family.name(), status);
      return absl::OkStatus();
    }
    if (!status.ok()) return status;
    advice.sampled_share = sample_.share;
    advice.sampled_keys = probes_.keys.size();
    const std::set<uint64_t> sizes =
        CacheSizes(invocation_, family, survey_.BytesCompetingWith(family));
    extras_cache_bytes_ = *sizes.begin();
    if (!invocation_.cache_mb) extras_cache_bytes_ = family.cache_bytes.value_or(*sizes.begin());
    for (const uint64_t cache_bytes : sizes) {
      if (status.ok()) status = CompareWithStock(cache_bytes, &advice);
    }
    if (status.ok()) status = TryMmap(&advice.mmap);
    if (status.ok()) status = TryRangeFilter(&advice.range_filter);
    advice_.families.push_back(std::move(advice));
    return status;
  }

  // A small family beside a large one is taken whole, or nearly.
  double ShareToSample() const {
    constexpr double kLeastBytes = 1 << 20;
    return std::clamp(kLeastBytes / static_cast<double>(family_->raw_bytes + 1), share_, 1.0);
  }

  void Report(const char* doing) {
    progress_.Report(absl::StrFormat("%s column family %s", doing, family_->name()), done_ + 1,
                     survey_.families.size());
  }

  absl::StatusOr<Sample> Copy(const std::string& name, const std::string& plugin) {
    const double share = ShareToSample();
    const absl::StatusOr<std::string> path = directory_.Vacate(
        name, static_cast<uint64_t>(share * static_cast<double>(family_->file_bytes)));
    if (!path.ok()) return path.status();
    absl::StatusOr<Sample> copy =
        CopySample(*family_, share, plugin, *path, [this] { Report("copying"); });
    if (!copy.ok()) directory_.Vacate(name).IgnoreError();
    return copy;
  }

  // Takes `sample` in hand. The error is NotFound if it has no key to read.
  absl::Status Draw(const Sample& sample) {
    sample_ = sample;
    const auto opened = UserDatabase::Open(sample_.location);
    if (!opened.ok()) return opened.status();
    absl::StatusOr<Probes> probes = DrawProbes(*family_, sample_, **opened);
    if (!probes.ok()) return probes.status();
    probes_ = *std::move(probes);
    if (!probes_.keys.empty()) return absl::OkStatus();
    return absl::NotFoundError(sample_.location.path + ": all of its keys are deleted");
  }

  // Families share a cache in proportion to their sizes, as they do under uniform reads.
  absl::StatusOr<Trial> Open(const std::array<Side, 2>& sides, uint64_t cache_bytes) {
    Report("measuring");
    const double share = sample_.share * static_cast<double>(family_->cached_bytes) /
                         (survey_.BytesCompetingWith(*family_) + 1);
    const auto scaled = static_cast<uint64_t>(share * static_cast<double>(cache_bytes));
    const uint64_t least = 16 * family_->location.table_options()->block_size;
    return Trial::Open(sides, std::max(scaled, least), survey_.statistics);
  }

  void Time(Trial* trial, absl::Span<const Operation> operations, std::vector<Gain>* gains) {
    for (const Operation operation : operations) {
      Report("measuring");
      if (const auto gain = trial->Time(operation, probes_, seconds_)) gains->push_back(*gain);
    }
    answers_agree_ &= trial->answers_agree();
  }

  absl::Status CompareWithStock(uint64_t cache_bytes, FamilyAdvice* advice) {
    absl::StatusOr<Trial> trial = Open({{{&sample_, std::nullopt}, {&sample_, ""}}}, cache_bytes);
    if (!trial.ok()) return trial.status();
    // First, as a program whose scans never fill the cache does not find their blocks there.
    std::vector<Gain> unfilled;
    trial->EarnIndexes(Operation::kScanWithoutFill, probes_);
    Time(&*trial, {Operation::kScanWithoutFill}, &unfilled);
    absl::Status status = trial->WarmUp(*family_, probes_);
    if (!status.ok()) return status;
    CacheGains& cache = advice->caches.emplace_back();
    cache.cache_bytes = cache_bytes;
    Time(&*trial, kOperations, &cache.gains);
    cache.gains.insert(cache.gains.end(), unfilled.begin(), unfilled.end());

    advice->stock_reader_bytes = trial->ReaderBytes(Trial::kBefore);
    advice->plugin_reader_bytes = trial->ReaderBytes(Trial::kAfter);
    advice->counters = trial->Counters(Trial::kAfter);
    cache.files_left_to_stock =
        advice->counters["files_over_budget"] + advice->counters["files_unsupported"];
    return absl::OkStatus();
  }

  absl::Status TryExtra(const Side& with, absl::Span<const Operation> operations, Extra* extra) {
    absl::StatusOr<Trial> trial = Open({{{&sample_, ""}, with}}, extras_cache_bytes_);
    absl::Status status = trial.ok() ? trial->WarmUp(*family_, probes_) : trial.status();
    if (!status.ok()) return status;
    extra->cache_bytes = extras_cache_bytes_;
    Time(&*trial, operations, &extra->gains);
    if (!with.mmap) {
      extra->added_reader_bytes = static_cast<int64_t>(trial->ReaderBytes(Trial::kAfter) -
                                                       trial->ReaderBytes(Trial::kBefore));
    }
    return absl::OkStatus();
  }

  absl::Status TryMmap(Extra* extra) {
    const rocksdb::DBOptions& options = family_->location.options;
    if (options.allow_mmap_reads || options.use_direct_reads) {
      extra->why_not_tried = options.allow_mmap_reads ? "you use it already" : "you use direct I/O";
      return absl::OkStatus();
    }
    return TryExtra({&sample_, "", /*mmap=*/true}, {Operation::kGet, Operation::kScan}, extra);
  }

  absl::Status TryRangeFilter(Extra* extra) {
    if (!sample_.is_copy || probes_.empty_ranges.size() < probes_.keys.size() / 100 + 1) {
      extra->why_not_tried = sample_.is_copy ? "the keys leave too few gaps" : "that takes a copy";
      return absl::OkStatus();
    }
    const absl::StatusOr<Sample> filtered = Copy("filtered", kRangeFilterOption);
    if (!filtered.ok()) {
      extra->why_not_tried = absl::StrFormat("copying failed (%s)", filtered.status().message());
      return absl::OkStatus();
    }
    return TryExtra({&*filtered, kRangeFilterOption}, {Operation::kEmptyScan, Operation::kScan},
                    extra);
  }

  const Invocation& invocation_;
  const Survey& survey_;
  const TemporaryDirectory& directory_;
  double share_ = 1;    // How much of each family --sample_mb allows.
  double seconds_ = 0;  // For each timing.
  Progress progress_;
  size_t done_ = 0;
  Advice advice_;
  bool answers_agree_ = true;

  // The family in hand.
  const Family* family_ = nullptr;
  Sample sample_;
  Probes probes_;
  uint64_t extras_cache_bytes_ = 0;  // For the range filter and mmap.
};

// Every file is open several times at once.
void RaiseFileLimit() {
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
}

}  // namespace

absl::StatusOr<bool> Advise(const Invocation& invocation) {
  absl::Status status = CheckIsDatabase(invocation.path);
  if (!status.ok()) return status;
  RaiseFileLimit();
  const TemporaryDirectory directory;
  const absl::StatusOr<Survey> survey = Survey::Of(invocation.path, invocation.column_family);
  if (!survey.ok()) return survey.status();
  Adviser adviser(invocation, *survey, directory);
  status = adviser.MeasureAll();
  if (!status.ok()) return status;
  invocation.json ? adviser.advice().PrintJson() : adviser.advice().PrintText();
  if (!adviser.answers_agree()) {
    absl::FPrintF(stderr,
                  "shift-table: the answers differed; unless a compaction filter just ran, please "
                  "report it\n");
  }
  return adviser.answers_agree();
}

}  // namespace shift_table
