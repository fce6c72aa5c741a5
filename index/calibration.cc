// Measures a CostModel: the paper's micro-benchmark of local search, and its like for table reads.

#include <algorithm>
#include <chrono>
#include <numeric>
#include <vector>

#include "index/interpolation.h"
#include "index/local_search.h"
#include "shift_table/cost_model.h"

namespace shift_table {
namespace {

class Calibration {
 public:
  Calibration(Goal goal, size_t bytes)
      : goal_(goal), keys_(std::max<size_t>(bytes / sizeof(uint64_t), 1024)) {
    std::iota(keys_.begin(), keys_.end(), 0);
  }

  CostModel Run() {
    CostModel costs;
    const LocalSearch<uint64_t> search(keys_.data(), keys_.size());
    const double idle = Time([](Fraction f) { return f; });
    const auto net = [&](double time) { return static_cast<uint32_t>(std::max(time - idle, 1.0)); };

    for (size_t power = 0; power < costs.search.size(); ++power) {
      const size_t size = size_t{1} << power;
      if (size > keys_.size()) {  // Each doubling is one more miss, at the most.
        costs.search[power] = costs.search[power - 1] + costs.search[0] / 4;
        continue;
      }
      costs.search[power] = net(Time([&](Fraction f) {
        const size_t key = Scale(f, keys_.size());
        const size_t begin =
            std::min(key - std::min(key, (f >> 8) & (size - 1)), keys_.size() - size);
        return search.Binary({begin, begin + size}, key);
      }));
    }
    for (size_t power = 0; power < costs.access.size(); ++power) {
      const size_t count = std::clamp<size_t>((size_t{1} << power) / 8, 1, keys_.size());
      // A table competes for the cache with the keys, so each read of it is followed by one of
      // them.
      const double with_table = Time([&](Fraction f) {
        const uint64_t entry = keys_[Scale(f, count)];
        const size_t key = Scale((f + entry) * kMix, keys_.size());
        return search.Binary({key, key + 1}, key);
      });
      costs.access[power] = std::max(net(with_table), costs.search[0] + 1) - costs.search[0];
    }
    // Noise must not make a larger size look cheaper.
    for (CostModel::Curve* curve : {&costs.search, &costs.access}) {
      for (size_t i = curve->size() - 1; i > 0; --i) {
        (*curve)[i - 1] = std::min((*curve)[i - 1], (*curve)[i]);
      }
    }

    const Interpolation model = Interpolation::Fit(1, keys_.size());
    costs.arithmetic = 2 * net(Time([&](Fraction f) { return Scale(model.Cdf(f >> 40), 1000); }));
    // Half of these searches take one step more than the others.
    const auto search_of = [&](auto size_for) {
      return Time([&](Fraction f) {
        const size_t begin = Scale(f, keys_.size() - 32);
        return search.Binary({begin, begin + size_for(f)}, begin + 8);
      });
    };
    const double even =
        search_of([](Fraction) { return 16; }) + search_of([](Fraction) { return 17; });
    const double mixed = search_of([](Fraction f) { return 16 + (f >> 20) % 2; });
    costs.misprediction = static_cast<uint32_t>(std::max(2 * mixed - even, 1.0));
    return costs;
  }

 private:
  static constexpr uint64_t kMix = 0x9e3779b97f4a7c15;

  // The least time a call of three trials, in nanoseconds. `step` takes a random number, which for
  // the latency goal depends on its previous result.
  template <typename Step>
  double Time(Step step) {
    return goal_ == Goal::kLatency ? Time<true>(step) : Time<false>(step);
  }

  template <bool kChained, typename Step>
  double Time(Step step) {
    constexpr int kCalls = 40'000;
    std::chrono::duration<double, std::nano> least = std::chrono::hours(1);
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
    return least.count() / kCalls;
  }

  const Goal goal_;
  std::vector<uint64_t> keys_;
  uint64_t random_ = 1;
};

}  // namespace

CostModel CostModel::Calibrate(Goal goal, size_t bytes) { return Calibration(goal, bytes).Run(); }

}  // namespace shift_table
