// Gives a column family our parts, where it has RocksDB's default ones.

#ifndef SHIFT_TABLE_ENGINE_UPGRADE_H_
#define SHIFT_TABLE_ENGINE_UPGRADE_H_

#include "engine/memtable/factory.h"
#include "rocksdb/options.h"
#include "sstable_ext/table_factory.h"

namespace shift_table {

inline void UpgradeTables(const Settings& settings, rocksdb::ColumnFamilyOptions* options) {
  std::shared_ptr<rocksdb::TableFactory>& factory = options->table_factory;
  if (factory != nullptr && IsStockFactory(*factory)) factory = NewFactoryLike(*factory, settings);
}

inline void UpgradeMemTable(rocksdb::ColumnFamilyOptions* options) {
  std::shared_ptr<rocksdb::MemTableRepFactory>& factory = options->memtable_factory;
  if (factory != nullptr && IsDefaultMemTableFactory(*factory)) factory = NewTreeRepFactory();
}

}  // namespace shift_table

#endif  // SHIFT_TABLE_ENGINE_UPGRADE_H_
