#include "index/search/local_search.h"

#include <gtest/gtest.h>

#include "index/base/envelope.h"
#include "tests/index/test_keys.h"

namespace shift_table {
namespace {

template <typename Key>
class LocalSearchTest : public testing::Test {};
TYPED_TEST_SUITE(LocalSearchTest, NumberTypes);

TYPED_TEST(LocalSearchTest, EveryInstructionSetAgreesWithThePortableOne) {
  std::mt19937_64 random(6);
  for (size_t count = 0; count < 80; ++count) {
    const auto keys =
        SortedNumbers<TypeParam>(static_cast<int>(count % kNumberShapes), count, random);
    for (const TypeParam query : NumberQueries(keys, random)) {
      const size_t expected = std::lower_bound(keys.begin(), keys.end(), query) - keys.begin();
      for (const InstructionSet set : InstructionSets()) {
        ASSERT_EQ(CountLessFor<TypeParam>(set)(keys.data(), count, query), expected)
            << "set " << static_cast<int>(set) << ", " << count << " keys";
      }
    }
  }
}

TYPED_TEST(LocalSearchTest, FindsTheLowerBoundFromAnyStart) {
  std::mt19937_64 random(7);
  for (int shape = 0; shape < kNumberShapes; ++shape) {
    const auto keys = SortedNumbers<TypeParam>(shape, 500, random);
    const LocalSearch<TypeParam> search(keys.data(), keys.size());
    for (const TypeParam query : NumberQueries(keys, random)) {
      const size_t expected = std::lower_bound(keys.begin(), keys.end(), query) - keys.begin();
      const Window window{random() % (expected + 1), expected + random() % (501 - expected)};
      ASSERT_EQ(search.Linear(window, query), expected);
      ASSERT_EQ(search.Binary(window, query), expected);
      ASSERT_EQ(search.Exponential(random() % 501, query), expected);
    }
  }
}

TEST(Crc32cTest, IsTheStandardOne) {
  EXPECT_EQ(Crc32c("123456789"), 0xe3069283);
  EXPECT_EQ(Crc32cPortable("123456789"), 0xe3069283);
  EXPECT_EQ(Crc32c("6789", Crc32c("12345")), 0xe3069283);
}

}  // namespace
}  // namespace shift_table
