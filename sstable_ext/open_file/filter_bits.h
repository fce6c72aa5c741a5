// The short way to the bits of a file's Bloom or Ribbon filter, whole or in partitions: a pointer
// where stock's reader holds them, and a slot where the block cache does.

#ifndef SHIFT_TABLE_SSTABLE_EXT_OPEN_FILE_FILTER_BITS_H_
#define SHIFT_TABLE_SSTABLE_EXT_OPEN_FILE_FILTER_BITS_H_

#include <memory>
#include <optional>
#include <vector>

#include "sstable_ext/blocks/cache_statistics.h"
#include "sstable_ext/cache/slotted_cache.h"
#include "sstable_ext/model/block_finder.h"
#include "sstable_ext/open_file/filter_probe.h"

namespace shift_table {

// Thread-safe. Only its destructor may run after the stock reader's.
class FilterBits {
 public:
  // Reaches nothing, so that stock code is always asked.
  FilterBits() = default;
  // `account` is null if there is no cache.
  FilterBits(const rocksdb::BlockBasedTable& table, const KeyOrder& order,
             const std::shared_ptr<CacheAccount>& account, const rocksdb::ReadOptions& options,
             BlockList::Room room);

  // Asks about `entry`, which is the internal key `key`'s whole user key or its prefix. Empty if
  // that part of the filter is out of reach, and stock code must be asked.
  std::optional<bool> MayMatch(const FilterEntry& entry, const rocksdb::Slice& key,
                               rocksdb::GetContext* get_context) const {
    if (whole_.address != nullptr) return whole_.MayMatch(entry);
    if (parts_ == nullptr) return std::nullopt;
    return MayMatchPart(entry, key, get_context);
  }

  // Whether asking never involves the cache.
  bool is_held() const { return whole_.address != nullptr; }
  // Starts loading what MayMatch will read.
  void Prefetch(const FilterEntry& entry, const rocksdb::Slice& key) const {
    parts_ == nullptr ? whole_.Prefetch(entry) : PrefetchPart(entry, key);
  }

  size_t MemoryUsage() const;

 private:
  using Cached = SlottedCache<rocksdb::ParsedFullFilterBlock>;

  struct Parts {
    explicit Parts(const rocksdb::BlockBasedTable::Rep& file) : rep(file), statistics(file) {}

    size_t count() const { return finder ? finder->block_count() : 1; }
    rocksdb::BlockHandle HandleOf(size_t part) const {
      return finder ? finder->list().handle(part) : rep.filter_handle;
    }

    const rocksdb::BlockBasedTable::Rep& rep;
    const CacheStatistics statistics;
    // Either of these has them.
    std::vector<FilterProbe> held;
    std::optional<Cached> cached;
    std::optional<BlockFinder> finder;  // Empty for a whole filter.
  };

  FilterProbe ProbeIn(size_t part) const;
  size_t PartFor(const rocksdb::Slice& key) const;
  void PrefetchPart(const FilterEntry& entry, const rocksdb::Slice& key) const;
  std::optional<bool> MayMatchPart(const FilterEntry& entry, const rocksdb::Slice& key,
                                   rocksdb::GetContext* get_context) const;
  std::optional<bool> LookUp(size_t part, const FilterEntry& entry,
                             rocksdb::GetContext* get_context) const;

  FilterProbe whole_;
  std::unique_ptr<const Parts> parts_;
};

// Where the table options put index and filter blocks in the cache.
inline rocksdb::Cache::Priority MetadataPriority(const rocksdb::BlockBasedTableOptions& options) {
  return options.cache_index_and_filter_blocks_with_high_priority ? rocksdb::Cache::Priority::HIGH
                                                                  : rocksdb::Cache::Priority::LOW;
}

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_OPEN_FILE_FILTER_BITS_H_
