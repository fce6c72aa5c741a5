// Scans, and the lookups that are made of them.

#include "index/number_fast_path.h"

#include <gtest/gtest.h>

#include "bench/keys/key_set.h"
#include "index/tuning/tuner.h"
#include "tests/index/test_keys.h"

namespace shift_table {
namespace {

template <typename Key>
class ScanTest : public testing::Test {};
TYPED_TEST_SUITE(ScanTest, NumberTypes);

template <typename Key, size_t kLines>
void CheckScans(InstructionSet set) {
  std::mt19937_64 random(kLines);
  for (int shape = 0; shape < kNumberShapes; ++shape) {
    const auto keys = SortedNumbers<Key>(shape, kLines * kCacheLine / sizeof(Key), random);
    for (const Key query : NumberQueries(keys, random)) {
      const size_t expected = std::lower_bound(keys.begin(), keys.end(), query) - keys.begin();
      ASSERT_EQ((ScanOf<Key, kLines>(set)(keys.data(), query)), expected)
          << "set " << static_cast<int>(set) << ", " << kLines << " lines, shape " << shape;
    }
  }
}

TYPED_TEST(ScanTest, CountsWhatIsLessWithEveryInstructionSet) {
  for (const InstructionSet set : InstructionSets()) {
    CheckScans<TypeParam, 1>(set);
    CheckScans<TypeParam, 2>(set);
    CheckScans<TypeParam, 4>(set);
    CheckScans<TypeParam, kMaxScanLines>(set);
  }
}

// Counts the lookups that scans leave to the search.
class CountingIndex : public NumberFastPath<CountingIndex, uint64_t> {
 public:
  CountingIndex(absl::Span<const uint64_t> keys, const IndexOptions& options, InstructionSet set)
      : keys_(keys) {
    const CostModel costs = CostModel::Default(options.goal);
    const auto code_at = [&](size_t i) { return keys[i]; };
    const Sequence<uint64_t> codes{keys.size(), code_at};
    std::string reasons;
    const Plan plan = Tune({codes, 8, options, costs, 4 * keys.size()}, &reasons);
    EXPECT_TRUE(locator_.Build(plan, codes, costs));
    PrepareScans(set);
  }

  using NumberFastPath::kScanBatch;
  using NumberFastPath::ScanAll;

  const Locator& locator() const { return locator_; }
  absl::Span<const uint64_t> keys() const { return keys_; }
  size_t LowerBoundBySearch(uint64_t key) const {
    ++searches;
    return std::lower_bound(keys_.begin(), keys_.end(), key) - keys_.begin();
  }

  mutable size_t searches = 0;

 private:
  absl::Span<const uint64_t> keys_;
  Locator locator_;
};

void ExpectScansToFindMostKeys(const std::vector<uint64_t>& keys, const IndexOptions& options,
                               InstructionSet set) {
  const CountingIndex index(keys, options, set);
  SCOPED_TRACE(index.locator().Describe());
  for (size_t i = 0; i < keys.size(); ++i) {
    ASSERT_EQ(index.LowerBound(keys[i]),
              std::lower_bound(keys.begin(), keys.end(), keys[i]) - keys.begin());
  }
  EXPECT_LT(index.searches, keys.size() / 50);

  std::array<uint64_t, CountingIndex::kScanBatch> batch{};
  for (size_t i = 0; i < batch.size(); ++i) batch[i] = keys[i * keys.size() / batch.size()];
  std::array<size_t, batch.size()> positions{};
  std::array<uint32_t, batch.size()> missed{};
  const size_t misses = index.ScanAll(batch, positions.data(), missed.data());
  EXPECT_LT(misses, batch.size() / 20);
  for (size_t i = 0; i < misses; ++i) positions[missed[i]] = index.LowerBound(batch[missed[i]]);
  for (size_t i = 0; i < batch.size(); ++i) ASSERT_EQ(positions[i], index.LowerBound(batch[i]));
}

TEST(NumberFastPathTest, FindsMostKeysWithNoSearchWhenTuned) {
  for (const std::string& distribution : Distributions()) {
    const std::vector<uint64_t> keys = GenerateNumbers(distribution, 100'000);
    for (const InstructionSet set : InstructionSets()) ExpectScansToFindMostKeys(keys, {}, set);
  }
}

TEST(NumberFastPathTest, FindsMostKeysWithNoSearchForEveryModelAndTable) {
  const std::vector<uint64_t> keys = GenerateNumbers("uspr", 100'000);
  for (const ModelKind model :
       {ModelKind::kInterpolation, ModelKind::kRadixSpline, ModelKind::kRmi}) {
    const bool interpolates = model == ModelKind::kInterpolation;
    for (const TableKind table : {TableKind::kRange, TableKind::kMidpoint,
                                  interpolates ? TableKind::kNested : TableKind::kNone}) {
      IndexOptions options;
      options.model = model;
      options.table = table;
      ExpectScansToFindMostKeys(keys, options, BestInstructionSet());
    }
  }
}

TEST(NumberFastPathTest, FindsClusteredKeysThroughASparseTable) {
  std::mt19937_64 random(1);
  std::vector<uint64_t> keys;
  while (keys.size() < 100'000) {
    const uint64_t centre = random() >> 1;
    const uint64_t width = uint64_t{1} << (42 + random() % 12);
    for (size_t left = random() % 400; left > 0; --left) keys.push_back(centre + random() % width);
  }
  std::sort(keys.begin(), keys.end());
  for (const InstructionSet set : InstructionSets()) {
    EXPECT_EQ(CountingIndex(keys, {}, set).locator().table(), TableKind::kSparse);
    ExpectScansToFindMostKeys(keys, {}, set);
  }
}

}  // namespace
}  // namespace shift_table
