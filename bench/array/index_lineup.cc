#include "bench/array/index_lineup.h"

#include <map>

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
    add(model, size, TableKind::kRange, {2, 4, 8, 16});
    add(model, size, TableKind::kMidpoint, {4, 16, 64});
  };
  add_model(ModelKind::kInterpolation, 0);
  add(ModelKind::kInterpolation, 0, TableKind::kNested, {2, 4, 8, 16, 64});
  for (const size_t error : {8, 32, 1024}) add_model(ModelKind::kRadixSpline, error);
  for (const size_t keys : {8192, 512, 128, 32}) add_model(ModelKind::kRmi, count / keys + 1);
  return grid;
}

// Keeps the quickest contender that it is offered.
struct Best {
  void Offer(const Contender<uint64_t>& offered, double its_seconds) {
    if (its_seconds < seconds) *this = {offered, its_seconds};
  }

  Contender<uint64_t> contender;
  double seconds = 1e9;
};

}  // namespace

std::vector<std::string> LineupNames() {
  std::vector<std::string> names = BaselineNames();
  names.insert(names.end(), {"interpolation_alone", "spline_alone", "rmi_alone",
                             "interpolation_tuned", "tuned", "tuned_calibrated", "best_measured"});
  return names;
}

std::vector<Contender<uint64_t>> BuildLineup(Keys keys, Goal goal) {
  std::vector<Contender<uint64_t>> lineup;
  for (const std::string& name : BaselineNames()) {
    const double seconds = SecondsOf([&] { lineup.push_back(BuildBaseline(name, keys)); });
    lineup.back().build_seconds = seconds;
  }

  const Mode mode = goal == Goal::kLatency ? Mode::kDependent : Mode::kIndependent;
  const size_t lookups = std::min<size_t>(keys.size(), 60'000);
  std::map<ModelKind, Best> alone;
  Best best;
  for (const IndexOptions& options : Grid(keys.size(), goal)) {
    const Contender<uint64_t> contender = BuildIndex(keys, options);
    if (contender.bytes > 4 * keys.size() + 4096) continue;
    double seconds = 1e9;
    // One that is far behind gets no second try.
    for (int trial = 0; trial < 4 && (trial < 2 || seconds < 2 * best.seconds); ++trial) {
      const std::vector<uint64_t> queries = DrawQueries(keys, lookups);
      seconds = std::min(seconds, SecondsOf([&] { contender.run(queries, mode); }));
    }
    best.Offer(contender, seconds);
    if (options.table == TableKind::kNone) alone[options.model].Offer(contender, seconds);
  }
  for (const auto& model : alone) lineup.push_back(model.second.contender);

  IndexOptions options;
  options.goal = goal;
  options.model = ModelKind::kInterpolation;
  lineup.push_back(BuildIndex(keys, options));
  options.model = ModelKind::kAuto;
  lineup.push_back(BuildIndex(keys, options));
  const absl::StatusOr<CostModel> costs =
      CostModel::Calibrate(goal, keys.size() * sizeof(uint64_t));
  if (!costs.ok()) Die(costs.status().ToString());
  options.costs = *costs;
  lineup.push_back(BuildIndex(keys, options));
  lineup.push_back(best.contender);
  return lineup;
}

}  // namespace shift_table
