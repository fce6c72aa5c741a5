// A baseline is worth comparing with only if it is right, and is what it says.

#include "bench/array/art.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/index/test_keys.h"

namespace shift_table {
namespace {

template <typename Key>
void ExpectArtToFindLowerBounds(const std::vector<Key>& keys, const std::vector<Key>& queries) {
  const Art<Key> tree(keys);
  for (const Key query : queries) {
    ASSERT_EQ(tree.LowerBound(query),
              std::lower_bound(keys.begin(), keys.end(), query) - keys.begin())
        << testing::PrintToString(query);
  }
}

TEST(ArtTest, AgreesWithTheStandardLibrary) {
  std::mt19937_64 random(1);
  for (const size_t count : {0, 1, 2, 40, 3000}) {
    for (int shape = 0; shape < kNumberShapes; ++shape) {
      const auto keys = SortedNumbers<uint64_t>(shape, count, random);
      ExpectArtToFindLowerBounds(keys, NumberQueries(keys, random));
    }
    for (int shape = 0; shape < kStringShapes; ++shape) {
      const std::vector<std::string> keys = SortedStrings(shape, count, random);
      const std::vector<std::string> queries = StringQueries(keys, random);
      ExpectArtToFindLowerBounds<std::string_view>({keys.begin(), keys.end()},
                                                   {queries.begin(), queries.end()});
    }
  }
}

TEST(ArtTest, CompressesPathsAndTakesTheLeastNodeThatFits) {
  std::vector<uint64_t> keys;
  for (const uint64_t children : {1, 4, 5, 16, 17, 48, 49, 256}) {
    for (uint64_t i = 0; i < children; ++i) keys.push_back(children << 48 | i);
  }
  // Above those seven nodes, a Node4 parts the last from a Node16 of the rest.
  EXPECT_THAT(Art<uint64_t>(keys).node_counts(), testing::ElementsAre(2, 3, 2, 2));
  std::mt19937_64 random(2);
  ExpectArtToFindLowerBounds(keys, NumberQueries(keys, random));
}

}  // namespace
}  // namespace shift_table
