// Decides which blocks stay pinned, across all the files that use one block cache.
//
// A block that is read gets pinned. To make room, a clock hand gives up the pins that were not
// used since it last passed. The pins are thus the recent end of an LRU order, and the rest of the
// cache is its old end.

#ifndef SHIFT_TABLE_SSTABLE_EXT_BLOCKS_PIN_POOL_H_
#define SHIFT_TABLE_SSTABLE_EXT_BLOCKS_PIN_POOL_H_

#include <atomic>
#include <mutex>
#include <set>
#include <vector>

#include "sstable_ext/blocks/pin_table.h"

namespace shift_table {

// Thread-safe.
class PinPool {
 public:
  // Where a block that is offered came from. One that a long scan read displaces no other.
  enum class Origin { kCache, kFile, kFileByScan };

  // `cache` must outlive the pool. It is null where only memory-mapped blocks get pinned.
  explicit PinPool(rocksdb::Cache* cache);

  void Attach(PinTable* table);
  // Gives up the table's pins. REQUIRES: no reader has a reference to one.
  void Detach(PinTable* table);

  // Perhaps pins a block that has just been read, taking its own reference to `handle`.
  void Offer(PinTable* table, size_t block, const BlockView& view, rocksdb::Cache::Handle* handle,
             Origin origin);
  // Pins a block of a memory-mapped file. That costs the cache nothing, and is never undone.
  void PinMapped(PinTable* table, size_t block, const BlockView& view);

  // Follows a change in the cache's capacity or strictness.
  void CheckCache();

  // For a timer, once a second: makes way for the cache's other users even when none of our
  // files is being read.
  void Tick();

 private:
  // Which blocks leave the cache along with their pin. RocksDB's LRU keeps entries that a lookup
  // has found ahead of all others, in up to half its capacity. Pins leave it less than that, so in
  // a crowded cache such entries would soon shut every other block out.
  enum class Evict { kNone, kFound, kAll };

  // Where the search for the next pin starts.
  struct Hand {
    size_t table = 0;
    size_t block = 0;
  };

  static void Publish(PinTable* table, size_t block, const BlockView& view,
                      rocksdb::Cache::Handle* handle, size_t charge, bool found);

  size_t CurrentLimit() const;
  bool IsCrowded() const;
  // REQUIRES, for these: the lock.
  void ApplyLimit();
  void Sweep(size_t steps, size_t target_bytes, Evict evict);
  size_t NextHeldBlock(Hand* hand) const;
  void PrefetchNextSweep() const;
  void Unpin(PinTable* table, size_t block, bool evict);

  rocksdb::Cache* const cache_;
  bool has_secondary_cache_;  // Which a block that we evict would bypass.
  std::atomic<size_t> offers_{0};
  std::atomic<bool> crowded_{false};  // Whether the cache must evict to insert, when last seen.
  // Written under the lock, and read without it to skip taking it.
  std::atomic<size_t> pinned_bytes_{0};
  std::atomic<size_t> limit_{0};
  std::atomic<double> share_{0};
  std::atomic<size_t> others_bytes_{0};  // Unevictable bytes that are not ours, as estimated.

  std::mutex mutex_;
  std::vector<PinTable*> tables_;
  std::multiset<double> shares_;
  size_t pin_count_ = 0;
  Hand hand_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_BLOCKS_PIN_POOL_H_
