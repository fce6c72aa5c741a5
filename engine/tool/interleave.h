// Times several sides doing the same work, in turns, so that a noisy machine treats them alike.

#ifndef SHIFT_TABLE_ENGINE_TOOL_INTERLEAVE_H_
#define SHIFT_TABLE_ENGINE_TOOL_INTERLEAVE_H_

#include <algorithm>
#include <chrono>
#include <vector>

#include "absl/functional/function_ref.h"

namespace shift_table {

// REQUIRES: there is a value.
inline double Median(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  return (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
}

template <typename Work>
double SecondsOf(Work work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

struct Timings {
  std::vector<std::vector<double>> seconds;  // By side, then by round.
  bool answers_agree = true;

  // How many times faster `side` was than `baseline` in each round, in ascending order.
  std::vector<double> SpeedUps(size_t side, size_t baseline) const {
    std::vector<double> ratios = seconds[baseline];
    for (size_t round = 0; round < ratios.size(); ++round) ratios[round] /= seconds[side][round];
    std::sort(ratios.begin(), ratios.end());
    return ratios;
  }
};

// run(side, round) returns a digest of its answers. Each round starts with another side.
inline Timings Interleave(size_t sides, size_t rounds,
                          absl::FunctionRef<uint64_t(size_t, size_t)> run) {
  Timings timings;
  timings.seconds.resize(sides);
  for (size_t round = 0; round < rounds; ++round) {
    std::vector<uint64_t> digests(sides);
    for (size_t turn = 0; turn < sides; ++turn) {
      const size_t side = (round + turn) % sides;
      timings.seconds[side].push_back(SecondsOf([&] { digests[side] = run(side, round); }));
    }
    for (const uint64_t digest : digests) timings.answers_agree &= digest == digests.front();
  }
  return timings;
}

}  // namespace shift_table

#endif  // SHIFT_TABLE_ENGINE_TOOL_INTERLEAVE_H_
