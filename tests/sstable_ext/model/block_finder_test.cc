// Files whose table leaves ties, and whose blocks are therefore found through a trie.

#include "absl/strings/str_cat.h"
#include "sstable_ext/model/model_format.h"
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

size_t TiedKeys(rocksdb::DB* db, const Keys& keys) {
  rocksdb::TablePropertiesCollection files;
  EXPECT_OK(db->GetPropertiesOfAllTables(&files));
  const StringTable table = ModelOf(*files.begin()->second).value().file_table;
  return std::count_if(keys.begin(), keys.end(),
                       [&](const std::string& key) { return table.Find(key).size() > 1; });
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
    ASSERT_GT(TiedKeys(twins.ours(), keys), keys.size() / 3);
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
