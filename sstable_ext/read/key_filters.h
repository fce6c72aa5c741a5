// Asks a file's filters and its timestamp range about a key, and keeps RocksDB's statistics of
// them. Stock code does this in private methods.

#ifndef SHIFT_TABLE_SSTABLE_EXT_READ_KEY_FILTERS_H_
#define SHIFT_TABLE_SSTABLE_EXT_READ_KEY_FILTERS_H_

#include "sstable_ext/open_file/indexed_file.h"

namespace shift_table {

// False if every entry of the file is newer than the read. REQUIRES: options.timestamp is set.
bool TimestampMayMatch(const IndexedFile& table, const rocksdb::ReadOptions& options);

// `whole` is the modelled part of the internal key `key`.
// REQUIRES, for both: the file has a filter.
bool FilterMayMatch(const IndexedFile& table, const rocksdb::Slice& key, const FilterEntry& whole,
                    const ReadContext& context, const rocksdb::SliceTransform* prefix_extractor);
void RecordFilterTruePositive(const IndexedFile& table);

// For modelled keys, and a block that is about to be read for them.
inline bool RangeFilterMayMatch(const IndexedFile& table, size_t block,
                                absl::Span<const std::string_view> keys,
                                const rocksdb::ReadOptions& options) {
  // A filter of whole keys has already said all that the range filter would.
  return table.range_filter == nullptr || (table.has_filter && table.filters_whole_keys) ||
         !table.range_filter->RulesOut(block, keys, options);
}

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_READ_KEY_FILTERS_H_
