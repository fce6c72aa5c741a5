// Lookups in sorted arrays. Results are named experiment/key set/mode/side, and each speed-up is
// over std::lower_bound.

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

// The first contender is the baseline, and the oracle.
template <typename Key>
std::vector<Result> Race(absl::Span<const Key> keys, const std::vector<Contender<Key>>& contenders,
                         Mode mode, size_t rounds) {
  const size_t lookups = std::min<size_t>(keys.size(), 200'000);
  std::vector<std::vector<Key>> queries(rounds);
  std::vector<uint64_t> expected;
  for (std::vector<Key>& some : queries) {
    some = DrawQueries(keys, lookups);
    expected.push_back(contenders.front().run(some, mode));
  }
  // Each side has all the queries, but not in the same round as the side before it, which would
  // leave their keys in the CPU's cache.
  const Timings timings = Interleave(contenders.size(), rounds, [&](size_t side, size_t round) {
    const size_t set = (round + side) % rounds;
    return contenders[side].run(queries[set], mode) - expected[set];
  });
  std::vector<Result> results;
  const auto count = static_cast<double>(keys.size());
  for (const Contender<Key>& contender : contenders) {
    Result& result = results.emplace_back(ResultOf(timings, results.size(), 0, lookups));
    result.figures["bytes_per_key"] = static_cast<double>(contender.bytes) / count;
    result.figures["build_ns_per_key"] = contender.build_seconds * 1e9 / count;
    result.figures["mean_error"] = contender.mean_error;
    result.label = contender.description;
  }
  return results;
}

// One key set and its lineup at a time.
struct Current {
  std::string name;
  Numbers keys;
  std::map<Goal, std::vector<Contender<uint64_t>>> lineups;
};

struct NumberSet {
  std::string name;
  std::function<Numbers()> load;

  Current& Use() const {
    static Current current;
    if (current.name != name) {
      current = {};
      current = {name, load(), {}};
    }
    return current;
  }
};

void AddComparison(const NumberSet& set, size_t rounds) {
  for (const auto& [name, mode] : Modes()) {
    AddExperiment(
        absl::StrCat("compare/", set.name, "/", name), LineupNames(), [set, rounds, mode = mode] {
          Current& current = set.Use();
          if (current.lineups.count(GoalOf(mode)) == 0) {
            current.lineups.clear();
            current.lineups[GoalOf(mode)] = BuildLineup(current.keys, GoalOf(mode));
          }
          return Race<uint64_t>(current.keys, current.lineups[GoalOf(mode)], mode, rounds);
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
    return Race<uint64_t>(keys, contenders, Mode::kIndependent, rounds);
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
      return Race<uint64_t>(keys,
                            {BuildBaseline(sides[0], keys), BuildBaseline(sides[1], keys),
                             ContenderOf<uint64_t>(binary), ContenderOf<uint64_t>(exponential)},
                            Mode::kIndependent, rounds);
    });
  }
}

// Only the tuned index, against std::lower_bound.
template <typename Key>
std::vector<Result> RaceTuned(absl::Span<const Key> keys, Mode mode, size_t rounds) {
  IndexOptions options;
  options.goal = GoalOf(mode);
  const auto standard = [&](Key key) {
    return static_cast<size_t>(std::lower_bound(keys.begin(), keys.end(), key) - keys.begin());
  };
  return Race<Key>(keys, {ContenderOf<Key>(standard), BuildIndex(keys, options)}, mode, rounds);
}

void AddStrings(const std::string& path, size_t rounds) {
  for (const auto& [name, mode] : Modes()) {
    const std::string experiment = absl::StrCat("compare/", NameOfKeyFile(path), "/", name);
    AddExperiment(experiment, {"std_lower_bound", "tuned"}, [path, rounds, mode = mode] {
      return RaceTuned<std::string_view>(ReadKeyFile(path)->keys(), mode, rounds);
    });
  }
}

// Twenty times the usual size, at which the whole lineup takes too long to build.
void AddLarge(const std::string& distribution, const BenchmarkFlags& flags) {
  const NumberSet set{"large " + distribution,
                      [=] { return GenerateNumbers(distribution, 20 * flags.keys); }};
  for (const auto& [name, mode] : Modes()) {
    AddExperiment(absl::StrCat("large/", distribution, "/", name), {"std_lower_bound", "tuned"},
                  [set, flags, mode = mode] {
                    return RaceTuned<uint64_t>(set.Use().keys, mode, flags.rounds);
                  });
  }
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
  }
  for (const std::string& path : flags.key_files) {
    if (!IsSosdFile(path)) AddStrings(path, flags.rounds);
  }
  for (const char* distribution : {"uspr", "logn"}) AddLarge(distribution, flags);
}

}  // namespace
}  // namespace shift_table

int main(int argc, char** argv) {
  return shift_table::BenchmarkMain(argc, argv, shift_table::AddExperiments);
}
