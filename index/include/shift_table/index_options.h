// How to build a shift_table::Index. The tuner chooses whatever is left at kAuto or 0.

#ifndef SHIFT_TABLE_INDEX_OPTIONS_H_
#define SHIFT_TABLE_INDEX_OPTIONS_H_

#include <cstddef>
#include <cstdint>
#include <optional>

#include "shift_table/cost_model.h"

namespace shift_table {

// Saved indexes hold the numbers of these two.
enum class ModelKind : uint8_t {
  kAuto = 0,
  kInterpolation = 1,
  kRadixSpline = 2,
  kRmi = 3,
  kCustom = 4,  // Implied by passing a function to Index::Build.
};

enum class TableKind : uint8_t {
  kAuto = 0,
  kNone = 1,      // The model alone.
  kRange = 2,     // A window for each slot: the paper's R-1.
  kMidpoint = 3,  // A corrected position for each slot: the paper's S-X.
  kNested = 4,    // Range entries, and tables within crowded slots. Implies kInterpolation.
  kSparse = 5,    // Range entries over every 16th key, for clusters. Implies kInterpolation.
};

struct IndexOptions {
  Goal goal = Goal::kThroughput;

  // The tuner's memory budget. 0 means 4 for numbers and 12 for strings.
  double max_bytes_per_key = 0;

  ModelKind model = ModelKind::kAuto;
  // A RadixSpline's largest error in positions, or an RMI's number of leaves.
  size_t model_size = 0;

  TableKind table = TableKind::kAuto;
  // The paper's M. A nested table has about as many on each level, but for numbers a small root.
  size_t slots = 0;
  // Builds a midpoint table from one key in this many. Other tables need every key.
  size_t sample_every = 1;

  // For building a range or midpoint table. From 1 to 256.
  size_t threads = 1;

  // CostModel::Default(goal) if empty.
  std::optional<CostModel> costs;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_OPTIONS_H_
