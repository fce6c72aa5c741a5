// What a lookup's steps cost, which is all that the tuner knows about the machine.
//
//   shift_table::IndexOptions options;
//   options.costs = shift_table::CostModel::Calibrate(options.goal).value();

#ifndef SHIFT_TABLE_COST_MODEL_H_
#define SHIFT_TABLE_COST_MODEL_H_

#include <array>
#include <cstddef>
#include <cstdint>

#include "absl/status/statusor.h"

namespace shift_table {

enum class Goal {
  kThroughput,  // Lookups are independent, so the CPU overlaps their cache misses.
  kLatency,     // Each lookup waits for the one before.
};

// All costs are whole nanoseconds, so that the same keys and costs give the same choice each time.
// To make your own, start from Default or Calibrate: later releases may add fields.
struct CostModel {
  // A cost at each power of two. Sizes between two of them are interpolated.
  using Curve = std::array<uint32_t, 32>;

  // The paper's L(s): a local search of 2^i 8-byte keys that are not in cache.
  Curve search{};
  // A scan of 2^i cache lines of keys that are not in cache, which is tried before a search.
  std::array<uint32_t, 4> scan{};
  // One read at a random place in a structure of 2^i bytes.
  Curve access{};
  // Evaluating one linear model.
  uint32_t arithmetic = 0;
  // One branch that the CPU guesses wrong, with the overlap that this loses.
  uint32_t misprediction = 0;

  // Fixed costs, typical of a virtual server.
  static CostModel Default(Goal goal);

  // Measures this machine. Takes about a second and `bytes` of memory, which should be about the
  // size of the keys to be indexed.
  static absl::StatusOr<CostModel> Calibrate(Goal goal, size_t bytes = size_t{256} << 20);

  uint64_t Search(uint64_t keys) const;
  uint64_t Access(uint64_t bytes) const;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_COST_MODEL_H_
