// Keys, and ranges that hold none of them.

#ifndef SHIFT_TABLE_BENCH_FILTER_EMPTY_RANGES_H_
#define SHIFT_TABLE_BENCH_FILTER_EMPTY_RANGES_H_

#include "bench/keys/events.h"

namespace shift_table {

struct FilterTrial {
  struct Ranges {
    std::string name;
    std::vector<KeyRange> ranges;  // Each starts between the first key and the last.
  };

  std::vector<std::string_view> keys;  // Ascending, and in the KeySet that the trial was made of.
  std::vector<Ranges> kinds;
};

// Takes about `count` keys, in runs from all over `all`, and leaves out one in 32. The ranges are:
//
//   far       a quarter of the gap between two keys, at least as far from either
//   near      the 16 strings of a key's length that follow it
//   left out  all that starts with a key that was left out
FilterTrial TrialOf(const KeySet& all, size_t count);

// Takes a `share` of the service's events at random, as a level of its tree has. The ranges are an
// id that was never written, and an hour of one that was.
FilterTrial TrialOfEvents(const KeySet& events, double share);

}  // namespace shift_table

#endif  // SHIFT_TABLE_BENCH_FILTER_EMPTY_RANGES_H_
