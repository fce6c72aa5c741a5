// The plugin shares objects with RocksDB's internals, so both must agree on their layout.

#ifndef SHIFT_TABLE_SSTABLE_EXT_BASE_BUILD_CHECK_H_
#define SHIFT_TABLE_SSTABLE_EXT_BASE_BUILD_CHECK_H_

#include <string>

namespace shift_table {

// How the RocksDB in this program differs from the version, or the kind of build, that the plugin
// was compiled for. Empty if it does not.
std::string BuildDifference();

// The same for ZSTD, whose state is part of RocksDB's classes.
// REQUIRES: RocksDB's static initializers have run.
std::string CompressionDifference();

// Prints BuildDifference() and aborts, if there is one. Going on would corrupt memory.
void AbortIfBuildsDiffer();

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_BASE_BUILD_CHECK_H_
