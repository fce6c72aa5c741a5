// The reads that the database benchmark makes.

#ifndef SHIFT_TABLE_BENCH_DATABASE_WORKLOADS_H_
#define SHIFT_TABLE_BENCH_DATABASE_WORKLOADS_H_

#include "bench/database/testbed.h"

namespace shift_table {

// Operations that have been drawn, and that any side can run. Returns a digest of the answers.
using Batch = std::function<uint64_t(const OpenSide&)>;

struct Workload {
  std::string name;
  // The same arguments give the same `count` operations.
  std::function<Batch(const KeySet&, size_t count, uint64_t seed)> draw;
  size_t threads = 1;  // Each has a batch of its own.
  // If not 0, a batch has one operation for this many stored keys, however long that takes.
  size_t keys_per_operation = 0;
};

enum class Popularity {
  kUniform,
  // As YCSB has it, with exponent 0.99 and the popular keys scattered over the set.
  kZipfian,
  // 19 of 20 reads go to the first 16 keys, and the others anywhere.
  kHotBlock,
  // The same for the last tenth of the keys.
  kHotRange,
};

Workload Gets(Popularity popularity = Popularity::kUniform);
// Of keys that lie between the stored ones.
Workload AbsentGets();
// Zipfian Gets whose popular keys change with each batch.
Workload MovingHotSet();
// Gets that do not fill the cache, which is emptied once an iterator is open.
Workload GetsBesideAnIterator();
// An operation is one key of the 32.
Workload MultiGets();
// With one iterator for the batch.
Workload Seeks(int nexts = 0, Popularity popularity = Popularity::kUniform);
Workload SeeksBack(int prevs);
// An operation is one key, and each batch goes on from where the last one ended.
Workload FullScan(bool reverse);
// 95% scans of 1 to 100 keys from a Zipfian start, and 5% inserts. It changes the data.
Workload YcsbE();
// Half Zipfian Gets and half Puts of such keys. It changes the data too.
Workload YcsbA();

// Scans of GenerateEvents' keys, each on a new iterator: all of a stored entity, all of one that
// was never written, and an hour of a stored one.
Workload EntityScans(Popularity popularity = Popularity::kUniform);
Workload AbsentScans(Popularity popularity = Popularity::kUniform);
Workload HourScans(Popularity popularity = Popularity::kUniform);

Workload OnTwoThreads(Workload workload);
// While another thread puts stored keys again, at 2 MB/s.
Workload BesideAWriter(Workload workload);

}  // namespace shift_table

#endif  // SHIFT_TABLE_BENCH_DATABASE_WORKLOADS_H_
