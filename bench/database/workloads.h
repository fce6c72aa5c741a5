// What the database benchmark does on a testbed. Each returns a result for every side, with the
// speed-up over the faster of the two stock sides.

#ifndef SHIFT_TABLE_BENCH_DATABASE_WORKLOADS_H_
#define SHIFT_TABLE_BENCH_DATABASE_WORKLOADS_H_

#include "bench/database/testbed.h"
#include "bench/harness.h"

namespace shift_table {

struct Workload {
  std::string name;
  std::function<std::vector<Result>(Testbed&, size_t rounds)> run;
};

enum class Popularity { kUniform, kZipfian };

Workload Gets(Popularity popularity = Popularity::kUniform, int threads = 1);
// Of keys that lie between the stored ones.
Workload AbsentGets();
Workload Seeks(int nexts = 0, Popularity popularity = Popularity::kUniform, int threads = 1);
Workload MultiGets();
Workload FullScan(bool reverse);
// 95% scans of 1 to 100 keys from a Zipfian start, and 5% inserts. It changes the data.
Workload YcsbE();
// Zipfian Gets whose hot keys change each round. Also reports "hit_rate". Needs statistics.
Workload MovingHotSet();
// Also reports "reader_bytes_per_key" and "model_bytes_per_key". It gives up all pins, so it
// comes last.
Workload Opening();

// The CPU time of writing `keys` with RocksDB's default options and then compacting them: for the
// plugin, then for stock.
std::vector<Result> LoadAndCompact(const KeySet& keys, const BenchmarkFlags& flags);

}  // namespace shift_table

#endif  // SHIFT_TABLE_BENCH_DATABASE_WORKLOADS_H_
