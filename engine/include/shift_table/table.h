// Shift-Table for RocksDB: faster seeks, scans and point reads, on ordinary block-based files.
//
//   #include <shift_table/table.h>
//
//   options.table_factory = shift_table::NewTableFactory(block_based_table_options);
//
// Stock RocksDB reads the files that this writes, and the other way round.

#ifndef SHIFT_TABLE_TABLE_H_
#define SHIFT_TABLE_TABLE_H_

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "rocksdb/table.h"

namespace shift_table {

// An option string takes each of these by the same name. A bad value makes DB::Open return
// InvalidArgument.
struct Options {
  // The part of the block cache that may hold pinned blocks, which a read reaches without a
  // cache lookup. From 0, which turns pins off, to 0.9. It is halved where indexes are kept in
  // the cache or partitioned.
  double pinned_share = 0.75;

  // Whether to write and use a table for each data block, at 28 bytes a block.
  bool block_tables = true;

  // The most memory that the indexes of this factory's open files may take. Files over it get a
  // smaller index, or are read the stock way. 0 means no limit; or, where the table options keep
  // indexes in the block cache, an eighth of that cache, which is then charged for it.
  uint64_t max_index_bytes = 0;

  // The names of comparators that order all keys as RocksDB's bytewise one does, or its reverse.
  // Files of any other comparator of your own are read the stock way.
  std::vector<std::string> bytewise_comparators;
  std::vector<std::string> reverse_bytewise_comparators;
};

std::shared_ptr<rocksdb::TableFactory> NewTableFactory(
    const rocksdb::BlockBasedTableOptions& table_options = {}, const Options& options = {});

// What a factory has done since it was made, by name: "gets" and "seeks" count reads on the fast
// path, "stock_reads" those that left it, and "files_..." how each file was opened. Later releases
// may add names. The result is empty if `factory` does not use the plugin.
std::map<std::string, uint64_t> GetCounters(const rocksdb::TableFactory& factory);

}  // namespace shift_table

#endif  // SHIFT_TABLE_TABLE_H_
