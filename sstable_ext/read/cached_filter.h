// Slots for a Bloom or Ribbon filter that is kept in the block cache, whole or in partitions.

#ifndef SHIFT_TABLE_SSTABLE_EXT_READ_CACHED_FILTER_H_
#define SHIFT_TABLE_SSTABLE_EXT_READ_CACHED_FILTER_H_

#include <memory>
#include <optional>

#include "sstable_ext/blocks/cache_statistics.h"
#include "sstable_ext/cache/slotted_cache.h"
#include "sstable_ext/model/block_finder.h"

namespace shift_table {

// Thread-safe. Only its destructor may run after the stock reader's.
class CachedFilter {
 public:
  // Null if the file has no such filter, or stock code reaches it without a lookup anyway.
  static std::unique_ptr<CachedFilter> New(const rocksdb::BlockBasedTable& table,
                                           const KeyOrder& order,
                                           const std::shared_ptr<CacheAccount>& account,
                                           const rocksdb::ReadOptions& options);

  // Asks about `entry`, which is the internal key `key`'s whole user key or its prefix. Empty if
  // that part of the filter is not in the cache, and stock code must be asked.
  std::optional<bool> MayMatch(const rocksdb::Slice& entry, const rocksdb::Slice& key,
                               rocksdb::GetContext* get_context) const;

  size_t MemoryUsage() const;

 private:
  using Cached = SlottedCache<rocksdb::ParsedFullFilterBlock>;

  CachedFilter(const rocksdb::BlockBasedTable::Rep& rep, std::shared_ptr<CacheAccount> account,
               std::unique_ptr<const BlockFinder> partitions);

  size_t count() const { return partitions_ == nullptr ? 1 : partitions_->block_count(); }
  rocksdb::BlockHandle HandleOf(size_t part) const {
    return partitions_ == nullptr ? rep_.filter_handle : partitions_->list().handle(part);
  }
  std::optional<bool> LookUp(size_t part, const rocksdb::Slice& entry,
                             rocksdb::GetContext* get_context) const;

  const rocksdb::BlockBasedTable::Rep& rep_;
  const std::unique_ptr<const BlockFinder> partitions_;  // Null for a whole filter.
  const Cached cached_;
  const CacheStatistics statistics_;
};

// Where the table options put index and filter blocks in the cache.
inline rocksdb::Cache::Priority MetadataPriority(const rocksdb::BlockBasedTableOptions& options) {
  return options.cache_index_and_filter_blocks_with_high_priority ? rocksdb::Cache::Priority::HIGH
                                                                  : rocksdb::Cache::Priority::LOW;
}

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_READ_CACHED_FILTER_H_
