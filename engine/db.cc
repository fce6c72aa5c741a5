#include "shift_table/db.h"

#include "engine/open_db.h"
#include "engine/options.h"
#include "engine/upgrade.h"
#include "shift_table/c.h"

namespace shift_table {
namespace {

void Upgrade(rocksdb::ColumnFamilyOptions* options) {
  shift_table_register();
  UpgradeTables(SettingsFrom({}), options);
  UpgradeMemTable(options);
}

void Finish(const Upgrader& upgrader, std::unique_ptr<rocksdb::DB>* db) {
  const rocksdb::DB* const opened = db->get();
  *db = NewTreeDb(std::move(*db), Upgrade);
  if (opened != nullptr) upgrader.LogParts(**db, /*tree_reads=*/db->get() != opened);
}

}  // namespace

rocksdb::Status Open(const rocksdb::Options& options, const std::string& path,
                     std::unique_ptr<rocksdb::DB>* db) {
  Upgrader upgrader(Upgrade);
  rocksdb::Status status = SHIFT_TABLE_OPEN(db, Open, upgrader.Upgraded(options), path);
  Finish(upgrader, db);
  return status;
}

rocksdb::Status Open(const rocksdb::DBOptions& options, const std::string& path,
                     const std::vector<rocksdb::ColumnFamilyDescriptor>& families,
                     std::vector<rocksdb::ColumnFamilyHandle*>* handles,
                     std::unique_ptr<rocksdb::DB>* db) {
  Upgrader upgrader(Upgrade);
  rocksdb::Status status =
      SHIFT_TABLE_OPEN(db, Open, options, path, upgrader.Upgraded(families), handles);
  Finish(upgrader, db);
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
