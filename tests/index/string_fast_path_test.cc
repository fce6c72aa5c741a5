// The blind trie, and the lookups that are made of it.

#include "index/string_fast_path.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "bench/keys/key_set.h"
#include "shift_table/index.h"
#include "tests/index/test_keys.h"

namespace shift_table {
namespace {

using Views = std::vector<std::string_view>;

void ExpectTrieToAgree(const Views& keys, const std::vector<std::string>& texts) {
  // Each has an allocation of its exact size, so that a sanitizer sees any read outside it.
  std::vector<std::vector<char>> owned;
  Views queries;
  for (const std::string& text : texts) {
    queries.emplace_back(owned.emplace_back(text.begin(), text.end()).data(), text.size());
  }
  for (const InstructionSet set : InstructionSets()) {
    const StringFastPath path = StringFastPath::Build(keys, set).value();
    std::vector<size_t> batched(queries.size());
    path.LowerBounds(queries, batched.data());
    for (size_t i = 0; i < queries.size(); ++i) {
      const auto [first, last] = std::equal_range(keys.begin(), keys.end(), queries[i]);
      const size_t lower = first - keys.begin();
      const Window range = path.EqualRange(queries[i]);
      ASSERT_TRUE(path.LowerBound(queries[i]) == lower && batched[i] == lower &&
                  range.begin == lower && range.size() == static_cast<size_t>(last - first))
          << "set " << static_cast<int>(set) << ", query " << testing::PrintToString(texts[i]);
    }
  }
}

void ExpectTrieToAgree(std::vector<std::string> keys) {
  std::mt19937_64 random(keys.size());
  std::sort(keys.begin(), keys.end());
  ExpectTrieToAgree({keys.begin(), keys.end()}, StringQueries(keys, random));
}

TEST(StringFastPathTest, AgreesWithTheStandardLibrary) {
  std::mt19937_64 random(1);
  for (int shape = 0; shape < kStringShapes; ++shape) {
    for (const size_t count : {1, 2, 32, 33, 300, 5000}) {
      SCOPED_TRACE(testing::Message() << "shape " << shape << ", " << count << " keys");
      ExpectTrieToAgree(SortedStrings(shape, count, random));
    }
  }
}

TEST(StringFastPathTest, TakesKeysThatForkAtEveryDepth) {
  for (const size_t step : {1, 15, 16, 63, 64, 65}) {
    std::vector<std::string> keys;
    for (size_t i = 0; i < 150; ++i) {
      for (const char* end : {"", "a", "z"}) keys.push_back(std::string(i * step, 'm') + end);
    }
    ExpectTrieToAgree(keys);
  }
}

TEST(StringFastPathTest, TakesLongRunsOfEqualKeys) {
  std::vector<std::string> keys;
  for (const std::string& key : {std::string(), std::string(1, '\0'), std::string(63, '\0')}) {
    keys.insert(keys.end(), 1100, key);
  }
  ExpectTrieToAgree(keys);
}

TEST(StringFastPathTest, LeavesKeysThatShareAMebibyteToATable) {
  const auto sharing = [](size_t size) {
    const std::string shared(size, 'p');
    return std::vector<std::string>{"a", shared + "a", shared + "b", shared + "b"};
  };
  ExpectTrieToAgree(sharing(Forks::kDepthLimit - 3));
  const std::vector<std::string> keys = sharing(Forks::kDepthLimit);
  const Views views(keys.begin(), keys.end());
  EXPECT_FALSE(StringFastPath::Build(views));
  EXPECT_EQ(Index<std::string_view>::Build(views)->LowerBound(keys[3]), 2U);
}

TEST(StringFastPathTest, IsTheDefaultAndIsSmallAndShallowOnTheKeysOfRealServices) {
  for (const std::string& shape : KeyShapes()) {
    SCOPED_TRACE(shape);
    const KeySet keys = GenerateKeys(shape, 30'000);
    const auto built = Index<std::string_view>::Build(keys.keys());
    const auto index = Index<std::string_view>::Load(built->Save(), keys.keys());
    EXPECT_THAT(index->Explain(), testing::StartsWith("blind trie"));
    EXPECT_LT(index->MemoryUsage(), 5 * keys.size());

    const auto trie = BlindTrie::Build({keys.size(), [&](size_t i) { return keys[i]; }});
    EXPECT_LT(trie->mean_depth(), 4.5);
    for (size_t i = 0; i < keys.size(); ++i) {
      ASSERT_EQ(trie->Walk(keys[i]).candidate, i);
      ASSERT_EQ(index->LowerBound(keys[i]), i);
    }
  }
}

TEST(StringFastPathTest, GivesWayToASmallBudget) {
  const KeySet keys = GenerateKeys("ycsb", 30'000);
  IndexOptions options;
  options.max_bytes_per_key = 2;
  EXPECT_LT(Index<std::string_view>::Build(keys.keys(), options)->MemoryUsage(),
            2 * keys.size() + 4096);
}

}  // namespace
}  // namespace shift_table
