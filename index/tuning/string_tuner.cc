#include "index/tuning/string_tuner.h"

namespace shift_table {

TunedStringTable TuneStringTable(Sequence<std::string_view> keys, const CostModel& costs,
                                 uint64_t max_bytes) {
  constexpr uint64_t kFixedBytes = 256;  // The root and the lengths, which no size does without.
  constexpr size_t kFewestSlotsShift = 4;
  TunedStringTable best;
  for (size_t shift = 0; shift <= kFewestSlotsShift; shift += 2) {
    TunedStringTable table;
    table.slots = keys.size >> shift;
    table.cost = StringTable::Build(keys, table.slots, costs, &table.bytes);
    if (table.bytes.size() <= max_bytes + kFixedBytes) return table;
    // Fewer slots crowd more partitions, and their nested tables can outweigh the saving.
    if (shift > 0 && table.bytes.size() >= best.bytes.size()) break;
    best = std::move(table);
  }
  return best;
}

}  // namespace shift_table
