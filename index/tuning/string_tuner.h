// Chooses the size of a StringTable with the cost model.

#ifndef SHIFT_TABLE_INDEX_TUNING_STRING_TUNER_H_
#define SHIFT_TABLE_INDEX_TUNING_STRING_TUNER_H_

#include <string>

#include "index/tables/string_table.h"

namespace shift_table {

struct TunedStringTable {
  std::string bytes;  // For StringTable::Parse.
  size_t slots = 0;
  uint64_t cost = 0;  // Estimated nanoseconds a lookup.
};

// Starts from one slot a key, the paper's default, and takes fewer only to fit in `max_bytes`.
// If no size fits, it returns the smallest that it tried. REQUIRES: as StringTable::Build.
TunedStringTable TuneStringTable(Sequence<std::string_view> keys, const CostModel& costs,
                                 uint64_t max_bytes);

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_TUNING_STRING_TUNER_H_
