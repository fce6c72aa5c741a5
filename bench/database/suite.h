// Turns scenarios into experiments, named scenario/workload, as the command line asks.

#ifndef SHIFT_TABLE_BENCH_DATABASE_SUITE_H_
#define SHIFT_TABLE_BENCH_DATABASE_SUITE_H_

#include <optional>
#include <set>

#include "bench/database/puts.h"
#include "bench/database/workloads.h"
#include "bench/harness.h"

namespace shift_table {

struct DatabaseFlags {
  std::string prepared;  // If empty, written databases go with the process.
  bool prepare_only = false;
  std::set<std::string> sides;  // If empty, all.
  size_t turn_ms = 50;
  bool large = false;
};

// Must outlive the running of its experiments.
class Suite {
 public:
  Suite(BenchmarkFlags flags, DatabaseFlags database_flags)
      : flags_(std::move(flags)), database_flags_(std::move(database_flags)) {}

  const BenchmarkFlags& flags() const { return flags_; }
  bool large() const { return database_flags_.large; }
  // This share of --keys, and at least one.
  size_t Keys(double share) const;

  // A scenario's experiments share a testbed if they are added one after another.
  void AddReads(const Scenario& scenario, const std::vector<Workload>& workloads);
  void AddOpening(const Scenario& scenario);
  void AddWriting(const Scenario& scenario);
  // As "memtable_NAME", where NAME is that of the data.
  void AddPuts(const Data& data, const std::vector<Puts>& workloads);

  // Fails if --sides names one that no scenario has.
  void CheckSides() const;

 private:
  using Run = std::function<std::vector<Result>(const std::vector<Side>&)>;

  void Add(const Scenario& scenario, const std::string& workload, const Run& run);
  void AddOnTestbed(const Scenario& scenario, const std::string& workload,
                    const std::function<std::vector<Result>(Testbed&)>& run);
  std::filesystem::path Store();

  const BenchmarkFlags flags_;
  const DatabaseFlags database_flags_;
  std::set<std::string> known_sides_;
  std::optional<ScratchDirectory> scratch_store_;
  std::string current_scenario_;
  std::optional<Testbed> testbed_;
};

// The service benchmark, and the profiles of RocksDB's hosts.
void AddServiceScenarios(Suite* suite);
// Those on fully compacted data.
void AddCompactedScenarios(Suite* suite);

}  // namespace shift_table

#endif  // SHIFT_TABLE_BENCH_DATABASE_SUITE_H_
