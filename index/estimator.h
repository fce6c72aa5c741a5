// The paper's cost model: the latency of a model, plus a read of the table, plus the mean of
// L(window) over the keys. It is evaluated on a sample, without building the table.

#ifndef SHIFT_TABLE_INDEX_ESTIMATOR_H_
#define SHIFT_TABLE_INDEX_ESTIMATOR_H_

#include <vector>

#include "index/model.h"

namespace shift_table {

struct Estimate {
  uint64_t cost = 0;  // Nanoseconds, summed over the sample.
  uint64_t bytes = 0;
  size_t radius = 0;  // The best search radius, where windows are not guaranteed.

  Estimate operator+(const Estimate& table) const {
    return {cost + table.cost, bytes + table.bytes, table.radius};
  }
};

// The arguments must outlive it. A table's estimate leaves out its model's.
class Estimator {
 public:
  // `key_bytes` scales windows to the cost model's 8-byte keys. REQUIRES: there is a key.
  Estimator(Sequence<uint64_t> codes, size_t key_bytes, const CostModel& costs);

  size_t sample_size() const { return sample_.size(); }

  Estimate OfModel(const Model& model, size_t bytes) const;
  Estimate WithoutTable(const Model& model) const;
  Estimate WithRangeTable(const Model& model, size_t slots) const;
  Estimate WithMidpointTable(const Model& model, size_t slots) const;
  Estimate WithNestedTable(size_t slots) const;

 private:
  // The keys within `range` that share the slot of key `i`.
  template <typename SlotOf>
  Window PartitionOf(size_t i, Window range, SlotOf slot_of) const;
  int64_t DriftOf(const Model& model, size_t i) const;
  size_t EntryBytes(const Model& model) const;

  uint64_t Search(size_t keys) const { return costs_.Search(keys * key_bytes_ / 8); }
  size_t HalvingSteps(size_t keys) const { return absl::bit_width(keys * key_bytes_ / 129); }
  // Lookups take paths of these lengths; all but those on the commonest mispredict a branch.
  uint64_t Mispredictions(const std::vector<size_t>& paths) const;
  // A search around predictions with these errors, at the best radius.
  Estimate AroundPredictions(const std::vector<uint64_t>& errors) const;

  Sequence<uint64_t> codes_;
  size_t key_bytes_;
  const CostModel& costs_;
  std::vector<size_t> sample_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_ESTIMATOR_H_
