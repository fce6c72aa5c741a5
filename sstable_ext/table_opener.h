// Decides how a file that stock code has just opened will be read.

#ifndef SHIFT_TABLE_SSTABLE_EXT_TABLE_OPENER_H_
#define SHIFT_TABLE_SSTABLE_EXT_TABLE_OPENER_H_

#include <memory>

#include "sstable_ext/read/table_reader.h"
#include "table/table_builder.h"

namespace shift_table {

// Returns our reader around `stock`; or `stock` itself, with the reason in the LOG and in a
// counter. It reads nothing, and never fails to open a file that stock has opened.
std::unique_ptr<rocksdb::TableReader> UpgradeReader(
    std::unique_ptr<rocksdb::BlockBasedTable> stock,
    const rocksdb::TableReaderOptions& reader_options, const Settings& settings,
    std::shared_ptr<FactoryState> factory);

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_TABLE_OPENER_H_
