// MultiGet in one file.

#ifndef SHIFT_TABLE_SSTABLE_EXT_READ_BATCH_LOOKUP_H_
#define SHIFT_TABLE_SSTABLE_EXT_READ_BATCH_LOOKUP_H_

#include "sstable_ext/open_file/indexed_file.h"
#include "table/multiget_context.h"

namespace shift_table {

// False if MultiGetFromTable might read more of this file than stock code.
bool CanMultiGet(const IndexedFile& table);

// Takes all keys through each step before the next, so that their cache misses overlap, and reads
// the blocks that are not in memory together. The arguments are those of rocksdb::TableReader.
void MultiGetFromTable(const IndexedFile& table, const rocksdb::ReadOptions& options,
                       const rocksdb::MultiGetContext::Range& keys,
                       const rocksdb::SliceTransform* prefix_extractor, bool skip_filters);
// The same, for keys that have been counted and have passed any filter.
void LookUpBatch(const IndexedFile& table, const rocksdb::ReadOptions& options,
                 const rocksdb::MultiGetContext::Range& keys,
                 const rocksdb::SliceTransform* prefix_extractor, bool skip_filters);

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_READ_BATCH_LOOKUP_H_
