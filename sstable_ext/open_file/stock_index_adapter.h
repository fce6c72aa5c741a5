// Lets stock code read through a BlockFinder once there is one, so that the index block it was
// copied from can be freed.

#ifndef SHIFT_TABLE_SSTABLE_EXT_OPEN_FILE_STOCK_INDEX_ADAPTER_H_
#define SHIFT_TABLE_SSTABLE_EXT_OPEN_FILE_STOCK_INDEX_ADAPTER_H_

#include <atomic>
#include <memory>
#include <mutex>

#include "sstable_ext/model/block_finder.h"

namespace shift_table {

// Thread-safe.
class StockIndexAdapter final : public rocksdb::BlockBasedTable::IndexReader {
 public:
  // REQUIRES: the index is of type kBinarySearch, and is not kept in the cache.
  explicit StockIndexAdapter(std::unique_ptr<IndexReader> original)
      : original_(std::move(original)) {}

  // The original goes with its last iterator. `finder` must outlive this, and its owner counts it.
  void SwitchTo(const BlockFinder* finder);

  rocksdb::InternalIteratorBase<rocksdb::IndexValue>* NewIterator(
      const rocksdb::ReadOptions& options, bool disable_prefix_seek,
      rocksdb::IndexBlockIter* iterator, rocksdb::GetContext* get_context,
      rocksdb::BlockCacheLookupContext* lookup) override;
  size_t ApproximateMemoryUsage() const override;

 private:
  // Null after the switch.
  std::shared_ptr<IndexReader> original() const;

  std::atomic<const BlockFinder*> finder_{nullptr};
  mutable std::mutex mutex_;
  std::shared_ptr<IndexReader> original_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_OPEN_FILE_STOCK_INDEX_ADAPTER_H_
