// The paper's cost model: the latency of a model, plus a read of the table, plus the mean of
// L(window) over the keys. It is evaluated on a sample, without building the table.

#ifndef SHIFT_TABLE_INDEX_TUNING_ESTIMATOR_H_
#define SHIFT_TABLE_INDEX_TUNING_ESTIMATOR_H_

#include <vector>

#include "index/tables/locator.h"

namespace shift_table {

struct Estimate {
  uint64_t cost = 0;  // Nanoseconds, summed over the sample.
  uint64_t bytes = 0;
  LastMile last_mile{};  // The best one.

  // With the lookup's next step.
  Estimate Then(const Estimate& next) const {
    return {cost + next.cost, bytes + next.bytes, next.last_mile};
  }
};

// The arguments must outlive it. A table's estimate leaves out its model's.
class Estimator {
 public:
  // `key_bytes` scales windows to the cost model's 8-byte keys. REQUIRES: there is a key.
  Estimator(Sequence<uint64_t> codes, size_t key_bytes, bool may_scan, const CostModel& costs);

  size_t sample_size() const { return sample_.size(); }

  Estimate OfModel(const Model& model, size_t bytes) const;
  Estimate WithoutTable(const Model& model) const;
  Estimate WithRangeTable(const Model& model, size_t slots) const;
  Estimate WithMidpointTable(const Model& model, size_t slots) const;
  Estimate WithNestedTable(size_t slots) const;
  Estimate WithSparseTable(size_t slots) const;

 private:
  // What is left of a sampled key's lookup after the model and the table.
  struct Remainder {
    size_t distance;  // From the start of its window, or from its prediction.
    size_t size;      // Its window's size, or its prediction's error.
    size_t sides;     // In how many directions a scan must reach.

    // A scan needs a key on either side of the answer.
    bool IsFoundWithin(size_t width) const { return distance * sides + 2 <= width; }
  };
  using Sizes = std::vector<size_t>;

  // The keys within `range` that share the slot of key `i`.
  template <typename SlotOf>
  Window PartitionOf(size_t i, Window range, SlotOf slot_of) const;
  int64_t DriftOf(const Model& model, size_t i) const;
  // Its bytes, and a read of them.
  Estimate OfFlatTable(const Model& model, size_t slots) const;

  uint64_t Search(size_t keys) const { return costs_.Search(keys * key_bytes_ / 8); }
  size_t HalvingSteps(size_t keys) const { return absl::bit_width(keys * key_bytes_ / 129); }
  // Lookups take paths of these lengths; all but those on the commonest mispredict a branch.
  uint64_t Mispredictions(const std::vector<size_t>& paths) const;

  static Remainder InWindow(size_t i, Window window) {
    return {i - window.begin, window.size(), 1};
  }
  static Remainder OffBy(int64_t error) {
    const size_t distance = std::abs(error);
    return {distance, distance, 2};
  }
  // The best scan, or none, with search(sizes) for the keys that it leaves.
  Estimate BestLastMile(const std::vector<Remainder>& remainders,
                        absl::FunctionRef<Estimate(const Sizes&)> search) const;
  Estimate SearchWindows(const Sizes& windows, bool guaranteed) const;
  // At the best radius.
  Estimate SearchAroundPredictions(const Sizes& errors) const;

  Sequence<uint64_t> codes_;
  size_t key_bytes_;
  bool may_scan_;
  const CostModel& costs_;
  std::vector<size_t> sample_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_TUNING_ESTIMATOR_H_
