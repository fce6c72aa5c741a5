// Reads across the tree follow RocksDB's own step by step, and have been checked against 9.10
// alone. With a later version this directory's sources are empty, and NewTreeDb wraps nothing.

#ifndef SHIFT_TABLE_ENGINE_TREE_AVAILABLE_H_
#define SHIFT_TABLE_ENGINE_TREE_AVAILABLE_H_

#include "rocksdb/version.h"

#define SHIFT_TABLE_READS_ACROSS_TREE (ROCKSDB_MAJOR == 9 && ROCKSDB_MINOR == 10)

#endif  // SHIFT_TABLE_ENGINE_TREE_AVAILABLE_H_
