// Index, in every configuration and for every key type, against the standard library.

#include "shift_table/index.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "bench/keys/key_set.h"
#include "index/base/envelope.h"
#include "tests/index/test_keys.h"

namespace shift_table {
namespace {

using testing::HasSubstr;

std::vector<IndexOptions> Configurations(size_t count) {
  std::vector<IndexOptions> all(3);
  all[1].goal = Goal::kLatency;
  all[2].max_bytes_per_key = 0.05;
  for (const ModelKind model :
       {ModelKind::kInterpolation, ModelKind::kRadixSpline, ModelKind::kRmi}) {
    for (const TableKind table : {TableKind::kNone, TableKind::kRange, TableKind::kMidpoint,
                                  TableKind::kNested, TableKind::kSparse}) {
      if (table >= TableKind::kNested && model != ModelKind::kInterpolation) continue;
      for (const size_t slots : {size_t{1}, count / 7 + 1, 3 * count + 1}) {
        IndexOptions& options = all.emplace_back();
        options.model = model;
        if (model != ModelKind::kInterpolation) options.model_size = slots % 40 + 1;
        options.table = table;
        options.slots = slots;
        options.threads = slots % 3 + 1;
        if (table == TableKind::kMidpoint) options.sample_every = slots % 5 + 1;
      }
    }
  }
  return all;
}

template <typename Key>
void ExpectStandardAnswers(const Index<Key>& index, const std::vector<Key>& keys,
                           const std::vector<Key>& queries) {
  std::vector<size_t> batched(queries.size());
  index.LowerBounds(queries, batched.data());
  for (size_t i = 0; i < queries.size(); ++i) {
    const size_t lower = std::lower_bound(keys.begin(), keys.end(), queries[i]) - keys.begin();
    const size_t upper = std::upper_bound(keys.begin(), keys.end(), queries[i]) - keys.begin();
    if (index.EqualRange(queries[i]) != std::pair(lower, upper) || batched[i] != lower) {
      FAIL() << "query " << testing::PrintToString(queries[i]) << " of " << index.Explain();
    }
  }
}

// As built, as loaded, and without its table.
template <typename Key>
void CheckEveryConfiguration(const std::vector<Key>& keys, const std::vector<Key>& queries) {
  for (const IndexOptions& options : Configurations(keys.size())) {
    absl::StatusOr<Index<Key>> built = Index<Key>::Build(keys, options);
    ASSERT_TRUE(built.ok()) << built.status();
    ExpectStandardAnswers(*built, keys, queries);
    absl::StatusOr<Index<Key>> loaded = Index<Key>::Load(built->Save(), keys);
    ASSERT_TRUE(loaded.ok()) << loaded.status();
    EXPECT_EQ(loaded->MeanError(), built->MeanError());
    loaded->DropTable();
    ExpectStandardAnswers(*loaded, keys, queries);
  }
}

template <typename Key>
class NumberIndexTest : public testing::Test {};
TYPED_TEST_SUITE(NumberIndexTest, NumberTypes);

TYPED_TEST(NumberIndexTest, AgreesWithTheStandardLibrary) {
  std::mt19937_64 random(1);
  for (int shape = 0; shape < kNumberShapes; ++shape) {
    for (const size_t count : {0, 1, 2, 33, 1500}) {
      SCOPED_TRACE(testing::Message() << "shape " << shape << ", " << count << " keys");
      const auto keys = SortedNumbers<TypeParam>(shape, count, random);
      CheckEveryConfiguration(keys, NumberQueries(keys, random));
    }
  }
}

TEST(StringIndexTest, AgreesWithTheStandardLibrary) {
  std::mt19937_64 random(2);
  for (int shape = 0; shape < kStringShapes; ++shape) {
    for (const size_t count : {0, 1, 2, 600}) {
      SCOPED_TRACE(testing::Message() << "shape " << shape << ", " << count << " keys");
      const std::vector<std::string> keys = SortedStrings(shape, count, random);
      const std::vector<std::string> queries = StringQueries(keys, random);
      CheckEveryConfiguration<std::string_view>({keys.begin(), keys.end()},
                                                {queries.begin(), queries.end()});
    }
  }
}

TEST(IndexTest, IsExactWithAnyCustomModel) {
  std::mt19937_64 random(3);
  const auto keys = SortedNumbers<uint64_t>(1, 5000, random);
  const auto exact = [](uint64_t key) { return static_cast<double>(key) * 0x1p-64; };
  const std::vector<Index<uint64_t>::Cdf> models{
      exact, [&](uint64_t key) { return 1 - exact(key); },
      [](uint64_t key) { return static_cast<double>(key % 7) - 3; }, [](uint64_t) { return NAN; }};
  for (const auto& model : models) {
    for (const TableKind table : {TableKind::kAuto, TableKind::kRange, TableKind::kMidpoint}) {
      IndexOptions options;
      options.table = table;
      options.threads = 2;
      const auto index = Index<uint64_t>::Build(keys, options, model);
      ASSERT_TRUE(index.ok()) << index.status();
      ExpectStandardAnswers(*index, keys, NumberQueries(keys, random));
      EXPECT_TRUE(Index<uint64_t>::Load(index->Save(), keys, model).ok());
      EXPECT_TRUE(absl::IsInvalidArgument(Index<uint64_t>::Load(index->Save(), keys).status()));
    }
  }
  EXPECT_LT(Index<uint64_t>::Build(keys, {}, exact)->MeanError(), 8);
}

TEST(IndexTest, LooksUpABatchInPlace) {
  const std::vector<uint64_t> keys = GenerateNumbers("uspr", 5000);
  std::vector<uint64_t> batch = keys;
  Index<uint64_t>::Build(keys)->LowerBounds(batch, batch.data());
  for (size_t i = 0; i < keys.size(); ++i) ASSERT_EQ(batch[i], i);
}

TEST(IndexTest, LoadsASparseTableForKeysAtAnyAddress) {
  std::mt19937_64 random(5);
  const auto keys = SortedNumbers<uint32_t>(7, 3000, random);
  IndexOptions options;
  options.table = TableKind::kSparse;
  const std::string saved = Index<uint32_t>::Build(keys, options)->Save();
  std::vector<uint32_t> moved = keys;
  for (size_t offset = 1; offset <= 16; ++offset) {
    moved.insert(moved.begin(), 0);
    const auto index = Index<uint32_t>::Load(saved, absl::MakeSpan(moved).subspan(offset));
    ASSERT_THAT(index->Explain(), HasSubstr("sparse table"));
    ExpectStandardAnswers(*index, keys, NumberQueries(keys, random));
  }
}

TEST(IndexTest, NamesWhatIsWrongWithItsInput) {
  const auto error = [](const std::vector<double>& keys, const IndexOptions& options = {}) {
    const absl::Status status = Index<double>::Build(keys, options).status();
    EXPECT_TRUE(absl::IsInvalidArgument(status));
    return status.ToString();
  };
  EXPECT_THAT(error({1, 2, 4, 3}), HasSubstr("position 3"));
  EXPECT_THAT(error({1, NAN}), HasSubstr("position 1 is NaN"));
  IndexOptions options;
  options.threads = 0;
  EXPECT_THAT(error({1}, options), HasSubstr("threads is 0; it must be from 1 to 256"));
  options = {};
  options.sample_every = 4;
  EXPECT_THAT(error({1}, options), HasSubstr("sample_every"));
  options = {};
  options.model = ModelKind::kRmi;
  options.table = TableKind::kNested;
  EXPECT_THAT(error({1}, options), HasSubstr("kNested"));
  options.table = TableKind::kSparse;
  EXPECT_THAT(error({1}, options), HasSubstr("kSparse"));
  // The count is refused before any key is read.
  const uint32_t key = 0;
  EXPECT_THAT(Index<uint32_t>::Build({&key, size_t{1} << 31}).status().ToString(),
              HasSubstr("the limit is 2147483647"));
}

TEST(IndexTest, RefusesDamagedOrForeignBytes) {
  std::mt19937_64 random(4);
  auto keys = SortedNumbers<uint64_t>(7, 300, random);
  for (const IndexOptions& options : Configurations(keys.size() / 10)) {
    const std::string saved = Index<uint64_t>::Build(keys, options)->Save();
    for (size_t i = 0; i < saved.size(); i += 1 + i / 64) {
      std::string flipped = saved;
      flipped[i] = static_cast<char>(flipped[i] ^ (1 << random() % 8));
      ASSERT_TRUE(absl::IsDataLoss(Index<uint64_t>::Load(flipped, keys).status()));
      ASSERT_TRUE(absl::IsDataLoss(Index<uint64_t>::Load(saved.substr(0, i), keys).status()));
      // Even with a checksum to match, a lookup stays within the keys.
      flipped.resize(flipped.size() - 4);
      Envelope::Seal(&flipped);
      const auto forged = Index<uint64_t>::Load(flipped, keys);
      for (size_t k = 0; forged.ok() && k < keys.size(); ++k) {
        ASSERT_LE(forged->LowerBound(keys[k]), keys.size());
      }
    }
  }
  std::string saved = Index<uint64_t>::Build(keys)->Save();
  ++keys.back();
  EXPECT_THAT(Index<uint64_t>::Load(saved, keys).status().ToString(), HasSubstr("other keys"));
  saved[4] = 3;  // The next format.
  saved.resize(saved.size() - 4);
  Envelope::Seal(&saved);
  EXPECT_TRUE(absl::IsUnimplemented(Index<uint64_t>::Load(saved, keys).status()));
}

TEST(TunerTest, KeepsToItsBudgetAndRepeatsItself) {
  for (const std::string& distribution : Distributions()) {
    const std::vector<uint64_t> keys = GenerateNumbers(distribution, 200'000);
    for (const double budget : {0.05, 0.5, 4.0}) {
      IndexOptions options;
      options.max_bytes_per_key = budget;
      const auto index = Index<uint64_t>::Build(keys, options);
      EXPECT_LE(index->MemoryUsage(), budget * 200'000 + 4096) << index->Explain();
      EXPECT_LT(index->MeanError(), keys.size() / 50) << index->Explain();
      EXPECT_THAT(index->Explain(), HasSubstr("  * "));
      EXPECT_EQ(index->Save(), Index<uint64_t>::Build(keys, options)->Save());
    }
  }
}

TEST(TunerTest, AddsATableOnlyWhereItPays) {
  const std::vector<uint64_t> dense = GenerateNumbers("uden", 200'000);
  EXPECT_THAT(Index<uint64_t>::Build(dense)->Explain(),
              testing::StartsWith("interpolation model of 25 bytes; no table; scans of 64 bytes"));

  const std::vector<uint64_t> sparse = GenerateNumbers("uspr", 200'000);
  IndexOptions options;
  options.model = ModelKind::kInterpolation;
  auto index = Index<uint64_t>::Build(sparse, options);
  const size_t memory = index->MemoryUsage();
  EXPECT_LT(index->MeanError(), 5);
  index->DropTable();
  EXPECT_GT(index->MeanError(), 20);
  EXPECT_LT(index->MemoryUsage(), memory / 4);

  // On a machine where a table costs more than any search, the same keys get none.
  options.costs = CostModel::Default(Goal::kThroughput);
  options.costs->access.fill(10'000);
  EXPECT_THAT(Index<uint64_t>::Build(sparse, options)->Explain(), HasSubstr("; no table"));
}

TEST(TunerTest, TakesMeasuredCosts) {
  const std::vector<uint64_t> keys = GenerateNumbers("logn", 20'000);
  IndexOptions options;
  options.costs = CostModel::Calibrate(Goal::kLatency, 1 << 16).value();
  EXPECT_TRUE(absl::IsResourceExhausted(CostModel::Calibrate(Goal::kLatency, SIZE_MAX).status()));
  EXPECT_TRUE(std::is_sorted(options.costs->search.begin(), options.costs->search.end()));
  EXPECT_GT(options.costs->Search(1), 0U);
  ExpectStandardAnswers(*Index<uint64_t>::Build(keys, options), keys, keys);
}

}  // namespace
}  // namespace shift_table
