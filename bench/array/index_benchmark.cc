// Lookups in sorted arrays. Results are named experiment/key set/mode/side, and each speed-up is
// over the first side: std::lower_bound, or for the tuners the best configuration.

#include <map>

#include "absl/strings/str_cat.h"
#include "bench/array/index_lineup.h"
#include "bench/keys/key_set.h"
#include "index/search/local_search.h"

namespace shift_table {
namespace {

using Numbers = std::vector<uint64_t>;

const std::vector<std::pair<std::string, Mode>>& Modes() {
  static const std::vector<std::pair<std::string, Mode>> modes{{"independent", Mode::kIndependent},
                                                               {"batched", Mode::kBatched},
                                                               {"dependent", Mode::kDependent}};
  return modes;
}

Goal GoalOf(Mode mode) { return mode == Mode::kDependent ? Goal::kLatency : Goal::kThroughput; }

// One key set and its lineup at a time.
struct Current {
  std::string name;
  Numbers keys;
  std::map<Goal, Lineup> lineups;
};

struct NumberSet {
  std::string name;
  std::function<Numbers()> load;
  bool near_misses = false;

  Current& Use() const {
    static Current current;
    if (current.name != name) {
      current = {};
      current = {name, load(), {}};
    }
    return current;
  }

  Workload<uint64_t> workload() const { return {Use().keys, near_misses}; }

  const Lineup& LineupFor(Mode mode, Lineup (*build)(const Workload<uint64_t>&, Goal)) const {
    std::map<Goal, Lineup>& lineups = Use().lineups;
    if (lineups.count(GoalOf(mode)) == 0) {
      lineups.clear();
      lineups[GoalOf(mode)] = build(workload(), GoalOf(mode));
    }
    return lineups[GoalOf(mode)];
  }
};

// Only the models and tables have a batched lookup.
template <typename T>
std::vector<T> SidesFor(Mode mode, std::vector<T> lineup) {
  if (mode == Mode::kBatched) {
    lineup.erase(lineup.begin() + 1, lineup.begin() + BaselineNames().size() + 1);
  }
  return lineup;
}

void AddComparison(const NumberSet& set, size_t rounds) {
  for (const auto& [name, each] : Modes()) {
    const Mode mode = each;
    const std::string where = absl::StrCat("/", set.name, "/", name);
    AddExperiment("compare" + where, SidesFor(mode, LineupNames()), [=] {
      const Lineup& lineup = set.LineupFor(mode, BuildLineup);
      return Race(set.workload(), SidesFor(mode, lineup.all), mode, rounds);
    });
    if (mode == Mode::kBatched) continue;
    // These differ by little, so it takes more rounds to tell by how much.
    AddExperiment("tuner" + where, TunerNames(), [=] {
      return Race(set.workload(), set.LineupFor(mode, BuildLineup).tuners, mode, 3 * rounds);
    });
  }
}

// The paper's "Layer size": R-1, and S-X with one entry for X keys, on the interpolation model.
void AddLayerSizes(const NumberSet& set, size_t rounds) {
  static constexpr std::array<size_t, 5> kKeysPerSlot{1, 10, 100, 1000, 10'000};
  std::vector<std::string> sides{"std_lower_bound", "R-1"};
  for (const size_t keys : kKeysPerSlot) sides.push_back(absl::StrCat("S-", keys));
  AddExperiment(absl::StrCat("layer_size/", set.name, "/independent"), sides, [set, rounds] {
    const Numbers& keys = set.Use().keys;
    IndexOptions options;
    options.model = ModelKind::kInterpolation;
    options.table = TableKind::kRange;
    options.slots = keys.size();
    std::vector contenders{BuildBaseline("std_lower_bound", keys),
                           BuildIndex<uint64_t>(keys, options)};
    options.table = TableKind::kMidpoint;
    for (const size_t keys_per_slot : kKeysPerSlot) {
      options.slots = keys.size() / keys_per_slot + 1;
      contenders.push_back(BuildIndex<uint64_t>(keys, options));
    }
    return Race<uint64_t>({keys}, contenders, Mode::kIndependent, rounds);
  });
}

// The paper's "Cost of local search": a prediction that is off by a given error, either way.
// Key i is the number i, so that the prediction costs nothing.
void AddCostOfError(const NumberSet& dense, size_t rounds) {
  for (size_t error = 1; error <= 65'536; error *= 4) {
    const std::vector<std::string> sides{"std_lower_bound", "simd_tree", "binary", "exponential"};
    AddExperiment(absl::StrCat("cost_of_error/", error, "/independent"), sides, [=] {
      const Numbers& keys = dense.Use().keys;
      const LocalSearch<uint64_t> search(keys.data(), keys.size());
      const auto predict = [&](uint64_t key) {
        return key % 2 == 0 ? std::min(key + error, keys.size()) : key - std::min(key, error);
      };
      const auto binary = [&](uint64_t key) {
        const size_t position = predict(key);
        return search.Binary(
            {position - std::min(position, error), std::min(position + error, keys.size())}, key);
      };
      const auto exponential = [&](uint64_t key) { return search.Exponential(predict(key), key); };
      return Race<uint64_t>({keys},
                            {BuildBaseline(sides[0], keys), BuildBaseline(sides[1], keys),
                             ContenderOf<uint64_t>(binary), ContenderOf<uint64_t>(exponential)},
                            Mode::kIndependent, rounds);
    });
  }
}

void AddStrings(const std::string& path, size_t rounds) {
  const auto add = [&](const std::string& name, Mode mode, bool near_misses) {
    std::vector<std::string> sides{"std_lower_bound", "tuned", "art"};
    if (mode == Mode::kBatched) sides.pop_back();
    AddExperiment(absl::StrCat("strings/", NameOfKeyFile(path), "/", name), sides, [=] {
      const KeySet set = *ReadKeyFile(path);
      const Workload<std::string_view> workload{set.keys(), near_misses};
      std::vector contenders{StandardSearch(workload.keys), BuildIndex(workload.keys, {})};
      if (mode != Mode::kBatched) {
        contenders.push_back(Timed([&] { return AdaptiveRadixTree(workload.keys); }));
      }
      return Race(workload, contenders, mode, rounds);
    });
  };
  for (const auto& [name, mode] : Modes()) add(name, mode, /*near_misses=*/false);
  add("near_misses", Mode::kIndependent, /*near_misses=*/true);
}

Lineup BuildTunedAlone(const Workload<uint64_t>& workload, Goal goal) {
  IndexOptions options;
  options.goal = goal;
  return {{StandardSearch(workload.keys), BuildIndex(workload.keys, options)}, {}};
}

// Twenty times the usual size, at which the whole lineup takes too long to build.
void AddLarge(const std::string& distribution, const BenchmarkFlags& flags) {
  const NumberSet set{"large " + distribution,
                      [=] { return GenerateNumbers(distribution, 20 * flags.keys); }};
  for (const auto& [name, mode] : Modes()) {
    AddExperiment(absl::StrCat("large/", distribution, "/", name), {"std_lower_bound", "tuned"},
                  [set, flags, mode = mode] {
                    const Lineup& lineup = set.LineupFor(mode, BuildTunedAlone);
                    return Race(set.workload(), lineup.all, mode, flags.rounds);
                  });
  }
}

// Clustered keys that nearly fit the CPU's cache.
NumberSet EveryFourthKey(const NumberSet& whole) {
  const auto load = [whole] {
    Numbers keys = whole.load();
    for (size_t i = 0; i < keys.size(); i += 4) keys[i / 4] = keys[i];
    keys.resize((keys.size() + 3) / 4);
    return keys;
  };
  return {whole.name + "_4th", load, /*near_misses=*/true};
}

void AddExperiments(const BenchmarkFlags& flags) {
  std::vector<NumberSet> sets;
  for (const std::string& name : Distributions()) {
    sets.push_back({name, [=] { return GenerateNumbers(name, flags.keys); }});
  }
  AddCostOfError(sets.front(), flags.rounds);
  for (const std::string& path : flags.key_files) {
    if (IsSosdFile(path)) {
      sets.push_back({NameOfKeyFile(path), [path] { return *ReadSosdFile(path); }});
    }
  }
  for (const NumberSet& set : sets) {
    AddComparison(set, flags.rounds);
    AddLayerSizes(set, flags.rounds);
    if (set.name == "coast") AddComparison(EveryFourthKey(set), flags.rounds);
  }
  for (const std::string& path : flags.key_files) {
    if (!IsSosdFile(path)) AddStrings(path, flags.rounds);
  }
  AddLarge("logn", flags);
}

}  // namespace
}  // namespace shift_table

int main(int argc, char** argv) {
  return shift_table::BenchmarkMain(argc, argv, shift_table::AddExperiments);
}
