// Hooks a ModelBuilder into RocksDB's own table builder, which writes the file as it always does.

#ifndef SHIFT_TABLE_SSTABLE_EXT_WRITE_TABLE_BUILDER_H_
#define SHIFT_TABLE_SSTABLE_EXT_WRITE_TABLE_BUILDER_H_

#include <memory>

#include "sstable_ext/base/counters.h"
#include "sstable_ext/base/settings.h"
#include "table/table_builder.h"

namespace shift_table {

// The caller owns the result. If the file can have no model, the LOG says why.
rocksdb::TableBuilder* NewModellingBuilder(const rocksdb::BlockBasedTableOptions& table_options,
                                           const rocksdb::TableBuilderOptions& builder_options,
                                           rocksdb::WritableFileWriter* file,
                                           const Settings& settings,
                                           std::shared_ptr<Counters> counters);

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_WRITE_TABLE_BUILDER_H_
