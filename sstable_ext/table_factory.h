// Our table factory. This header needs only RocksDB's public ones.
//
// It is a block-based table factory under that factory's own name, because SetOptions and stock
// tools accept no other. Without a SettingsCarrier as its flush policy it acts exactly as stock,
// so it can stand in for "BlockBasedTable" in the object registry.

#ifndef SHIFT_TABLE_SSTABLE_EXT_TABLE_FACTORY_H_
#define SHIFT_TABLE_SSTABLE_EXT_TABLE_FACTORY_H_

#include <memory>

#include "rocksdb/table.h"
#include "sstable_ext/base/counters.h"
#include "sstable_ext/base/settings.h"

namespace shift_table {

std::unique_ptr<rocksdb::TableFactory> NewFactory(const rocksdb::BlockBasedTableOptions& options,
                                                  const Settings& settings);
// All that are made from one reserve no more cache than it would. REQUIRES: IsStockFactory(stock).
std::unique_ptr<rocksdb::TableFactory> NewFactoryLike(const rocksdb::TableFactory& stock,
                                                      const Settings& settings);
// As Clone, which RocksDB 9.7 lacks. REQUIRES: it is one of ours, with no wrapper.
std::unique_ptr<rocksdb::TableFactory> CopyOfFactory(const rocksdb::TableFactory& ours);

// Acts as stock until it is configured with a SettingsCarrier.
std::unique_ptr<rocksdb::TableFactory> NewDormantFactory();

// Whether it is RocksDB's block-based factory, and no subclass of the user's; or acts as that.
bool IsStockFactory(const rocksdb::TableFactory& factory);

// Null if `factory` is not ours, or is dormant.
Counters* CountersOf(const rocksdb::TableFactory& factory);

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_TABLE_FACTORY_H_
