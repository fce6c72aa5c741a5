#include "bench/array/index_lineup.h"

#include <atomic>
#include <map>
#include <thread>

namespace shift_table {
namespace {

using Keys = absl::Span<const uint64_t>;

std::vector<IndexOptions> Grid(size_t count, Goal goal) {
  std::vector<IndexOptions> grid;
  const auto add = [&](ModelKind model, size_t size, TableKind table,
                       const std::vector<size_t>& keys_per_slot) {
    for (const size_t keys : keys_per_slot) {
      IndexOptions& options = grid.emplace_back();
      options.goal = goal;
      options.model = model;
      options.model_size = size;
      options.table = table;
      options.slots = count / keys + 1;
    }
  };
  const auto add_model = [&](ModelKind model, size_t size) {
    add(model, size, TableKind::kNone, {1});
    add(model, size, TableKind::kRange, {4, 16});
    add(model, size, TableKind::kMidpoint, {16});
  };
  add(ModelKind::kInterpolation, 0, TableKind::kNone, {1});
  add(ModelKind::kInterpolation, 0, TableKind::kRange, {2, 4, 8, 16});
  add(ModelKind::kInterpolation, 0, TableKind::kMidpoint, {4, 16, 64, 256});
  add(ModelKind::kInterpolation, 0, TableKind::kNested, {2, 4, 8, 16, 64});
  add(ModelKind::kInterpolation, 0, TableKind::kSparse, {2, 4, 8, 16, 32, 64, 256});
  for (const size_t error : {8, 32, 1024}) add_model(ModelKind::kRadixSpline, error);
  for (const size_t keys : {8192, 512, 128, 32}) add_model(ModelKind::kRmi, count / keys + 1);
  return grid;
}

// On two threads, as this takes longer than all the timing does.
std::vector<Contender<uint64_t>> BuildEach(Keys keys, const std::vector<IndexOptions>& grid) {
  std::vector<Contender<uint64_t>> built(grid.size());
  std::atomic<size_t> next = 0;
  const auto build = [&] {
    for (size_t i = next++; i < grid.size(); i = next++) built[i] = BuildIndex(keys, grid[i]);
  };
  std::thread other(build);
  build();
  other.join();
  return built;
}

// Keeps the few quickest of the contenders that it is offered, by a first rough timing.
class Shortlist {
 public:
  explicit Shortlist(size_t size) : size_(size) {}

  void Offer(const Contender<uint64_t>& contender, double ratio) {
    by_ratio_.emplace(ratio, contender);
    if (by_ratio_.size() > size_) by_ratio_.erase(std::prev(by_ratio_.end()));
  }

  // Races them, as the least of many rough timings is mostly the luckiest.
  Contender<uint64_t> Winner(const Workload<uint64_t>& workload, Mode mode) const {
    if (by_ratio_.size() == 1) return by_ratio_.begin()->second;
    std::vector<Contender<uint64_t>> finalists;
    for (const auto& entry : by_ratio_) finalists.push_back(entry.second);
    const std::vector<Result> results = Race(workload, finalists, mode, /*rounds=*/5);
    const auto quicker = [](const Result& a, const Result& b) { return a.seconds < b.seconds; };
    return finalists[std::min_element(results.begin(), results.end(), quicker) - results.begin()];
  }

 private:
  size_t size_;
  std::multimap<double, Contender<uint64_t>> by_ratio_;
};

// Its time over the reference's, as the machine's speed drifts while the grid is built.
double RoughRatio(const Workload<uint64_t>& workload, const Contender<uint64_t>& contender,
                  const Contender<uint64_t>& reference, Mode mode) {
  const auto least_seconds = [&](const Contender<uint64_t>& side) {
    double seconds = 1e9;
    for (int trial = 0; trial < 3; ++trial) {
      const Queries<uint64_t> queries = workload.Draw(20'000);
      seconds = std::min(seconds, SecondsOf([&] { side.run(queries.keys, mode); }));
    }
    return seconds;
  };
  return least_seconds(contender) / least_seconds(reference);
}

}  // namespace

std::vector<std::string> LineupNames() {
  std::vector<std::string> names = BaselineNames();
  names.insert(names.end(), {"interpolation_alone", "spline_alone", "rmi_alone",
                             "interpolation_tuned", "tuned"});
  return names;
}

std::vector<std::string> TunerNames() { return {"best_measured", "tuned", "tuned_calibrated"}; }

Lineup BuildLineup(const Workload<uint64_t>& workload, Goal goal) {
  const Keys keys = workload.keys;
  Lineup lineup;
  for (const std::string& name : BaselineNames()) {
    lineup.all.push_back(Timed([&] { return BuildBaseline(name, keys); }));
  }

  const Mode mode = goal == Goal::kLatency ? Mode::kDependent : Mode::kIndependent;
  std::map<ModelKind, Shortlist> alone;
  Shortlist best(5);
  IndexOptions options;
  options.goal = goal;
  const Contender<uint64_t> tuned = BuildIndex(keys, options);
  best.Offer(tuned, 0);
  const std::vector<IndexOptions> grid = Grid(keys.size(), goal);
  const std::vector<Contender<uint64_t>> built = BuildEach(keys, grid);
  for (size_t i = 0; i < grid.size(); ++i) {
    const Contender<uint64_t>& contender = built[i];
    if (contender.bytes > 4 * keys.size() + 4096) continue;
    const double ratio = RoughRatio(workload, contender, tuned, mode);
    best.Offer(contender, ratio);
    if (grid[i].table != TableKind::kNone) continue;
    alone.try_emplace(grid[i].model, 1).first->second.Offer(contender, ratio);
  }
  for (const auto& model : alone) lineup.all.push_back(model.second.Winner(workload, mode));

  options.model = ModelKind::kInterpolation;
  lineup.all.push_back(BuildIndex(keys, options));
  lineup.all.push_back(tuned);
  options.model = ModelKind::kAuto;
  const absl::StatusOr<CostModel> costs =
      CostModel::Calibrate(goal, keys.size() * sizeof(uint64_t));
  if (!costs.ok()) Die(costs.status().ToString());
  options.costs = *costs;
  lineup.tuners = {best.Winner(workload, mode), tuned, BuildIndex(keys, options)};
  return lineup;
}

}  // namespace shift_table
