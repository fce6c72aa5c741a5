// The plugin shares objects with RocksDB's internals, so both must agree on their layout.

#ifndef SHIFT_TABLE_SSTABLE_EXT_BASE_BUILD_CHECK_H_
#define SHIFT_TABLE_SSTABLE_EXT_BASE_BUILD_CHECK_H_

namespace shift_table {

// Prints the cause and aborts if the RocksDB in this program is not the version, or not the kind
// of build, that the plugin was compiled for. Going on would corrupt memory.
void AbortIfBuildsDiffer();

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_BASE_BUILD_CHECK_H_
