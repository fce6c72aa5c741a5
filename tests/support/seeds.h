// Seeds and choices for randomized tests.
//
//   SHIFT_TABLE_SEED=first SHIFT_TABLE_SEEDS=count   for a longer run, or to repeat a failure

#ifndef SHIFT_TABLE_TESTS_SUPPORT_SEEDS_H_
#define SHIFT_TABLE_TESTS_SUPPORT_SEEDS_H_

#include <cstdint>
#include <cstdlib>
#include <initializer_list>
#include <numeric>
#include <random>
#include <string>
#include <vector>

namespace shift_table {

inline uint64_t FromEnvironment(const char* name, uint64_t otherwise) {
  const char* const text = std::getenv(name);
  return text == nullptr ? otherwise : std::stoull(text);
}

inline std::vector<uint64_t> Seeds() {
  std::vector<uint64_t> seeds(FromEnvironment("SHIFT_TABLE_SEEDS", 100));
  std::iota(seeds.begin(), seeds.end(), FromEnvironment("SHIFT_TABLE_SEED", 1));
  return seeds;
}

inline std::string HowToRepeat(uint64_t seed) {
  return "repeat with SHIFT_TABLE_SEED=" + std::to_string(seed) + " SHIFT_TABLE_SEEDS=1";
}

class Dice {
 public:
  explicit Dice(uint64_t seed) : random_(seed) {}

  size_t Below(size_t limit) { return random_() % limit; }
  bool OneIn(size_t chances) { return Below(chances) == 0; }
  template <typename T>
  T OneOf(std::initializer_list<T> choices) {
    return choices.begin()[Below(choices.size())];
  }

 protected:
  std::mt19937_64 random_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_TESTS_SUPPORT_SEEDS_H_
