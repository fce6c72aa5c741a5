#include "index/base/packed_vector.h"

#include <gtest/gtest.h>

#include <random>

namespace shift_table {
namespace {

TEST(PackedVectorTest, KeepsItsValuesHoweverWrongTheGuesses) {
  std::mt19937_64 random(8);
  for (const size_t count : {0, 3, 5000}) {
    for (const uint64_t largest : {uint64_t{0}, uint64_t{1} << 20, UINT64_MAX}) {
      PackedVector packed;
      packed.Reserve(count, largest);
      std::vector<uint64_t> values;
      for (int i = 0; i < 640; ++i) packed.Add(values.emplace_back(random() >> (63 - i / 10)));
      packed.ShrinkToFit();
      ASSERT_EQ(packed.size(), values.size());
      for (size_t i = 0; i < values.size(); ++i) ASSERT_EQ(packed[i], values[i]);
    }
  }
}

TEST(PackedVectorTest, TakesTheNarrowestWidth) {
  PackedVector packed;
  for (uint64_t i = 0; i < 1000; ++i) packed.Add(i);
  packed.ShrinkToFit();
  EXPECT_EQ(packed.MemoryUsage(), size_t{2} * 1000 + PackedArray::kPadding);
}

}  // namespace
}  // namespace shift_table
