// Gives a column family our parts, where it has RocksDB's default ones.

#ifndef SHIFT_TABLE_ENGINE_UPGRADE_H_
#define SHIFT_TABLE_ENGINE_UPGRADE_H_

#include "absl/strings/str_cat.h"
#include "engine/memtable/factory.h"
#include "rocksdb/db.h"
#include "sstable_ext/base/counter_log.h"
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

// Those that any of a database's column families has.
class Parts {
 public:
  void Add(const rocksdb::ColumnFamilyOptions& options) {
    tables_ |= options.table_factory != nullptr && CountersOf(*options.table_factory) != nullptr;
    memtable_ |= options.memtable_factory != nullptr && IsTreeRepFactory(*options.memtable_factory);
  }

  void Log(const rocksdb::DB& db, bool tree_reads) const {
    const auto word = [](bool on) { return on ? "on" : "off"; };
    WriteLine(db.GetDBOptions().info_log, absl::StrCat("Parts: tables=", word(tables_),
                                                       " tree_reads=", word(tables_ && tree_reads),
                                                       " memtable=", word(memtable_)));
  }

 private:
  bool tables_ = false;
  bool memtable_ = false;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_ENGINE_UPGRADE_H_
