// What the memtable gives and costs a writer.

#ifndef SHIFT_TABLE_BENCH_DATABASE_PUTS_H_
#define SHIFT_TABLE_BENCH_DATABASE_PUTS_H_

#include "bench/database/scenario.h"
#include "bench/harness.h"

namespace shift_table {

enum class Arrival { kRandom, kAscending, kOneKey };

struct Puts {
  std::string name;
  Arrival arrival = Arrival::kRandom;
  size_t writers = 1;
};

// Times the Puts of `count` of the scenario's keys into an empty memtable, with no log. Adds
// "memtable_bytes" for each entry, and "flush_speed_up". Fails if the flushed entries differ.
std::vector<Result> TimePuts(const Scenario& scenario, const std::vector<Side>& sides,
                             const Puts& puts, size_t count, const BenchmarkFlags& flags);

}  // namespace shift_table

#endif  // SHIFT_TABLE_BENCH_DATABASE_PUTS_H_
