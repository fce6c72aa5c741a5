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
  // From 0 to 0.9. Any value above 0 lets reads reach cached blocks by direct pointers, without a
  // cache lookup, and 0 turns that off. No block is pinned: the cache can evict them all.
  double pinned_share = 0.75;

  // Whether to write and use a table for each data block, at 28 bytes for a block of 4 KiB.
  bool block_tables = true;

  // The most memory that the indexes of this factory's open files may take. It goes to the files
  // that are read most, and the others are read the stock way. 0 means no limit; or, where the
  // table options keep indexes in the block cache or charge it for readers, an eighth of that
  // cache, which is then charged for it.
  uint64_t max_index_bytes = 0;

  // The names of comparators that order all keys as RocksDB's bytewise one does, or its reverse.
  // Files of any other comparator of your own are read the stock way.
  std::vector<std::string> bytewise_comparators;
  std::vector<std::string> reverse_bytewise_comparators;

  // The size of the range filter that new files get, up to 64; 24 is a good start. It spares a
  // bounded scan, or a Get that no Bloom filter serves, the read of a block that has nothing for
  // it. 0, or anything below 4, means none. A file's filter is used whatever this is now.
  double range_filter_bits_per_key = 0;
};

std::shared_ptr<rocksdb::TableFactory> NewTableFactory(
    const rocksdb::BlockBasedTableOptions& table_options = {}, const Options& options = {});

// What a factory has done since it was made, by name: "gets" and "seeks" count reads on the fast
// path, "stock_reads" those that left it, and "files_..." how each file was opened. Later releases
// may add names. The result is empty if `factory` does not use the plugin.
std::map<std::string, uint64_t> GetCounters(const rocksdb::TableFactory& factory);

}  // namespace shift_table

#endif  // SHIFT_TABLE_TABLE_H_
