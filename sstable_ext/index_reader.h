// Lets stock code read through a FileIndex, so that the stock index block can be freed.

#ifndef SHIFT_TABLE_SSTABLE_EXT_INDEX_READER_H_
#define SHIFT_TABLE_SSTABLE_EXT_INDEX_READER_H_

#include <memory>

#include "sstable_ext/file_index.h"

namespace shift_table {

// Its iterators yield exactly the entries of the index block that `index` was read from, which
// must be of type kBinarySearch. `index` must outlive the result.
std::unique_ptr<rocksdb::BlockBasedTable::IndexReader> NewIndexReader(const FileIndex* index);

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_INDEX_READER_H_
