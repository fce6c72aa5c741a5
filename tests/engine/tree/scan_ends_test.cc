// Across the tree, the range filter also serves scans that end at a lower bound or at their prefix.

#include "rocksdb/slice_transform.h"
#include "tests/sstable_ext/open_file/range_filter_fixture.h"

namespace shift_table {
namespace {

// The parameter is whether the order is reverse.
class ScanEndsTest : public RangeFilterFixture, public testing::WithParamInterface<bool> {
 protected:
  ScanEndsTest() {
    across_tree = true;
    if (GetParam()) options.comparator = rocksdb::ReverseBytewiseComparator();
  }
};

INSTANTIATE_TEST_SUITE_P(Orders, ScanEndsTest, testing::Bool());

TEST_P(ScanEndsTest, SavesBoundedSeeksEitherWay) {
  LoadKeys();
  EXPECT_LT(ShareOfBoundedSeeks(/*forward=*/true), 0.1);
  EXPECT_LT(ShareOfBoundedSeeks(/*forward=*/false), 0.1);
}

TEST_P(ScanEndsTest, SavesPrefixSeeksEitherWay) {
  options.prefix_extractor.reset(rocksdb::NewFixedPrefixTransform(7));
  read_.prefix_same_as_start = true;
  LoadKeys();
  for (const bool forward : {true, false})
    EXPECT_LT(ShareOfUnboundedSeeks(forward), 0.1) << forward;
}

TEST_P(ScanEndsTest, ARunThatEndedAtALowerBoundGoesOnWhenThatIsLowered) {
  LoadKeys();
  ASSERT_LT(ShareOfBoundedSeeks(/*forward=*/false), 0.1);
  Write([](DB* db) { return PutAll(db, NumberedKeys(750, kEnd, 1000)); });
  const uint64_t saved = Counter("range_filter_negatives");
  const auto before = [](size_t number, size_t by) {
    return NumberedKey(GetParam() ? number + by : number - by);
  };
  ShareOfReads([&](DB* db, size_t gap) {
    std::string first = before(gap + 50, 20);
    rocksdb::Slice bound(first);
    read_.iterate_lower_bound = &bound;
    const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator(read_));
    iterator->SeekForPrev(NumberedKey(gap + 50));
    bound = first = before(gap + 50, 400);
    iterator->Prev();
    return PositionOf(iterator.get());
  });
  EXPECT_GT(Counter("range_filter_negatives"), saved);
}

}  // namespace
}  // namespace shift_table
