#include "shift_table/db.h"

#include "engine/open_db.h"
#include "engine/options.h"
#include "engine/tree/tree_db.h"
#include "engine/upgrade.h"
#include "shift_table/c.h"

namespace shift_table {
namespace {

void Upgrade(rocksdb::ColumnFamilyOptions* options) {
  shift_table_register();
  UpgradeTables(SettingsFrom({}), options);
  UpgradeMemTable(options);
}

}  // namespace

rocksdb::Status Open(const rocksdb::Options& options, const std::string& path,
                     std::unique_ptr<rocksdb::DB>* db) {
  rocksdb::Options upgraded = options;
  Upgrade(&upgraded);
  rocksdb::Status status = SHIFT_TABLE_OPEN(db, Open, upgraded, path);
  *db = NewTreeDb(std::move(*db), Upgrade);
  return status;
}

rocksdb::Status Open(const rocksdb::DBOptions& options, const std::string& path,
                     const std::vector<rocksdb::ColumnFamilyDescriptor>& families,
                     std::vector<rocksdb::ColumnFamilyHandle*>* handles,
                     std::unique_ptr<rocksdb::DB>* db) {
  std::vector<rocksdb::ColumnFamilyDescriptor> upgraded = families;
  for (rocksdb::ColumnFamilyDescriptor& family : upgraded) Upgrade(&family.options);
  rocksdb::Status status = SHIFT_TABLE_OPEN(db, Open, options, path, upgraded, handles);
  *db = NewTreeDb(std::move(*db), Upgrade);
  return status;
}

std::unique_ptr<rocksdb::DB> Wrap(std::unique_ptr<rocksdb::DB> db) {
  return NewTreeDb(std::move(db), nullptr);
}

std::shared_ptr<rocksdb::MemTableRepFactory> NewMemTableFactory() { return NewTreeRepFactory(); }

}  // namespace shift_table
