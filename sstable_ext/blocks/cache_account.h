// What the plugin takes from one block cache, over all the databases that share it.

#ifndef SHIFT_TABLE_SSTABLE_EXT_BLOCKS_CACHE_ACCOUNT_H_
#define SHIFT_TABLE_SSTABLE_EXT_BLOCKS_CACHE_ACCOUNT_H_

#include <memory>

#include "cache/cache_reservation_manager.h"
#include "sstable_ext/blocks/memory_budget.h"
#include "sstable_ext/blocks/pin_pool.h"

namespace shift_table {

// While any account exists, one thread in the process calls each pool's Tick.
class CacheAccount {
 public:
  // The one account of `cache`, which may be null.
  static std::shared_ptr<CacheAccount> For(const std::shared_ptr<rocksdb::Cache>& cache);
  ~CacheAccount();

  PinPool& pins() { return pins_; }
  // For indexes that stand in for ones that the user keeps in the cache.
  MemoryBudget& index_budget() { return index_budget_; }

  // Charges a table reader's memory to the cache, until `reservation` is destroyed.
  rocksdb::Status Charge(
      size_t bytes,
      std::unique_ptr<rocksdb::CacheReservationManager::CacheReservationHandle>* reservation) {
    return reservations_->MakeCacheReservation(bytes, reservation);
  }

 private:
  explicit CacheAccount(std::shared_ptr<rocksdb::Cache> cache);

  const std::shared_ptr<rocksdb::Cache> cache_;
  PinPool pins_;
  MemoryBudget index_budget_;
  std::shared_ptr<rocksdb::CacheReservationManager> reservations_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_BLOCKS_CACHE_ACCOUNT_H_
