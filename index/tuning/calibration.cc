// Measures a CostModel: the paper's micro-benchmark of local search, and its like for table reads.

#include <algorithm>
#include <chrono>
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

  CostModel Run() {
    CostModel costs;
    for (size_t power = 0; power < costs.scan.size(); ++power) {
      costs.scan[power] = Time([&](Fraction f) { return Scan(f, power); });
    }
    const auto beyond_scan = [&](uint32_t time) {
      return std::max(time, costs.scan[0] + 1) - costs.scan[0];
    };
    // Tables and models cost a lookup the overlap that they take from its read of the keys, so
    // each is timed with one.
    for (size_t power = 0; power < costs.access.size(); ++power) {
      const size_t count = std::clamp<size_t>((size_t{1} << power) / 8, 1, keys_.size());
      costs.access[power] =
          beyond_scan(Time([&](Fraction f) { return Scan((f + keys_[Scale(f, count)]) * kMix); }));
    }
    const Interpolation model = Interpolation::Fit(1, UINT64_MAX - keys_.size());
    costs.arithmetic = beyond_scan(Time([&](Fraction f) { return Scan(model.Cdf(f)); }));
    // Half of these find out from their keys that they must scan again.
    const uint32_t mixed = Time([&](Fraction f) {
      const size_t position = Scan(f);
      return position % 2 == 0 ? position : Scan(f + position);
    });
    costs.misprediction = 2 * beyond_scan(mixed);

    // The search takes many more instructions than a scan to reach its window.
    constexpr uint32_t kSearchSteps = 6;
    const uint32_t set_up = goal_ == Goal::kThroughput ? kSearchSteps * costs.arithmetic : 0;
    for (size_t power = 0; power < costs.search.size(); ++power) {
      const size_t size = size_t{1} << power;
      costs.search[power] = size <= keys_.size()
                                ? set_up + TimeSearch(size)
                                : costs.search[power - 1] + costs.search[0] / 4;  // One more miss.
    }
    MakeAscending(&costs.scan);
    MakeAscending(&costs.access);
    MakeAscending(&costs.search);
    return costs;
  }

 private:
  static constexpr uint64_t kMix = 0x9e3779b97f4a7c15;

  // Noise must not make a larger size look cheaper.
  template <typename Curve>
  static void MakeAscending(Curve* curve) {
    for (size_t i = curve->size() - 1; i > 0; --i) {
      (*curve)[i - 1] = std::min((*curve)[i - 1], (*curve)[i]);
    }
  }

  size_t Scan(Fraction place, size_t power = 0) const {
    const size_t begin = Scale(place, keys_.size() - kMaxScanLines * kCacheLine / sizeof(uint64_t));
    return begin + scans_[power](&keys_[begin], begin + 1);
  }

  uint32_t TimeSearch(size_t size) {
    return Time([&](Fraction f) {
      const size_t key = Scale(f, keys_.size());
      const size_t begin =
          std::min(key - std::min(key, (f >> 8) & (size - 1)), keys_.size() - size);
      return search_.Binary({begin, begin + size}, key);
    });
  }

  // The least time a call of three trials, in nanoseconds and at least 1. `step` takes a random
  // number, which for the latency goal depends on its previous result.
  template <typename Step>
  uint32_t Time(Step step) {
    return goal_ == Goal::kLatency ? Time<true>(step) : Time<false>(step);
  }

  template <bool kChained, typename Step>
  uint32_t Time(Step step) {
    constexpr int kCalls = 40'000;
    std::chrono::nanoseconds least = std::chrono::seconds(100);
    for (int trial = 0; trial < 3; ++trial) {
      const auto start = std::chrono::steady_clock::now();
      uint64_t sum = 0;
      uint64_t random = random_;
      for (int i = 0; i < kCalls; ++i) {
        random = (random ^ random >> 29) * kMix + 1;
        const uint64_t result = step(random);
        sum += result;
        if (kChained) random += result;
      }
      random_ = random + sum;
      least = std::min<decltype(least)>(least, std::chrono::steady_clock::now() - start);
    }
    return least.count() / kCalls + 1;
  }

  const Goal goal_;
  std::vector<uint64_t> keys_;
  const LocalSearch<uint64_t> search_;
  const std::array<ScanFunction<uint64_t>, 4> scans_;
  uint64_t random_ = 1;
};

}  // namespace

absl::StatusOr<CostModel> CostModel::Calibrate(Goal goal, size_t bytes) try {
  return Calibration(goal, bytes).Run();
} catch (const std::exception&) {
  return absl::ResourceExhaustedError(
      absl::StrCat("cannot allocate ", bytes, " bytes to calibrate with"));
}

}  // namespace shift_table
