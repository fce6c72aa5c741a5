// The indexes that the index benchmark compares on one key set.

#ifndef SHIFT_TABLE_BENCH_ARRAY_INDEX_LINEUP_H_
#define SHIFT_TABLE_BENCH_ARRAY_INDEX_LINEUP_H_

#include <random>

#include "bench/array/contender.h"
#include "bench/harness.h"
#include "shift_table/index.h"

namespace shift_table {

// `count` of the keys, at random, and one more.
template <typename Key>
std::vector<Key> DrawQueries(absl::Span<const Key> keys, size_t count) {
  static std::mt19937_64 random(1);  // NOLINT(cert-msc51-cpp): runs should be repeatable.
  std::vector<Key> queries(count + 1);
  for (Key& query : queries) query = keys[random() % keys.size()];
  return queries;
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
  contender.mean_error = index->MeanError();
  contender.description = index->Explain().substr(0, index->Explain().find('\n'));
  return contender;
}

// The baselines, then: each model alone at its best size; interpolation with its tuned table; the
// tuner's choice, with default and with measured costs; and the best of a grid of configurations.
std::vector<std::string> LineupNames();
// "Best" is by a quick measurement, within the default budget. Batched lookups use the throughput
// lineup.
std::vector<Contender<uint64_t>> BuildLineup(absl::Span<const uint64_t> keys, Goal goal);

}  // namespace shift_table

#endif  // SHIFT_TABLE_BENCH_ARRAY_INDEX_LINEUP_H_
