// Looks into a block cache, and evens out what is in it.

#ifndef SHIFT_TABLE_TESTS_SSTABLE_EXT_COSTS_CACHE_CONTENTS_H_
#define SHIFT_TABLE_TESTS_SSTABLE_EXT_COSTS_CACHE_CONTENTS_H_

#include <set>
#include <string>
#include <vector>

#include "rocksdb/advanced_cache.h"

namespace shift_table {

// What the plugin keeps in a cache that stock does not.
struct Overhead {
  explicit Overhead(rocksdb::Cache* cache);

  // The charge of its indexes, up to their limit, and of each block's link to its slot.
  size_t bytes = 0;
  // The keys under which indexes are charged. An index that is built has at least one new key.
  std::set<std::string> index_keys;
};

void EraseDataBlocks(rocksdb::Cache* cache);

// Takes room in a cache for as long as it lives.
class Ballast {
 public:
  Ballast(rocksdb::Cache* cache, size_t bytes);
  Ballast(const Ballast&) = delete;
  Ballast& operator=(const Ballast&) = delete;
  ~Ballast();

 private:
  rocksdb::Cache* const cache_;
  std::vector<rocksdb::Cache::Handle*> handles_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_TESTS_SSTABLE_EXT_COSTS_CACHE_CONTENTS_H_
