// The worked examples of the paper's section 3: 100 keys in [0, 999], with F(x) = x / 1000.

#include <gtest/gtest.h>

#include "index/search/local_search.h"
#include "index/tables/flat_table.h"
#include "tests/index/test_keys.h"

namespace shift_table {
namespace {

// Rounded up, so that 770 / 1000 is not just under 0.77.
Fraction PaperModel(uint64_t x) { return absl::Uint128Low64((absl::uint128(x) << 64) / 1000) + 1; }

// The paper gives positions 34 to 41, and that 15 falls in an empty partition before position 3.
std::vector<uint64_t> PaperKeys() {
  std::vector<uint64_t> keys{0, 1, 5};
  while (keys.size() < 34) keys.push_back(20 * keys.size());
  keys.insert(keys.end(), {752, 769, 770, 771, 782, 785, 820, 830});
  while (keys.size() < 100) keys.push_back(800 + 2 * keys.size());
  return keys;
}

template <typename Table>
Table BuildTable(const std::vector<Fraction>& cdf, const TableShape& shape, std::string* bytes) {
  Table::Build({cdf.size(), [&](size_t i) { return cdf[i]; }}, shape, bytes);
  ByteReader in(*bytes);
  return Table::Parse(&in).value();
}

class PaperTest : public testing::Test {
 protected:
  PaperTest() {
    for (const uint64_t key : keys_) cdf_.push_back(PaperModel(key));
  }

  const std::vector<uint64_t> keys_ = PaperKeys();
  std::vector<Fraction> cdf_;
  std::string bytes_;
};

TEST_F(PaperTest, RangeEntries) {
  const auto table = BuildTable<RangeTable>(cdf_, {100}, &bytes_);
  const LocalSearch<uint64_t> search(keys_.data(), keys_.size());
  const auto window = [&](uint64_t query) {
    const Window found = table.Find(PaperModel(query));
    return std::vector<size_t>{found.begin, found.size(), search.Linear(found, query)};
  };
  // Partition 77 has drift -41 and count 2.
  EXPECT_EQ(window(771), (std::vector<size_t>{77 - 41, 2, 37}));
  // Two absent keys in different partitions have the same answer.
  EXPECT_EQ(window(778), (std::vector<size_t>{36, 2, 38}));
  EXPECT_EQ(window(781), (std::vector<size_t>{38, 2, 38}));
  EXPECT_EQ(window(15), (std::vector<size_t>{3, 0, 3}));
  EXPECT_EQ(window(999), (std::vector<size_t>{95, 5, 100}));
  EXPECT_EQ(table.entry_bytes(), 1U);
}

TEST_F(PaperTest, MidpointEntriesWithThirtySlots) {
  const auto table = BuildTable<MidpointTable>(cdf_, {30}, &bytes_);
  std::vector<size_t> corrected;
  for (size_t i = 34; i <= 41; ++i) corrected.push_back(table.Predict(cdf_[i]));
  EXPECT_EQ(corrected, (std::vector<size_t>{34, 36, 37, 37, 38, 38, 40, 41}));
}

std::vector<Fraction> RandomCdf(size_t count) {
  std::mt19937_64 random(5);
  return SortedNumbers<Fraction>(1, count, random);
}

// The paper prints 2N where its argument gives 4N.
TEST(FlatTableTest, ErrorEstimateMatchesTheMeasuredError) {
  const std::vector<Fraction> cdf = RandomCdf(100'000);
  std::string bytes;
  const auto table = BuildTable<RangeTable>(cdf, {2000}, &bytes);
  double total = 0;
  for (size_t i = 0; i < cdf.size(); ++i) {
    const Window window = table.Find(cdf[i]);
    const size_t middle = window.begin + window.size() / 2;
    total += static_cast<double>(std::max(middle, i) - std::min(middle, i));
  }
  EXPECT_NEAR(table.EstimatedError(), total / 100'000, 0.05);
  EXPECT_EQ(table.entry_bytes(), 2U);
}

TEST(FlatTableTest, ParallelBuildGivesTheSameBytes) {
  const std::vector<Fraction> cdf = RandomCdf(50'000);
  for (const size_t threads : {2, 7}) {
    std::string serial;
    std::string parallel;
    BuildTable<RangeTable>(cdf, {9000, 1, 1}, &serial);
    BuildTable<RangeTable>(cdf, {9000, 1, threads}, &parallel);
    EXPECT_EQ(serial, parallel);
    serial.clear();
    parallel.clear();
    BuildTable<MidpointTable>(cdf, {9000, 3, 1}, &serial);
    BuildTable<MidpointTable>(cdf, {9000, 3, threads}, &parallel);
    EXPECT_EQ(serial, parallel);
  }
}

TEST(FlatTableTest, SampledBuildReadsOnlyItsSample) {
  const std::vector<Fraction> cdf = RandomCdf(100'000);
  size_t reads = 0;
  const auto counted = [&](size_t i) {
    ++reads;
    return cdf[i];
  };
  std::string bytes;
  MidpointTable::Build({cdf.size(), counted}, {1000, 20}, &bytes);
  EXPECT_EQ(reads, 5000U);
  ByteReader in(bytes);
  const MidpointTable table = MidpointTable::Parse(&in).value();
  for (size_t i = 0; i < cdf.size(); ++i) ASSERT_NEAR(table.Predict(cdf[i]), i, 40);
}

}  // namespace
}  // namespace shift_table
