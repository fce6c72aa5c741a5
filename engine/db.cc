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

void Finish(const Parts& parts, std::unique_ptr<rocksdb::DB>* db) {
  const rocksdb::DB* const opened = db->get();
  *db = NewTreeDb(std::move(*db), Upgrade);
  if (opened != nullptr) parts.Log(**db, /*tree_reads=*/db->get() != opened);
}

}  // namespace

rocksdb::Status Open(const rocksdb::Options& options, const std::string& path,
                     std::unique_ptr<rocksdb::DB>* db) {
  rocksdb::Options upgraded = options;
  Upgrade(&upgraded);
  Parts parts;
  parts.Add(upgraded);
  rocksdb::Status status = SHIFT_TABLE_OPEN(db, Open, upgraded, path);
  Finish(parts, db);
  return status;
}

rocksdb::Status Open(const rocksdb::DBOptions& options, const std::string& path,
                     const std::vector<rocksdb::ColumnFamilyDescriptor>& families,
                     std::vector<rocksdb::ColumnFamilyHandle*>* handles,
                     std::unique_ptr<rocksdb::DB>* db) {
  std::vector<rocksdb::ColumnFamilyDescriptor> upgraded = families;
  Parts parts;
  for (rocksdb::ColumnFamilyDescriptor& family : upgraded) {
    Upgrade(&family.options);
    parts.Add(family.options);
  }
  rocksdb::Status status = SHIFT_TABLE_OPEN(db, Open, options, path, upgraded, handles);
  Finish(parts, db);
  return status;
}

rocksdb::Status Open(const rocksdb::Options& options, const std::string& path, rocksdb::DB** db) {
  std::unique_ptr<rocksdb::DB> opened;
  rocksdb::Status status = Open(options, path, &opened);
  *db = opened.release();
  return status;
}

rocksdb::Status Open(const rocksdb::DBOptions& options, const std::string& path,
                     const std::vector<rocksdb::ColumnFamilyDescriptor>& families,
                     std::vector<rocksdb::ColumnFamilyHandle*>* handles, rocksdb::DB** db) {
  std::unique_ptr<rocksdb::DB> opened;
  rocksdb::Status status = Open(options, path, families, handles, &opened);
  *db = opened.release();
  return status;
}

std::unique_ptr<rocksdb::DB> Wrap(std::unique_ptr<rocksdb::DB> db) {
  return NewTreeDb(std::move(db), nullptr);
}

std::shared_ptr<rocksdb::MemTableRepFactory> NewMemTableFactory() { return NewTreeRepFactory(); }

}  // namespace shift_table
