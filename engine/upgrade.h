// Gives a database our parts, where it has RocksDB's default ones.

#ifndef SHIFT_TABLE_ENGINE_UPGRADE_H_
#define SHIFT_TABLE_ENGINE_UPGRADE_H_

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "engine/memtable/factory.h"
#include "engine/tree/tree_db.h"
#include "sstable_ext/base/counter_log.h"
#include "sstable_ext/table_factory.h"

namespace shift_table {

// Those that may come on top of the tables.
struct Parts {
  bool tree_reads = false;
  bool memtable = false;

  // Sets those that `options` names, and takes them out of it.
  rocksdb::Status Take(OptionMap* options) {
    for (const auto& [name, part] :
         {std::pair("tree_reads", &tree_reads), std::pair("memtable", &memtable)}) {
      const auto entry = options->extract(name);
      if (!entry.empty() && !absl::SimpleAtob(entry.mapped(), part))
        return rocksdb::Status::InvalidArgument(absl::StrCat(name, " cannot be ", entry.mapped()));
    }
    return rocksdb::Status::OK();
  }
};

inline void UpgradeTables(const Settings& settings, rocksdb::ColumnFamilyOptions* options) {
  std::shared_ptr<rocksdb::TableFactory>& factory = options->table_factory;
  if (factory != nullptr && IsStockFactory(*factory)) factory = NewFactoryLike(*factory, settings);
}

inline void UpgradeMemTable(rocksdb::ColumnFamilyOptions* options) {
  std::shared_ptr<rocksdb::MemTableRepFactory>& factory = options->memtable_factory;
  if (factory != nullptr && IsDefaultMemTableFactory(*factory)) factory = NewTreeRepFactory();
}

// Upgrades the column families that a database is opened with, and then says what they have.
class Upgrader {
 public:
  using Families = std::vector<rocksdb::ColumnFamilyDescriptor>;

  explicit Upgrader(FamilyUpgrade upgrade) : upgrade_(upgrade) {}

  rocksdb::Options Upgraded(rocksdb::Options options) {
    Upgrade(&options);
    return options;
  }
  Families Upgraded(Families families) {
    for (rocksdb::ColumnFamilyDescriptor& family : families) Upgrade(&family.options);
    return families;
  }

  void LogParts(const rocksdb::DB& db, bool tree_reads) const {
    const auto word = [](bool on) { return on ? "on" : "off"; };
    WriteLine(db.GetDBOptions().info_log, absl::StrCat("Parts: tables=", word(tables_),
                                                       " tree_reads=", word(tables_ && tree_reads),
                                                       " memtable=", word(memtable_)));
  }

 private:
  void Upgrade(rocksdb::ColumnFamilyOptions* options) {
    upgrade_(options);
    tables_ |= options->table_factory != nullptr && CountersOf(*options->table_factory) != nullptr;
    memtable_ |=
        options->memtable_factory != nullptr && IsTreeRepFactory(*options->memtable_factory);
  }

  const FamilyUpgrade upgrade_;
  // Whether any of them has it.
  bool tables_ = false;
  bool memtable_ = false;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_ENGINE_UPGRADE_H_
