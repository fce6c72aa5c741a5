// Something that finds lower bounds, as the index benchmark times it.

#ifndef SHIFT_TABLE_BENCH_ARRAY_CONTENDER_H_
#define SHIFT_TABLE_BENCH_ARRAY_CONTENDER_H_

#include <algorithm>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "absl/types/span.h"

namespace shift_table {

enum class Mode {
  kIndependent,
  kDependent,  // The result of each lookup chooses the next.
  kBatched,    // As independent, for a contender that has no batched lookup.
};

template <typename Key>
struct Contender {
  // Looks up all the queries but the last, and returns a digest of the positions.
  std::function<uint64_t(absl::Span<const Key>, Mode)> run;
  size_t bytes = 0;
  double build_seconds = 0;
  std::function<double()> mean_error = [] { return 0.0; };
  std::string description;
};

// `lower_bound` is inlined into the timed loops.
template <typename Key, typename LowerBound>
Contender<Key> ContenderOf(LowerBound lower_bound, size_t bytes = 0) {
  Contender<Key> contender;
  contender.bytes = bytes;
  contender.run = [lower_bound](absl::Span<const Key> queries, Mode mode) {
    uint64_t digest = 0;
    if (mode == Mode::kDependent) {
      for (size_t i = 0; i + 1 < queries.size(); ++i) {
        digest += lower_bound(queries[i + digest % 2]);
      }
    } else {
      for (size_t i = 0; i + 1 < queries.size(); ++i) digest += lower_bound(queries[i]);
    }
    return digest;
  };
  return contender;
}

template <typename Key>
Contender<Key> StandardSearch(absl::Span<const Key> keys) {
  return ContenderOf<Key>([keys](Key key) {
    return static_cast<size_t>(std::lower_bound(keys.begin(), keys.end(), key) - keys.begin());
  });
}

// Key is uint64_t or std::string_view.
template <typename Key>
Contender<Key> AdaptiveRadixTree(absl::Span<const Key> keys);

// The searches that the paper compares with. The first is std::lower_bound.
std::vector<std::string> BaselineNames();
// `keys` must outlive the result.
Contender<uint64_t> BuildBaseline(const std::string& name, absl::Span<const uint64_t> keys);

}  // namespace shift_table

#endif  // SHIFT_TABLE_BENCH_ARRAY_CONTENDER_H_
