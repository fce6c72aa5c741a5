// The indexes that the index benchmark compares on one key set.

#ifndef SHIFT_TABLE_BENCH_ARRAY_INDEX_LINEUP_H_
#define SHIFT_TABLE_BENCH_ARRAY_INDEX_LINEUP_H_

#include "bench/array/race.h"
#include "shift_table/index.h"

namespace shift_table {

// Also records how long `build` takes.
template <typename Build>
auto Timed(Build build) {
  decltype(build()) contender;
  const double seconds = SecondsOf([&] { contender = build(); });
  contender.build_seconds = seconds;
  return contender;
}

template <typename Key>
Contender<Key> BuildIndex(absl::Span<const Key> keys, const IndexOptions& options) {
  std::shared_ptr<const Index<Key>> index;
  const double seconds = SecondsOf([&] {
    absl::StatusOr<Index<Key>> built = Index<Key>::Build(keys, options);
    if (!built.ok()) Die(built.status().ToString());
    index = std::make_shared<Index<Key>>(*std::move(built));
  });
  Contender<Key> contender =
      ContenderOf<Key>([index](Key key) { return index->LowerBound(key); }, index->MemoryUsage());
  contender.run = [index, one_by_one = contender.run](absl::Span<const Key> queries, Mode mode) {
    if (mode != Mode::kBatched) return one_by_one(queries, mode);
    uint64_t digest = 0;
    std::vector<size_t> positions(1024);
    for (queries.remove_suffix(1); !queries.empty();) {
      const absl::Span<const Key> some = queries.subspan(0, positions.size());
      index->LowerBounds(some, positions.data());
      for (size_t i = 0; i < some.size(); ++i) digest += positions[i];
      queries.remove_prefix(some.size());
    }
    return digest;
  };
  contender.build_seconds = seconds;
  contender.mean_error = [index] { return index->MeanError(); };
  contender.description = index->Explain().substr(0, index->Explain().find('\n'));
  return contender;
}

struct Lineup {
  // The baselines, each model alone at its best size, interpolation with its tuned table, and the
  // tuner's choice.
  std::vector<Contender<uint64_t>> all;
  // The best of a grid and the tuner's choice; that choice; and its choice with measured costs.
  std::vector<Contender<uint64_t>> tuners;
};

std::vector<std::string> LineupNames();
std::vector<std::string> TunerNames();
// "Best" is by measurement, within the default budget.
Lineup BuildLineup(const Workload<uint64_t>& workload, Goal goal);

}  // namespace shift_table

#endif  // SHIFT_TABLE_BENCH_ARRAY_INDEX_LINEUP_H_
