// Lets stock code read through a BlockFinder, so that the stock index block can be freed.

#ifndef SHIFT_TABLE_SSTABLE_EXT_MODEL_STOCK_INDEX_ADAPTER_H_
#define SHIFT_TABLE_SSTABLE_EXT_MODEL_STOCK_INDEX_ADAPTER_H_

#include <memory>

#include "sstable_ext/model/block_finder.h"

namespace shift_table {

// Its iterators yield exactly the entries of the index block that `index` was read from, which
// must be of type kBinarySearch. `index` must outlive the result.
std::unique_ptr<rocksdb::BlockBasedTable::IndexReader> NewStockIndexAdapter(
    const BlockFinder* index);

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_MODEL_STOCK_INDEX_ADAPTER_H_
