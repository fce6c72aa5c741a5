// The two tables that SST files use, and the projection under them.

#include "index/tables/string_table.h"

#include <gtest/gtest.h>

#include "bench/keys/key_set.h"
#include "index/tables/compact_table.h"
#include "tests/index/test_keys.h"

namespace shift_table {
namespace {

template <typename Keys>
testing::AssertionResult IsGuaranteed(Window window, const Keys& keys, std::string_view query) {
  const auto [lower, upper] = std::equal_range(keys.begin(), keys.end(), query);
  if (window.begin <= static_cast<size_t>(lower - keys.begin()) &&
      static_cast<size_t>(upper - keys.begin()) <= window.end && window.end <= keys.size()) {
    return testing::AssertionSuccess();
  }
  return testing::AssertionFailure() << "[" << window.begin << ", " << window.end << ") misses "
                                     << testing::PrintToString(std::string(query));
}

template <typename Keys>
StringTable BuildStringTable(const Keys& keys, size_t slots, std::string* bytes) {
  StringTable::Build({keys.size(), [&](size_t i) { return std::string_view(keys[i]); }}, slots,
                     CostModel::Default(Goal::kLatency), bytes);
  ByteReader in(*bytes);
  return StringTable::Parse(&in).value();
}

TEST(ProjectionTest, KeepsTheOrderOfAnyStrings) {
  std::mt19937_64 random(8);
  for (int round = 0; round < 20 * kStringShapes; ++round) {
    const auto keys = SortedStrings(round % kStringShapes, 1 + random() % 40, random);
    const Projection projection =
        Projection::Fit([&](size_t i) { return std::string_view(keys[i]); }, {0, keys.size()}, 0);
    std::vector<std::string> queries = StringQueries(keys, random);
    std::sort(queries.begin(), queries.end());
    for (size_t i = 1; i < queries.size(); ++i) {
      ASSERT_LE(projection.Project(queries[i - 1]), projection.Project(queries[i]));
    }
  }
}

TEST(StringTableTest, WindowsAreGuaranteed) {
  std::mt19937_64 random(9);
  for (int round = 0; round < 12 * kStringShapes; ++round) {
    const auto keys = SortedStrings(round % kStringShapes, random() % (2 << round % 12), random);
    std::string bytes;
    const StringTable table = BuildStringTable(keys, random() % (2 * keys.size() + 1), &bytes);
    for (const std::string& query : StringQueries(keys, random)) {
      ASSERT_TRUE(IsGuaranteed(table.Find(query), keys, query)) << "round " << round;
    }
  }
}

TEST(StringTableTest, WindowsAreSmallOnTheKeysOfRealServices) {
  for (const std::string& shape : KeyShapes()) {
    const KeySet keys = GenerateKeys(shape, 30'000);
    std::string bytes;
    const StringTable table = BuildStringTable(keys, keys.size(), &bytes);
    size_t total = 0;
    for (const std::string_view key : keys.keys()) total += table.Find(key).size();
    EXPECT_LT(total, 3 * keys.size()) << shape;
  }
}

std::string BuildCompactTable(absl::Span<const std::string_view> keys, size_t width) {
  CompactTableBuilder builder;
  builder.AddRun(keys);
  return builder.Build(width);
}

TEST(CompactTableTest, WindowsAndProofsHold) {
  std::mt19937_64 random(10);
  size_t proofs = 0;
  for (int round = 0; round < 200 * kStringShapes; ++round) {
    const auto all = SortedStrings(round % kStringShapes, 400, random);
    const size_t count = 1 + random() % (round % 5 == 0 ? 300 : 64);
    const auto first = all.begin() + static_cast<ptrdiff_t>(random() % (400 - count));
    const std::vector<std::string> owned(first, first + static_cast<ptrdiff_t>(count));
    const std::vector<std::string_view> keys(owned.begin(), owned.end());
    const size_t width = random() % 2 == 0 ? 1 : 1 + random() % (round % 7 == 0 ? 64 : 8);
    const std::string bytes = BuildCompactTable(keys, width);
    const CompactTable table(bytes.data(), width);
    ASSERT_EQ(table.key_count(), count);
    const size_t shared = CommonPrefixLength(keys.front(), keys.back());
    for (const std::string& query : StringQueries(owned, random)) {
      if (CommonPrefixLength(query, keys.front()) >= shared) {
        ASSERT_TRUE(IsGuaranteed(table.Find(query), keys, query)) << "round " << round;
      }
      const std::string other = Mutate(query, random);
      const auto [low, high] = std::minmax(query, other);
      if (!table.Orders(low, high) || table.Find(low).begin < table.Find(high).end) continue;
      ++proofs;
      ASSERT_EQ(std::lower_bound(keys.begin(), keys.end(), low),
                std::upper_bound(keys.begin(), keys.end(), high));
    }
  }
  EXPECT_GT(proofs, 1000U);
}

TEST(CompactTableTest, SpreadsDecimalKeysAtEveryWidth) {
  const KeySet all = GenerateKeys("ycsb", 34'000);
  for (const size_t width : {1, 2, 3, 4, 7, 8, 64}) {
    const size_t run = 34 * width;
    CompactTableBuilder builder;
    for (size_t first = 0; first + run <= all.size(); first += run) {
      builder.AddRun({&all.keys()[first], run});
    }
    const std::string bytes = builder.Build(width);
    const CompactTables tables(bytes, width);
    size_t squares = 0;
    size_t windows = 0;
    for (size_t i = 0; i < tables.size(); ++i) squares += tables[i].SumOfSquaredWindows();
    for (size_t i = 0; i < tables.size() * run; ++i) windows += tables[i / run].Find(all[i]).size();
    EXPECT_EQ(squares, windows) << width;
    EXPECT_LT(squares, 3 * tables.size() * run) << width;
  }
}

}  // namespace
}  // namespace shift_table
