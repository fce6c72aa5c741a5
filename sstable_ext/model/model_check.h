// Checks a file's model and range filter against every key of the file, for `shift-table verify`.
// This header needs only RocksDB's public ones.

#ifndef SHIFT_TABLE_SSTABLE_EXT_MODEL_MODEL_CHECK_H_
#define SHIFT_TABLE_SSTABLE_EXT_MODEL_MODEL_CHECK_H_

#include <string>

#include "sstable_ext/model/model_format.h"

namespace shift_table {

// Reads the file at `path`, whose model is `model`, with stock code alone. Returns Corruption if a
// table's window misses a key, or the range filter is damaged or denies one; and stock's error if
// the file cannot be read.
rocksdb::Status CheckModelAgainstKeys(const std::string& path, const FileModel& model);

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_MODEL_MODEL_CHECK_H_
