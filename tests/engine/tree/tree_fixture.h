// Twins of which ours reads across the tree.

#ifndef SHIFT_TABLE_TESTS_ENGINE_TREE_TREE_FIXTURE_H_
#define SHIFT_TABLE_TESTS_ENGINE_TREE_TREE_FIXTURE_H_

#include "rocksdb/filter_policy.h"
#include "tests/support/twins.h"

namespace shift_table {

class TreeFixture : public testing::Test, public Twins {
 protected:
  using DB = rocksdb::DB;
  using ReadOptions = rocksdb::ReadOptions;

  static constexpr size_t kEnd = 6000;

  TreeFixture() {
    across_tree = true;
    options.target_file_size_base = 32 << 10;
    options.compression = rocksdb::kNoCompression;
    table.filter_policy.reset(rocksdb::NewBloomFilterPolicy(10));
  }

  // A level, two files above it and a memtable, with deletions and operands.
  void LoadTree() {
    Load(NumberedKeys(0, kEnd, 2));
    Write(CompactAll);
    for (const size_t step : {7, 11, 13}) {
      Write([&](DB* db) {
        rocksdb::WriteBatch batch;
        for (size_t i = 0; i < kEnd; i += step) {
          const std::string key = NumberedKey(i);
          EXPECT_OK(i % 5 == 0   ? batch.Delete(key)
                    : i % 5 == 1 ? batch.Merge(key, "m")
                                 : batch.Put(key, "new"));
        }
        return db->Write({}, &batch);
      });
      if (step != 13) Write([](DB* db) { return db->Flush({}); });
    }
  }

  // Also that no read of our side is handed over.
  testing::AssertionResult AgreeAcrossTree(const ReadOptions& read = {}) {
    const uint64_t handovers = Counter("tree_handovers");
    const uint64_t gets = Counter("tree_gets");
    const uint64_t seeks = Counter("tree_seeks");
    testing::AssertionResult same = Agree(probes_, read);
    if (same && (Counter("tree_handovers") != handovers || Counter("tree_gets") == gets ||
                 Counter("tree_seeks") == seeks)) {
      return testing::AssertionFailure()
             << "not across the tree: "
             << testing::PrintToString(GetCounters(*ours()->GetOptions().table_factory));
    }
    return same;
  }

  const Keys probes_ = NumberedKeys(0, kEnd + 50, 23);
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_TESTS_ENGINE_TREE_TREE_FIXTURE_H_
