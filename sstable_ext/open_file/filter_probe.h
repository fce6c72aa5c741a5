// All that it takes to ask one filter block about a key, in so few bytes that a slot can hold them.
// For RocksDB's usual Bloom filter that spares the cache miss of its reader object.

#ifndef SHIFT_TABLE_SSTABLE_EXT_OPEN_FILE_FILTER_PROBE_H_
#define SHIFT_TABLE_SSTABLE_EXT_OPEN_FILE_FILTER_PROBE_H_

#include "index/base/bytes.h"
#include "sstable_ext/base/compat.h"
#include "table/block_based/parsed_full_filter_block.h"
#include "util/fastrange.h"
#include "util/hash.h"

namespace shift_table {

// A whole user key or a prefix, hashed once for all the files that are asked about it.
struct FilterEntry {
  explicit FilterEntry(const rocksdb::Slice& key)
      : bytes(key), hash(rocksdb::GetSliceHash64(key)) {}

  rocksdb::Slice bytes;
  uint64_t hash;
};

// It views the block that it was made for.
struct FilterProbe {
  // The filter's bits; or, with no probes, its reader; or null for a filter that passes every key.
  const char* address = nullptr;
  uint32_t size = 0;
  uint16_t probes = 0;

  static FilterProbe For(const rocksdb::ParsedFullFilterBlock& block,
                         const rocksdb::FilterPolicy& policy);

  void Prefetch(const FilterEntry& entry) const {
    if (probes == 0) return;
    // RocksDB does not align the bits, so their line may be two of the CPU's.
    const char* const line =
        address +
        kCacheLine * rocksdb::FastRange32(rocksdb::Lower32of64(entry.hash), size / kCacheLine);
    shift_table::Prefetch(line, line + kCacheLine);
  }
  // Keeps RocksDB's perf counters.
  bool MayMatch(const FilterEntry& entry) const;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_OPEN_FILE_FILTER_PROBE_H_
