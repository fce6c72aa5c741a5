// Puts the ends of a scan to a file's range filter.

#ifndef SHIFT_TABLE_SSTABLE_EXT_READ_SCAN_ENDS_H_
#define SHIFT_TABLE_SSTABLE_EXT_READ_SCAN_ENDS_H_

#include "sstable_ext/open_file/indexed_file.h"

namespace shift_table {

// Lets a scan end at its prefix or its lower bound. RocksDB has no word for a file that ends there:
// it would read on in the level's next file, or past other files' range tombstones.
struct ScanEnds {
  std::string_view prefix;        // With which all of its keys start.
  bool lower_bound_used = false;  // Set when a scan ends there, as the bound may yet be lowered.
};

// A scan is about to read a block. `target` is the internal key of a seek, or null for a step.
struct BlockVisit {
  size_t block;
  bool forward;
  const rocksdb::Slice* target;
};

// Whether the scan comes to its end before it finds a key there. With no `ends`, only the upper
// bound is one. REQUIRES: the file has a range filter.
bool FilterEndsScan(const IndexedFile& table, const rocksdb::ReadOptions& options, ScanEnds* ends,
                    const BlockVisit& visit);

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_READ_SCAN_ENDS_H_
