// Short random scans with no block in memory, so that the range filter is asked at every turn.

#include "absl/strings/str_cat.h"
#include "rocksdb/slice_transform.h"
#include "tests/support/seeds.h"
#include "tests/support/twins.h"

namespace shift_table {
namespace {

class ScanTrial : private Dice {
 public:
  ScanTrial(uint64_t seed, bool across_tree)
      : Dice(seed), reverse_(OneIn(3)), has_prefixes_(!OneIn(3)) {
    twins_.Configure(
        absl::StrCat("compression=kNoCompression;target_file_size_base=", OneOf({"4k", "64m"}),
                     ";max_sequential_skip_in_iterations=", OneOf({1, 8})),
        absl::StrCat("no_block_cache=true;block_size=", OneOf({128, 512}), ";index_shortening=",
                     OneOf({"kNoShortening", "kShortenSeparatorsAndSuccessor"}),
                     OneOf({"", ";filter_policy=bloomfilter:10"})));
    if (reverse_) twins_.options.comparator = rocksdb::ReverseBytewiseComparator();
    if (has_prefixes_) twins_.options.prefix_extractor.reset(rocksdb::NewCappedPrefixTransform(8));
    twins_.plugin.range_filter_bits_per_key = 32;
    twins_.across_tree = across_tree;
    twins_.plugin.block_tables = OneIn(2);
  }

  // Returns how many reads the filter saved.
  uint64_t Run() {
    for (int file = 0; file < 4; ++file) {
      WriteFile();
      if (file < 2 && !OneIn(3)) twins_.Write(CompactAll);
    }
    for (int scan = 0; scan < 150 && !testing::Test::HasFailure(); ++scan) Scan();
    return twins_.Counter("range_filter_negatives");
  }

 private:
  static constexpr size_t kNumbers = 2000;

  std::pair<std::string, std::string> Range(size_t first, size_t end) const {
    return {NumberedKey(reverse_ ? end : first), NumberedKey(reverse_ ? first : end)};
  }

  void WriteFile() {
    rocksdb::WriteBatch batch;
    const size_t tombstones = OneOf({0, 0, 5, 30});
    for (size_t count = OneOf({150, 500}); count > 0; --count) {
      const size_t number = Below(kNumbers);
      const auto range = Range(number, number + 1 + Below(30));
      const size_t kind = Below(500);
      ASSERT_OK(kind < tombstones ? batch.DeleteRange(range.first, range.second)
                : kind < 100      ? batch.Delete(range.first)
                : kind < 200      ? batch.Merge(range.first, "operand")
                                  : batch.Put(range.first, ValueOf(range.second, 12)));
    }
    twins_.Write([&](rocksdb::DB* db) { return db->Write({}, &batch); });
    twins_.Write([](rocksdb::DB* db) { return db->Flush({}); });
  }

  void Scan() {
    const size_t first = Below(kNumbers);
    const size_t width = 1 + Below(OneOf({5, 40}));
    const auto range = Range(first, first + width);
    const rocksdb::Slice lower(range.first);
    const rocksdb::Slice upper(range.second);
    rocksdb::ReadOptions options;
    if (!OneIn(3)) options.iterate_lower_bound = &lower;
    if (!OneIn(3)) options.iterate_upper_bound = &upper;
    options.prefix_same_as_start = has_prefixes_ && OneIn(2);
    options.total_order_seek = !options.prefix_same_as_start;
    Keys probes;
    while (probes.size() < 4) probes.push_back(NumberedKey(first + Below(width + 2)));
    EXPECT_TRUE(twins_.Agree([&](rocksdb::DB* db) {
      Transcript transcript;
      const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator(options));
      ReadAround(iterator.get(), probes, &transcript);
      if (options.prefix_same_as_start ||
          (options.iterate_lower_bound != nullptr && options.iterate_upper_bound != nullptr)) {
        ReadAllOf(iterator.get(), &transcript);
      }
      return transcript;
    })) << range.first
        << " to " << range.second << ", lower " << (options.iterate_lower_bound != nullptr)
        << ", upper " << (options.iterate_upper_bound != nullptr) << ", prefix "
        << options.prefix_same_as_start;
  }

  const bool reverse_;
  const bool has_prefixes_;
  Twins twins_;
};

using ShortScansTest = testing::TestWithParam<bool>;
INSTANTIATE_TEST_SUITE_P(, ShortScansTest, EachWay(), NameOfWay);

TEST_P(ShortScansTest, RandomShortScansGiveStocksAnswers) {
  uint64_t saved = 0;
  for (const uint64_t seed : Seeds()) {
    saved += ScanTrial(seed, GetParam()).Run();
    ASSERT_FALSE(HasFailure()) << HowToRepeat(seed);
  }
  EXPECT_GT(saved, 5 * (Seeds().size() - 1));
}

}  // namespace
}  // namespace shift_table
