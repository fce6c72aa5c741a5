// Get and MultiGet in one file. The arguments are those of rocksdb::TableReader.

#ifndef SHIFT_TABLE_SSTABLE_EXT_READ_POINT_LOOKUP_H_
#define SHIFT_TABLE_SSTABLE_EXT_READ_POINT_LOOKUP_H_

#include "sstable_ext/read/indexed_file.h"
#include "table/multiget_context.h"

namespace shift_table {

rocksdb::Status GetFromTable(const IndexedFile& table, const rocksdb::ReadOptions& options,
                             const rocksdb::Slice& key, rocksdb::GetContext* get_context,
                             const rocksdb::SliceTransform* prefix_extractor, bool skip_filters);

// Takes all keys through each step before the next, so that their cache misses overlap. Keys
// whose blocks are not in memory go to stock code together, which coalesces their I/O.
void MultiGetFromTable(const IndexedFile& table, const rocksdb::ReadOptions& options,
                       const rocksdb::MultiGetContext::Range& keys,
                       const rocksdb::SliceTransform* prefix_extractor, bool skip_filters);

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_READ_POINT_LOOKUP_H_
