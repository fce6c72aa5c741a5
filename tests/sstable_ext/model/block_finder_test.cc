// Files whose table leaves ties, and whose blocks are therefore found through a trie.

#include "sstable_ext/model/block_finder.h"

#include "absl/strings/str_cat.h"
#include "sstable_ext/model/stock_table.h"
#include "tests/index/test_keys.h"
#include "tests/support/twins.h"

namespace shift_table {
namespace {

// Directories of very different sizes, whose files differ only far into their names.
Keys DeepPaths(std::mt19937_64& random) {
  Keys keys;
  while (keys.size() < 6000) {
    const std::string directory = RandomString(/*shape=*/6, random);
    for (size_t left = random() % 40; left > 0; --left) {
      keys.push_back(absl::StrCat(directory, "/a_name_that_most_files_share_", random() % 1000));
    }
  }
  return keys;
}

// Whether a reader of the database's first file gets a trie: with its model, or else without one.
bool GetsTrie(rocksdb::DB* db) {
  const rocksdb::Comparator* const comparator = db->GetOptions().comparator;
  StockTable file(comparator);
  EXPECT_OK(file.Open(SstPaths(db).front()));
  BlockFinder finder(*KeyOrder::For(comparator, {}));
  EXPECT_OK(finder.mutable_list()->Read(file.table(), {}, [](size_t) { return true; }));
  const auto properties = file.table().GetTableProperties();
  if (const absl::StatusOr<FileModel> model = ModelOf(*properties); model.ok()) {
    finder.UseModel(*model, properties);
  } else {
    EXPECT_OK(finder.BuildFileTable());
  }
  return finder.has_trie();
}

TEST(BlockFinderTest, KeepsItsTableWhereTiesAreRare) {
  Twins twins;
  twins.Load(NumberedKeys(0, 6000));
  EXPECT_FALSE(GetsTrie(twins.ours()));
}

TEST(BlockFinderTest, FindsBlocksWhereTiesAreCommon) {
  std::mt19937_64 random(1);
  const Keys keys = DeepPaths(random);
  Keys probes;
  for (size_t i = 0; i < keys.size(); i += 7) {
    probes.insert(probes.end(), {keys[i], Mutate(keys[i], random)});
  }
  for (const bool reverse : {false, true}) {
    Twins twins;
    if (reverse) twins.options.comparator = rocksdb::ReverseBytewiseComparator();
    twins.Open();
    twins.Load(keys);
    ASSERT_TRUE(GetsTrie(twins.ours()));
    ASSERT_TRUE(GetsTrie(twins.stock()));
    for (const bool on_stock_files : {false, true}) {
      SCOPED_TRACE(testing::Message() << "reverse " << reverse << ", stock's " << on_stock_files);
      twins.Open(/*swapped=*/on_stock_files);
      EXPECT_TRUE(twins.AgreeOnFastPath(probes));
      const rocksdb::Slice bound = probes[probes.size() / 2];
      rocksdb::ReadOptions bounded;
      bounded.iterate_upper_bound = &bound;
      EXPECT_TRUE(twins.Agree(probes, bounded));
    }
  }
}

}  // namespace
}  // namespace shift_table
