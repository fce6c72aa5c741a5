#include "bench/database/suite.h"

#include <cmath>

#include "absl/strings/str_join.h"
#include "bench/database/comparison.h"
#include "bench/database/costs.h"

namespace shift_table {

size_t Suite::Keys(double share) const {
  return std::max<size_t>(std::llround(static_cast<double>(flags_.keys) * share), 1);
}

void Suite::AddReads(const Scenario& scenario, const std::vector<Workload>& workloads) {
  const Pace pace{flags_.rounds, static_cast<double>(database_flags_.turn_ms) / 1000};
  for (const Workload& workload : workloads) {
    AddOnTestbed(scenario, workload.name,
                 [=](Testbed& testbed) { return Compare(testbed, workload, pace); });
  }
}

void Suite::AddOpening(const Scenario& scenario) {
  AddOnTestbed(scenario, "open",
               [this](Testbed& testbed) { return TimeOpening(testbed, flags_.rounds); });
}

void Suite::AddWriting(const Scenario& scenario) {
  Add(scenario, "cpu", [this, scenario](const std::vector<Side>& sides) {
    if (database_flags_.prepare_only) return std::vector<Result>(sides.size());
    return TimeWriting(scenario, sides, flags_.directory, flags_.rounds);
  });
}

void Suite::AddPuts(const Data& data, const std::vector<Puts>& workloads) {
  Scenario scenario{"memtable_" + data.name, data};
  scenario.sides = WritingSides();
  for (const Puts& puts : workloads) {
    Add(scenario, puts.name, [this, scenario, puts](const std::vector<Side>& sides) {
      if (database_flags_.prepare_only) return std::vector<Result>(sides.size());
      return TimePuts(scenario, sides, puts, std::min<size_t>(Keys(0.02), 200'000), flags_);
    });
  }
}

void Suite::CheckSides() const {
  for (const std::string& side : database_flags_.sides) {
    if (known_sides_.count(side) > 0) continue;
    Die("--sides: there is no side \"" + side + "\", only " + absl::StrJoin(known_sides_, ", "));
  }
}

void Suite::Add(const Scenario& scenario, const std::string& workload, const Run& run) {
  std::vector<Side> sides;
  std::vector<std::string> names;
  for (const Side& side : scenario.sides) {
    known_sides_.insert(side.name);
    if (!database_flags_.sides.empty() && database_flags_.sides.count(side.name) == 0) continue;
    sides.push_back(side);
    names.push_back(side.name);
  }
  AddExperiment(scenario.name + "/" + workload, names, [run, sides] { return run(sides); });
}

void Suite::AddOnTestbed(const Scenario& scenario, const std::string& workload,
                         const std::function<std::vector<Result>(Testbed&)>& run) {
  Add(scenario, workload, [this, scenario, run](const std::vector<Side>& sides) {
    const bool another = std::exchange(current_scenario_, scenario.name) != scenario.name;
    if (database_flags_.prepare_only) {
      if (another) PrepareDatabases(Store(), scenario, sides, scenario.data.keys());
      return std::vector<Result>(sides.size());
    }
    if (another) testbed_.emplace(scenario, sides, Store(), flags_.directory);
    return run(*testbed_);
  });
}

std::filesystem::path Suite::Store() {
  if (!database_flags_.prepared.empty()) return database_flags_.prepared;
  if (!scratch_store_) scratch_store_.emplace(flags_.directory, "shift-table-files");
  return scratch_store_->path();
}

}  // namespace shift_table
