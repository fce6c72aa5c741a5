#include "index/tables/sparse_table.h"

#include <gtest/gtest.h>

#include "tests/index/test_keys.h"

namespace shift_table {
namespace {

struct SparseGuess {
  template <typename Scan>
  static size_t Run(const SparseTable* table, uint64_t code) {
    return table->Guess<Scan>(code);
  }
};

void CheckSparseTable(const std::vector<uint64_t>& keys, size_t slots, size_t lead,
                      const std::vector<uint64_t>& queries) {
  const SparseTable table({keys.size(), [&](size_t i) { return keys[i]; }}, slots, lead);
  for (const InstructionSet set : InstructionSets()) {
    size_t (*guess)(const SparseTable*, uint64_t) = nullptr;
    CompileFor<SparseGuess>(set, &guess);
    for (const uint64_t query : queries) {
      const auto [lower, upper] = std::equal_range(keys.begin(), keys.end(), query);
      const Window window = table.Find(query);
      ASSERT_LE(window.begin, lower - keys.begin());
      ASSERT_GE(window.end, upper - keys.begin());
      ASSERT_LE(window.end, keys.size());
      const int64_t guessed = std::max(static_cast<int64_t>(guess(&table, query)), int64_t{0});
      ASSERT_EQ(guessed, query > keys.back() ? 0 : window.begin) << static_cast<int>(set);
    }
  }
}

TEST(SparseTableTest, WindowsAreGuaranteedAndGuessesBeginThem) {
  std::mt19937_64 random(1);
  for (int shape = 0; shape < kNumberShapes; ++shape) {
    for (size_t lead = 0; lead < SparseTable::kGroup; ++lead) {
      for (const size_t count : {1, 16, 512, 1200}) {
        SCOPED_TRACE(testing::Message() << "shape " << shape << ", lead " << lead << ", " << count);
        const auto keys = SortedNumbers<uint64_t>(shape, count, random);
        const size_t slots = (count >> random() % 12) + 1;
        CheckSparseTable(keys, slots, lead, NumberQueries(keys, random));
      }
    }
  }
}

}  // namespace
}  // namespace shift_table
