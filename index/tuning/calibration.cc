// Measures a CostModel: the paper's micro-benchmark of local search, and its like for table reads.

#include <algorithm>
#include <chrono>
#include <cmath>
#include <numeric>
#include <vector>

#include "absl/strings/str_cat.h"
#include "index/models/interpolation.h"
#include "index/search/count_less.h"
#include "index/search/local_search.h"
#include "shift_table/cost_model.h"

namespace shift_table {
namespace {

// Key i is the number i, so that a step can pick a key and its place with no other read.
class Calibration {
 public:
  Calibration(Goal goal, size_t bytes)
      : goal_(goal),
        keys_(std::max<size_t>(bytes / sizeof(uint64_t), 1024)),
        search_(keys_.data(), keys_.size()),
        scans_{ScanOf<uint64_t, 1>(), ScanOf<uint64_t, 2>(), ScanOf<uint64_t, 4>(),
               ScanOf<uint64_t, kMaxScanLines>()} {
    std::iota(keys_.begin(), keys_.end(), 0);
  }

  // A machine's speed drifts while it is measured. So each step is timed against a plain lookup
  // just after it, in several passes, and its median ratio counts.
  CostModel Run() {
    for (int pass = 0; pass < kPasses; ++pass) TimeEveryStep();
    const double plain = Median(plain_nanos_);
    const auto whole = [&](double ratio) {
      return static_cast<uint32_t>(std::max(std::lround(ratio * plain), 1L));
    };
    CostModel costs;
    costs.arithmetic = whole((Median(arithmetic_) - 1) / kModelsInARow);
    costs.misprediction = whole(2 * (Median(misprediction_) - 1));
    for (size_t power = 0; power < costs.scan.size(); ++power) {
      costs.scan[power] = whole(Median(scan_[power]));
    }
    // The search takes many more instructions than a scan to reach its window. Fewer of them
    // wait for each other.
    const uint32_t set_up = (goal_ == Goal::kThroughput ? 6 : 3) * costs.arithmetic;
    for (size_t power = 0; power < costs.search.size(); ++power) {
      costs.search[power] = search_times_[power].empty()
                                ? costs.search[power - 1] + costs.search[0] / 4  // One more miss.
                                : set_up + whole(Median(search_times_[power]));
      const size_t timed = std::clamp(power, kLeastTablePower, LargestTablePower());
      costs.access[power] = whole(Median(access_[timed]) - 1);
    }
    MakeAscending(&costs.scan);
    MakeAscending(&costs.access);
    MakeAscending(&costs.search);
    for (uint32_t& cost : costs.search) cost = std::max(cost, set_up + costs.scan[1]);
    return costs;
  }

 private:
  // Times of one step, over those of a plain lookup.
  using Ratios = std::vector<double>;

  static constexpr uint64_t kMix = 0x9e3779b97f4a7c15;
  static constexpr int kPasses = 5;
  static constexpr size_t kMostWarmUp = 100'000;
  static constexpr int kModelsInARow = 4;
  static constexpr size_t kLeastTablePower = 13;  // Smaller tables are no quicker.
  static constexpr size_t kPowers = std::tuple_size_v<CostModel::Curve>;

  static double Median(std::vector<double> values) {
    std::sort(values.begin(), values.end());
    return values[values.size() / 2];
  }

  size_t LargestTablePower() const {
    return std::min<size_t>(absl::bit_width(keys_.size() * sizeof(uint64_t)), kPowers) - 1;
  }

  // Tables and models cost a lookup the overlap that they take from its read of the keys, so each
  // is timed with one.
  void TimeEveryStep() {
    for (size_t power = 0; power < scan_.size(); ++power) {
      scan_[power].push_back(RatioOf([&](Fraction f) { return Scan(f, power); }));
    }
    arithmetic_.push_back(RatioOf([&](Fraction f) {
      for (int i = 0; i < kModelsInARow; ++i) f = model_.Cdf(f);
      return Scan(f);
    }));
    // Half of these find out from their keys that they must scan again.
    misprediction_.push_back(RatioOf([&](Fraction f) {
      const size_t position = Scan(f);
      return position % 2 == 0 ? position : Scan(f + position);
    }));
    for (size_t power = kLeastTablePower; power <= LargestTablePower(); ++power) {
      const size_t count = (size_t{1} << power) / sizeof(uint64_t);
      const auto read = [&](Fraction f) { return (f + keys_[Scale(f, count)]) * kMix; };
      // The CPU's caches first come to hold as much of the table as lookups leave room for.
      NanosOf<false>([&](Fraction f) { return Scan(read(f), 2); },
                     std::min(count / 4, kMostWarmUp));
      access_[power].push_back(RatioOf([&](Fraction f) { return Scan(read(f)); }));
    }
    for (size_t power = 0; power < kPowers && size_t{1} << power <= keys_.size(); ++power) {
      search_times_[power].push_back(
          RatioOf([&](Fraction f) { return Search(f, size_t{1} << power); }));
    }
  }

  // Noise must not make a larger size look cheaper.
  template <typename Curve>
  static void MakeAscending(Curve* curve) {
    for (size_t i = curve->size() - 1; i > 0; --i) {
      (*curve)[i - 1] = std::min((*curve)[i - 1], (*curve)[i]);
    }
  }

  // With no other argument, this is the plain lookup: a model and a scan of one line.
  size_t Scan(Fraction f, size_t power = 0) const {
    const size_t begin =
        Scale(model_.Cdf(f), keys_.size() - kMaxScanLines * kCacheLine / sizeof(uint64_t));
    return begin + scans_[power](&keys_[begin], begin + 1);
  }

  size_t Search(Fraction f, size_t size) const {
    const size_t key = Scale(f, keys_.size());
    const size_t begin = std::min(key - std::min(key, (f >> 8) & (size - 1)), keys_.size() - size);
    return search_.Binary({begin, begin + size}, key);
  }

  template <typename Step>
  double RatioOf(Step step) {
    const double nanos = NanosOf(step);
    plain_nanos_.push_back(NanosOf([&](Fraction f) { return Scan(f); }));
    return nanos / plain_nanos_.back();
  }

  // `step` takes a random number, which for the latency goal depends on its previous result.
  template <typename Step>
  double NanosOf(Step step) {
    return goal_ == Goal::kLatency ? NanosOf<true>(step) : NanosOf<false>(step);
  }

  template <bool kChained, typename Step>
  double NanosOf(Step step, size_t calls = 8'000) {
    const auto start = std::chrono::steady_clock::now();
    uint64_t sum = 0;
    uint64_t random = random_;
    for (size_t i = 0; i < calls; ++i) {
      random = (random ^ random >> 29) * kMix + 1;
      const uint64_t result = step(random);
      sum += result;
      if (kChained) random += result;
    }
    random_ = random + sum;
    const std::chrono::duration<double, std::nano> time = std::chrono::steady_clock::now() - start;
    // A coarse clock may not have moved.
    return std::max(time.count(), 1.0) / static_cast<double>(calls);
  }

  const Goal goal_;
  std::vector<uint64_t> keys_;
  const Interpolation model_ = Interpolation::Fit(1, UINT64_MAX - keys_.size());
  const LocalSearch<uint64_t> search_;
  const std::array<ScanFunction<uint64_t>, 4> scans_;
  uint64_t random_ = 1;

  std::vector<double> plain_nanos_;
  Ratios arithmetic_;
  Ratios misprediction_;
  std::array<Ratios, 4> scan_;
  std::array<Ratios, kPowers> access_;
  std::array<Ratios, kPowers> search_times_;
};

}  // namespace

absl::StatusOr<CostModel> CostModel::Calibrate(Goal goal, size_t bytes) try {
  return Calibration(goal, bytes).Run();
} catch (const std::exception&) {
  return absl::ResourceExhaustedError(
      absl::StrCat("cannot allocate ", bytes, " bytes to calibrate with"));
}

}  // namespace shift_table
