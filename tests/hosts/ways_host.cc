// A program that knows nothing of the plugin, and opens a database in each of RocksDB's ways, each
// in a folder of that name: ways_host DIRECTORY. It prints what it reads.

#include <cstdlib>
#include <filesystem>
#include <iostream>
#include <memory>
#include <string>
#include <vector>

#include "engine/open_db.h"
#include "rocksdb/c.h"
#include "rocksdb/utilities/backup_engine.h"
#include "rocksdb/utilities/checkpoint.h"
#include "rocksdb/utilities/db_ttl.h"
#include "rocksdb/utilities/optimistic_transaction_db.h"
#include "rocksdb/utilities/transaction_db.h"
#include "utilities/blob_db/blob_db.h"

namespace {

using rocksdb::ColumnFamilyHandle;
using rocksdb::DB;

void Check(const rocksdb::Status& status) {
  if (status.ok()) return;
  std::cerr << status.ToString() << "\n";
  std::exit(1);
}

// With RocksDB's default factories.
rocksdb::Options NewOptions() {
  rocksdb::Options options;
  options.create_if_missing = true;
  return options;
}

std::string Key(int id) { return "user" + std::to_string(id); }

// A file, and newer versions in the memtable.
void Write(DB* db, ColumnFamilyHandle* family) {
  for (int id = 10000; id < 14000; id += 2) Check(db->Put({}, family, Key(id), std::to_string(id)));
  Check(db->Flush({}, family));
  for (int id = 10000; id < 14000; id += 7) Check(db->Put({}, family, Key(id), "newer"));
  for (int id = 10000; id < 14000; id += 11) Check(db->Delete({}, family, Key(id)));
}

// `reader` is a database or a transaction.
template <typename Reader>
void Read(Reader* reader, ColumnFamilyHandle* family, rocksdb::Iterator* iterator) {
  const std::unique_ptr<rocksdb::Iterator> entry(iterator);
  for (int id = 10000; id < 13900; id += 19) {
    std::string value;
    std::cout << reader->Get({}, family, Key(id), &value).ToString() << " " << value;
    entry->Seek(Key(id));
    if (entry->Valid())
      std::cout << " " << entry->key().ToString() << " " << entry->value().ToString();
    std::cout << "\n";
    Check(entry->status());
  }
}

void Read(DB* db, ColumnFamilyHandle* family) { Read(db, family, db->NewIterator({}, family)); }
void Read(DB* db) { Read(db, db->DefaultColumnFamily()); }

void WriteAndRead(DB* db) {
  Write(db, db->DefaultColumnFamily());
  Read(db);
}

// Two transactions want one key, and only the first may have it.
template <typename TransactionDb>
void Transact(TransactionDb* opened) {
  const std::unique_ptr<TransactionDb> db(opened);
  WriteAndRead(db.get());
  const std::unique_ptr<rocksdb::Transaction> first(db->BeginTransaction({}));
  const std::unique_ptr<rocksdb::Transaction> second(db->BeginTransaction({}));
  Check(first->Put(Key(10019), "uncommitted"));
  std::cout << second->Put(Key(10019), "too late").ToString() << "\n";
  Read(first.get(), db->DefaultColumnFamily(), first->GetIterator({}));
  Read(db.get());
  Check(first->Commit());
  std::cout << second->Commit().ToString() << "\n";
  Read(db.get());
}

void UseTransactions() {
  rocksdb::OptimisticTransactionDB* optimistic = nullptr;
  Check(rocksdb::OptimisticTransactionDB::Open(NewOptions(), "optimistic", &optimistic));
  Transact(optimistic);
  for (const auto policy : {rocksdb::WRITE_COMMITTED, rocksdb::WRITE_PREPARED}) {
    rocksdb::TransactionDBOptions options;
    options.write_policy = policy;
    options.transaction_lock_timeout = 0;
    rocksdb::TransactionDB* pessimistic = nullptr;
    Check(rocksdb::TransactionDB::Open(NewOptions(), options,
                                       "pessimistic" + std::to_string(policy), &pessimistic));
    Transact(pessimistic);
  }
}

void UseWrappers() {
  rocksdb::DBWithTTL* ttl = nullptr;
  Check(rocksdb::DBWithTTL::Open(NewOptions(), "ttl", &ttl, /*ttl=*/3600));
  WriteAndRead(std::unique_ptr<DB>(ttl).get());
  rocksdb::blob_db::BlobDB* blobs = nullptr;
  Check(rocksdb::blob_db::BlobDB::Open(NewOptions(), {}, "blobs", &blobs));
  WriteAndRead(std::unique_ptr<DB>(blobs).get());
}

void UseCopies() {
  std::unique_ptr<DB> db;
  Check(SHIFT_TABLE_OPEN(&db, Open, NewOptions(), "plain"));
  WriteAndRead(db.get());

  std::unique_ptr<DB> other;
  Check(SHIFT_TABLE_OPEN(&other, OpenForReadOnly, NewOptions(), "plain"));
  Read(other.get());
  Check(SHIFT_TABLE_OPEN(&other, OpenAsSecondary, NewOptions(), "plain", "secondary"));
  Check(db->Put({}, Key(10038), "after the secondary"));
  Check(other->TryCatchUpWithPrimary());
  Read(other.get());

  rocksdb::Checkpoint* checkpoint = nullptr;
  Check(rocksdb::Checkpoint::Create(db.get(), &checkpoint));
  Check(std::unique_ptr<rocksdb::Checkpoint>(checkpoint)->CreateCheckpoint("checkpoint"));
  rocksdb::BackupEngine* engine = nullptr;
  Check(rocksdb::BackupEngine::Open(rocksdb::BackupEngineOptions("backup"), db->GetEnv(), &engine));
  const std::unique_ptr<rocksdb::BackupEngine> backups(engine);
  Check(backups->CreateNewBackup(db.get()));
  Check(backups->RestoreDBFromLatestBackup("restored", "restored"));
  for (const char* path : {"checkpoint", "restored"}) {
    Check(SHIFT_TABLE_OPEN(&other, Open, NewOptions(), path));
    Read(other.get());
  }
  std::cout << SHIFT_TABLE_OPEN(&other, Open, rocksdb::Options(), "missing").ToString() << "\n";
}

void UseFamilies() {
  std::unique_ptr<DB> db;
  std::vector<ColumnFamilyHandle*> handles;
  const std::vector<rocksdb::ColumnFamilyDescriptor> families(1);
  Check(SHIFT_TABLE_OPEN(&db, Open, rocksdb::DBOptions(NewOptions()), "families", families,
                         &handles));
  Check(db->CreateColumnFamily({}, "later", &handles.emplace_back()));
  Write(db.get(), handles[1]);
  Read(db.get(), handles[1]);
  for (ColumnFamilyHandle* handle : handles) Check(db->DestroyColumnFamilyHandle(handle));
}

// Reads what UseFamilies has written.
void UseFamiliesInC() {
  rocksdb_options_t* const options = rocksdb_options_create();
  const char* const names[] = {"default", "later"};
  const rocksdb_options_t* const families[] = {options, options};
  rocksdb_column_family_handle_t* handles[2];
  char* error = nullptr;
  std::filesystem::copy("families", "families_in_c");
  rocksdb_t* const db =
      rocksdb_open_column_families(options, "families_in_c", 2, names, families, handles, &error);
  if (error != nullptr) Check(rocksdb::Status::Aborted(error));
  rocksdb_readoptions_t* const reading = rocksdb_readoptions_create();
  rocksdb_iterator_t* const entry = rocksdb_create_iterator_cf(db, reading, handles[1]);
  for (int id = 10000; id < 13900; id += 19) {
    size_t size = 0;
    rocksdb_iter_seek(entry, Key(id).data(), Key(id).size());
    const char* const value = rocksdb_iter_value(entry, &size);
    std::cout << std::string(value, size) << "\n";
  }
  rocksdb_iter_destroy(entry);
  rocksdb_readoptions_destroy(reading);
  for (rocksdb_column_family_handle_t* handle : handles)
    rocksdb_column_family_handle_destroy(handle);
  rocksdb_close(db);
  rocksdb_options_destroy(options);
}

}  // namespace

int main(int argc, char** argv) {
  std::error_code error;
  if (argc == 2) std::filesystem::current_path(argv[1], error);
  if (argc != 2 || error) Check(rocksdb::Status::InvalidArgument("usage: ways_host DIRECTORY"));
  UseCopies();
  UseFamilies();
  UseFamiliesInC();
  UseTransactions();
  UseWrappers();
  return 0;
}
