// What the plugin knows about one block cache, over all the databases that share it.

#ifndef SHIFT_TABLE_SSTABLE_EXT_CACHE_CACHE_ACCOUNT_H_
#define SHIFT_TABLE_SSTABLE_EXT_CACHE_CACHE_ACCOUNT_H_

#include <memory>

#include "sstable_ext/cache/admission.h"
#include "sstable_ext/cache/cache_clock.h"
#include "sstable_ext/cache/index_budget.h"

namespace shift_table {

// It does not keep its cache alive.
struct CacheAccount {
  // The one account of `cache`.
  static std::shared_ptr<CacheAccount> For(const std::shared_ptr<rocksdb::Cache>& cache);

  // One of RocksDB's own, with no secondary cache: a lookup has no effect but to find an entry.
  bool is_plain = false;
  // A SimCache, whose purpose is to see every lookup.
  bool simulates = false;
  std::shared_ptr<CacheClock> clock;
  // For indexes that stand in for ones that the user keeps in the cache.
  std::shared_ptr<IndexBudget> index_budget = std::make_shared<IndexBudget>();
  // A reader may still have a block when the cache is destroyed.
  std::shared_ptr<rocksdb::MemoryAllocator> allocator;
  Admission admission;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_CACHE_CACHE_ACCOUNT_H_
