// The keys of the service benchmark: ten events for each entity, one at a random time in each of
// ten days.
//
//   tag: 2 bytes | hashed id: 8 bytes | milliseconds: 8 bytes, big-endian

#ifndef SHIFT_TABLE_BENCH_KEYS_EVENTS_H_
#define SHIFT_TABLE_BENCH_KEYS_EVENTS_H_

#include "bench/keys/key_set.h"

namespace shift_table {

inline constexpr size_t kEventsPerEntity = 10;
// The tag and the id.
inline constexpr size_t kEntityPrefixBytes = 10;

// The keys from `begin` up to `end`, which is left out.
struct KeyRange {
  std::string begin;
  std::string end;
};

// The events of the entities numbered below `entities`, the same each time.
KeySet GenerateEvents(size_t entities);

// All that an entity could have. Both bounds have its prefix.
KeyRange RangeOfEntity(uint64_t entity);
// One hour in the ten days, which `random` chooses. 23 of 24 are empty.
KeyRange HourOfEntity(uint64_t entity, uint64_t random);

}  // namespace shift_table

#endif  // SHIFT_TABLE_BENCH_KEYS_EVENTS_H_
