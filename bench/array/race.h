// Times contenders against each other on one array, and checks their answers.

#ifndef SHIFT_TABLE_BENCH_ARRAY_RACE_H_
#define SHIFT_TABLE_BENCH_ARRAY_RACE_H_

#include <random>
#include <utility>

#include "bench/array/contender.h"
#include "bench/harness.h"

namespace shift_table {

// Strings are copies, as a query that pointed at a key would have loaded it for its lookup.
template <typename Key>
struct Queries {
  std::vector<Key> keys;
  std::vector<char> bytes;
};

template <typename Key>
struct Workload {
  absl::Span<const Key> keys;
  // Whether to move two queries in three up or down by one; for a string, in its last byte.
  bool near_misses = false;

  // `count` of the keys, at random, and one more.
  Queries<Key> Draw(size_t count) const {
    static std::mt19937_64 random(1);  // NOLINT(cert-msc51-cpp): runs should be repeatable.
    const auto offset = [&] { return near_misses ? random() % 3 - 1 : 0; };
    Queries<Key> queries{std::vector<Key>(count + 1), {}};
    for (Key& query : queries.keys) query = keys[random() % keys.size()];
    if constexpr (std::is_arithmetic_v<Key>) {
      for (Key& query : queries.keys) query += offset();
    } else {
      for (const Key query : queries.keys) {
        queries.bytes.insert(queries.bytes.end(), query.begin(), query.end());
        if (!query.empty()) queries.bytes.back() = static_cast<char>(query.back() + offset());
      }
      const char* next = queries.bytes.data();
      for (Key& query : queries.keys)
        query = {std::exchange(next, next + query.size()), query.size()};
    }
    return queries;
  }
};

// The first contender is the baseline, and the oracle.
template <typename Key>
std::vector<Result> Race(const Workload<Key>& workload,
                         const std::vector<Contender<Key>>& contenders, Mode mode, size_t rounds) {
  const size_t lookups = std::min<size_t>(workload.keys.size(), 200'000);
  std::vector<Queries<Key>> queries;
  std::vector<uint64_t> expected;
  for (size_t round = 0; round < rounds; ++round) {
    queries.push_back(workload.Draw(lookups));
    expected.push_back(contenders.front().run(queries.back().keys, mode));
  }
  // Each side has all the queries, but not in the same round as the side before it, which would
  // leave their keys in the CPU's cache.
  const Timings timings = Interleave(contenders.size(), rounds, [&](size_t side, size_t round) {
    const size_t set = (round + side) % rounds;
    return contenders[side].run(queries[set].keys, mode) - expected[set];
  });
  std::vector<Result> results;
  const auto count = static_cast<double>(workload.keys.size());
  for (const Contender<Key>& contender : contenders) {
    Result& result = results.emplace_back(ResultOf(timings, results.size(), 0, lookups));
    result.figures["bytes_per_key"] = static_cast<double>(contender.bytes) / count;
    result.figures["build_ns_per_key"] = contender.build_seconds * 1e9 / count;
    result.figures["mean_error"] = contender.mean_error();
    result.label = contender.description;
  }
  return results;
}

}  // namespace shift_table

#endif  // SHIFT_TABLE_BENCH_ARRAY_RACE_H_
