// Runs a workload on every side of a testbed: brings each cache to its steady state, times the
// sides in turns, and then counts what they read.

#ifndef SHIFT_TABLE_BENCH_DATABASE_COMPARISON_H_
#define SHIFT_TABLE_BENCH_DATABASE_COMPARISON_H_

#include "bench/database/workloads.h"
#include "bench/harness.h"

namespace shift_table {

struct Pace {
  size_t rounds = 0;
  double turn_seconds = 0;  // About how long the slowest side's turn takes.
};

// Adds "block_reads", by PerfContext, and "file_reads", by the kernel, for one operation. Fails if
// the answers differ, or if a first side that uses the plugin never takes its fast path.
std::vector<Result> Compare(Testbed& testbed, const Workload& workload, const Pace& pace);

// A result for each side. Its "speed_up" is over the fastest baseline, whose "baseline" is 1, or
// over the last side if there is none. "over_first" is its speed-up over the first side.
std::vector<Result> ResultsOf(const Timings& timings, const std::vector<Side>& sides,
                              size_t operations);

}  // namespace shift_table

#endif  // SHIFT_TABLE_BENCH_DATABASE_COMPARISON_H_
