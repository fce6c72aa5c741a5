// What the plugin costs: time to open, memory, and CPU to write.

#ifndef SHIFT_TABLE_BENCH_DATABASE_COSTS_H_
#define SHIFT_TABLE_BENCH_DATABASE_COSTS_H_

#include "bench/database/testbed.h"
#include "bench/harness.h"

namespace shift_table {

// Times DB::Open. Adds "model_bytes_per_key" and "file_bytes_per_key", and "reader_bytes_per_key"
// when every file has been read. It leaves the caches cold, so it comes last.
std::vector<Result> TimeOpening(Testbed& testbed, size_t rounds);

// The process's CPU time for writing each key, with a log and a memtable, and then compacting them
// all. "background_speed_up" is for the flushes and compactions alone.
std::vector<Result> TimeWriting(const Scenario& scenario, const std::vector<Side>& sides,
                                const std::filesystem::path& parent, size_t rounds);

}  // namespace shift_table

#endif  // SHIFT_TABLE_BENCH_DATABASE_COSTS_H_
