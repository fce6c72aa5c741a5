#include "sstable_ext/base/counter_log.h"

#include <algorithm>
#include <cstdio>
#include <cstdlib>

#include "absl/numeric/bits.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"

namespace shift_table {
namespace {

// As often as RocksDB dumps its own statistics by default.
constexpr uint64_t kLogPeriodMicros = uint64_t{600} * 1'000'000;
constexpr size_t kMostFamiliesNamed = 16;

}  // namespace

// A program may fix its log level at WARN, and give its user no say.
void WriteLine(const std::shared_ptr<rocksdb::Logger>& logger, const std::string& line) {
  static const bool verbose = std::getenv("SHIFT_TABLE_VERBOSE") != nullptr;  // It may have no LOG.
  if (verbose) std::fprintf(stderr, "[shift_table] %s\n", line.c_str());
  if (logger == nullptr) return;
  const rocksdb::InfoLogLevel level =
      std::clamp(logger->GetInfoLogLevel(), rocksdb::INFO_LEVEL, rocksdb::WARN_LEVEL);
  rocksdb::Log(level, logger, "[shift_table] %s", line.c_str());
  logger->Flush();
}

CounterLog::CounterLog(Counters* counters) : counters_(*counters) {
  counters->CallNowAndThen([this] {
    // No read waits for another to write.
    if (const std::unique_lock lock(mutex_, std::try_to_lock); lock.owns_lock()) WriteWhatIsDue();
  });
}

CounterLog::File::File(CounterLog* log, std::shared_ptr<rocksdb::Logger> logger,
                       rocksdb::SystemClock* clock, const std::string& column_family)
    : log_(*log), logger_(std::move(logger)) {
  if (logger_ == nullptr) return;
  const std::lock_guard lock(log_.mutex_);
  log_.destinations_.remove_if([](const Destination& old) { return old.logger.expired(); });
  for (Destination& known : log_.destinations_) {
    if (known.logger.lock() == logger_) destination_ = &known;
  }
  if (destination_ == nullptr) {
    destination_ = &log_.destinations_.emplace_back();
    destination_->logger = logger_;
    destination_->last_micros = clock->NowMicros();
    // The factory says so among its options, but at this level they may not be printed.
    if (logger_->GetInfoLogLevel() == rocksdb::WARN_LEVEL) WriteLine(logger_, "The plugin is on");
  }
  if (destination_->open_files++ == 0) {
    destination_->clock = clock;
    destination_->opened_micros = clock->NowMicros();
  }
  if (destination_->column_families.size() < kMostFamiliesNamed && !column_family.empty()) {
    destination_->column_families.insert(column_family);
  }
  log_.WriteWhatIsDue();
}

CounterLog::File::~File() {
  if (destination_ == nullptr) return;
  const std::lock_guard lock(log_.mutex_);
  if (--destination_->open_files > 0) return;
  // Ingestion opens files for a moment, and so may every read under a low max_open_files.
  constexpr uint64_t kMomentMicros = 5'000'000;
  constexpr uint64_t kClosingsAlwaysSaid = 4;
  const uint64_t closings = ++destination_->closings;
  if (closings <= kClosingsAlwaysSaid || absl::has_single_bit(closings) ||
      destination_->clock->NowMicros() - destination_->opened_micros > kMomentMicros) {
    log_.Write("at close", *destination_);
  }
}

void CounterLog::WriteWhatIsDue() {
  for (Destination& destination : destinations_) {
    if (destination.open_files == 0) continue;
    const uint64_t now = destination.clock->NowMicros();
    if (now - destination.last_micros < kLogPeriodMicros) continue;
    destination.last_micros = now;
    Write("so far", destination);
  }
}

void CounterLog::Write(const char* when, const Destination& destination) const {
  const std::string line =
      absl::StrCat("Counters ", when, " (", absl::StrJoin(destination.column_families, ", "),
                   "): ", absl::StrJoin(counters_.Read(), " ", absl::PairFormatter("=")));
  WriteLine(destination.logger.lock(), line);
}

}  // namespace shift_table
