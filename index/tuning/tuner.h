// Chooses the model, the table or none, its size and its nesting, by the cost model. The same
// keys and options always give the same choice.

#ifndef SHIFT_TABLE_INDEX_TUNING_TUNER_H_
#define SHIFT_TABLE_INDEX_TUNING_TUNER_H_

#include <string>

#include "index/tables/locator.h"

namespace shift_table {

struct TunerInput {
  Sequence<uint64_t> codes;
  size_t key_bytes;
  const IndexOptions& options;
  const CostModel& costs;
  uint64_t max_bytes;
  bool may_nest = true;
  bool may_scan = true;
};

// Returns the cheapest plan that fits, or else the smallest. Appends its reasons to `explanation`.
Plan Tune(const TunerInput& input, std::string* explanation);

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_TUNING_TUNER_H_
