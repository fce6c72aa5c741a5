#include "bench/database/comparison.h"

#include <fstream>
#include <numeric>
#include <optional>

#include "rocksdb/perf_context.h"
#include "rocksdb/perf_level.h"

namespace shift_table {
namespace {

// 0 where the kernel does not say.
uint64_t ReadCallsOfThisThread() {
  std::ifstream io("/proc/thread-self/io");
  std::string name;
  for (uint64_t count = 0; io >> name >> count;) {
    if (name == "syscr:") return count;
  }
  return 0;
}

uint64_t BlockReadsOf(const Batch& batch, const OpenSide& side) {
  const rocksdb::PerfLevel usual = rocksdb::GetPerfLevel();
  rocksdb::SetPerfLevel(rocksdb::PerfLevel::kEnableCount);
  rocksdb::get_perf_context()->Reset();
  batch(side);
  rocksdb::SetPerfLevel(usual);
  return rocksdb::get_perf_context()->block_read_count;
}

uint64_t CounterOf(const OpenSide& side, const char* name) {
  return GetCounters(*side.db()->GetOptions().table_factory)[name];
}

uint64_t FastReads(const OpenSide& side) {
  return CounterOf(side, "gets") + CounterOf(side, "seeks");
}

class Comparison {
 public:
  Comparison(Testbed& testbed, const Workload& workload)
      : testbed_(testbed), workload_(workload), next_seed_(testbed.TakeSeeds()) {}

  // Runs the workload until each side has read twice what its cache holds, so that what came before
  // no longer matters. One that seldom reads stops after eight operations for each block of the
  // cache. Where all is cached, 10,000 operations do. It then goes on while a range filter is
  // loading.
  void Settle() {
    const size_t count = FixedCount().value_or(2000);
    testbed_.OnEverySide([&](size_t i) {
      const OpenSide& side = testbed_.open(i);
      const bool all_cached = side.configuration().cache_share > 1;
      const size_t most = all_cached ? AtMost(10'000) : 8 * side.cache_blocks();
      uint64_t seed = next_seed_;
      uint64_t reads = 0;
      for (size_t done = 0; done < most; done += count) {
        reads += BlockReadsOf(workload_.draw(testbed_.keys(), count, seed++), side);
        if (!all_cached && reads >= 2 * side.cache_blocks()) break;
      }
      if (side.configuration().options.max_open_files != -1) return;  // Its loading never ends.
      for (uint64_t parts = 0; parts < CounterOf(side, "range_filter_reads");) {
        parts = CounterOf(side, "range_filter_reads");
        workload_.draw(testbed_.keys(), count, seed++)(side);
      }
    });
    next_seed_ += 1 << 20;
  }

  // How many operations take the slowest side about `seconds`.
  size_t CountFor(double seconds) {
    if (FixedCount()) return *FixedCount();
    for (size_t count = 64;; count *= 4) {
      double slowest = 0;
      for (const std::vector<double>& side : Time(1, count).seconds) {
        slowest = std::max(slowest, side.front());
      }
      if (count >= testbed_.keys().size()) return count;
      if (slowest < seconds / 8) continue;
      const auto enough = static_cast<size_t>(static_cast<double>(count) * seconds / slowest);
      return enough / 32 * 32 + 32;  // Whole MultiGets.
    }
  }

  Timings Time(size_t rounds, size_t count) {
    const size_t threads = workload_.threads;
    const std::vector<Batch> batches = Draw(rounds * threads, count);
    // CPUs differ, above all virtual ones, so every side gets the same.
    ForEachWorker([](Worker& worker, size_t thread) { worker.Pin(thread); });
    Timings timings = Interleave(testbed_.sides().size(), rounds, [&](size_t i, size_t round) {
      OpenSide& side = testbed_.open(i);
      std::vector<uint64_t> digests(threads);
      for (size_t t = 0; t < threads; ++t) {
        side.worker(t).Start([&, t] { digests[t] = batches[round * threads + t](side); });
      }
      for (size_t t = 0; t < threads; ++t) side.worker(t).Wait();
      return std::accumulate(digests.begin(), digests.end(), uint64_t{0});
    });
    ForEachWorker([](Worker& worker, size_t) { worker.Unpin(); });
    return timings;
  }

  void CountReads(size_t count, std::vector<Result>* results) {
    const std::vector<Batch> batches = Draw(std::max<size_t>(2, AtMost(5000) / count), count);
    const auto operations = static_cast<double>(batches.size() * count);
    testbed_.OnEverySide([&](size_t i) {
      const uint64_t calls_before = ReadCallsOfThisThread();
      uint64_t blocks = 0;
      for (const Batch& batch : batches) blocks += BlockReadsOf(batch, testbed_.open(i));
      const uint64_t calls = ReadCallsOfThisThread() - calls_before;
      (*results)[i].figures["block_reads"] = static_cast<double>(blocks) / operations;
      // Asking is itself a call.
      (*results)[i].figures["file_reads"] =
          static_cast<double>(std::max<uint64_t>(calls, 1) - 1) / operations;
    });
  }

 private:
  // Fewer operations will do on little data.
  size_t AtMost(size_t operations) const {
    return std::min(operations, testbed_.keys().size() / 100 + 1);
  }

  std::optional<size_t> FixedCount() const {
    if (workload_.keys_per_operation == 0) return std::nullopt;
    return std::max<size_t>(testbed_.keys().size() / workload_.keys_per_operation, 1);
  }

  void ForEachWorker(void (*visit)(Worker&, size_t thread)) {
    for (size_t side = 0; side < testbed_.sides().size(); ++side) {
      for (size_t t = 0; t < workload_.threads; ++t) visit(testbed_.open(side).worker(t), t);
    }
  }

  std::vector<Batch> Draw(size_t batches, size_t count) {
    std::vector<Batch> drawn(batches);
    for (Batch& batch : drawn) batch = workload_.draw(testbed_.keys(), count, next_seed_++);
    return drawn;
  }

  Testbed& testbed_;
  const Workload& workload_;
  uint64_t next_seed_;
};

void CacheEverything(const OpenSide& side, const KeySet& keys) {
  // On a virtual machine memory is slow to read for a while after it was filled, so go over it
  // again.
  side.reader().ScanAll(/*reverse=*/false);
  side.reader().ScanAll(/*reverse=*/false);
  Gets().draw(keys, keys.size() / 40, /*seed=*/0)(side);

  if (!side.configuration().table.partition_filters) return;
  // Some filter partitions cover only one block, and random Gets would take long to load them all.
  std::vector<std::string> spaced;
  for (size_t i = 0; i < keys.size(); i += 32) spaced.emplace_back(keys[i]);
  side.reader().Get(spaced);
}

// Small caches are filled by Gets, also for scans that do not fill them.
void FillCaches(Testbed& testbed) {
  testbed.OnEverySide([&](size_t i) {
    const OpenSide& side = testbed.open(i);
    if (side.configuration().cache_share > 1) CacheEverything(side, testbed.keys());
  });
  const Workload gets = Gets();
  Comparison(testbed, gets).Settle();
}

}  // namespace

std::vector<Result> Compare(Testbed& testbed, const Workload& workload, const Pace& pace) {
  const bool fresh = testbed.TakeFirstUse();
  if (fresh) FillCaches(testbed);
  Comparison comparison(testbed, workload);
  if (!fresh || workload.name != Gets().name) comparison.Settle();
  const size_t count = comparison.CountFor(pace.turn_seconds);

  const OpenSide& first = testbed.open(0);
  const uint64_t fast_before = FastReads(first);
  const Timings timings = comparison.Time(pace.rounds, count);
  const bool has_fast_path =
      first.configuration().plugin && first.configuration().settings.own_read_path;
  if (has_fast_path && FastReads(first) == fast_before) {
    Die("the plugin did not take its fast path");
  }

  std::vector<Result> results = ResultsOf(timings, testbed.sides(), count);
  const auto handovers = static_cast<double>(CounterOf(first, "tree_handovers"));
  const auto tree_reads =
      static_cast<double>(CounterOf(first, "tree_gets") + CounterOf(first, "tree_seeks"));
  if (has_fast_path && first.configuration().tree_reads && !first.configuration().handed_over &&
      handovers >= tree_reads / 100) {
    Die("over one read in a hundred was handed over to stock code");
  }
  comparison.CountReads(count, &results);
  return results;
}

std::vector<Result> ResultsOf(const Timings& timings, const std::vector<Side>& sides,
                              size_t operations) {
  size_t baseline = sides.size() - 1;
  for (size_t side = 0; side < sides.size(); ++side) {
    const bool faster = Median(timings.seconds[side]) < Median(timings.seconds[baseline]);
    if (sides[side].baseline && (faster || !sides[baseline].baseline)) baseline = side;
  }
  std::vector<Result> results;
  for (size_t side = 0; side < sides.size(); ++side) {
    results.push_back(ResultOf(timings, side, baseline, operations));
    results.back().figures["over_first"] = Median(timings.SpeedUps(side, 0));
    results.back().figures["baseline"] = side == baseline ? 1 : 0;
  }
  return results;
}

}  // namespace shift_table
