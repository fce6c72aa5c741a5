// All that it takes to ask one filter block about a key, in so few bytes that a slot can hold them.
// For RocksDB's usual Bloom filter that spares the cache miss of its reader object.

#ifndef SHIFT_TABLE_SSTABLE_EXT_OPEN_FILE_FILTER_PROBE_H_
#define SHIFT_TABLE_SSTABLE_EXT_OPEN_FILE_FILTER_PROBE_H_

#include "sstable_ext/base/compat.h"
#include "table/block_based/parsed_full_filter_block.h"

namespace shift_table {

// It views the block that it was made for.
struct FilterProbe {
  // The filter's bits; or, with no probes, its reader; or null for a filter that passes every key.
  const char* address = nullptr;
  uint32_t size = 0;
  uint16_t probes = 0;

  static FilterProbe For(const rocksdb::ParsedFullFilterBlock& block,
                         const rocksdb::FilterPolicy& policy);

  // Keeps RocksDB's perf counters.
  bool MayMatch(const rocksdb::Slice& entry) const;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_OPEN_FILE_FILTER_PROBE_H_
