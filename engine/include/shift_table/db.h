// Shift-Table for RocksDB, all of it: the tables, reads across the whole tree, and the memtable.
//
//   #include <shift_table/db.h>
//
//   std::unique_ptr<rocksdb::DB> db;
//   rocksdb::Status status = shift_table::Open(options, path, &db);
//
// The database stays one that stock RocksDB opens.

#ifndef SHIFT_TABLE_DB_H_
#define SHIFT_TABLE_DB_H_

#include <memory>
#include <string>
#include <vector>

#include "rocksdb/db.h"
#include "shift_table/table.h"

namespace shift_table {

// As rocksdb::DB::Open. In each column family, and any that is created later, a stock block-based
// factory becomes ours with the same table options, and RocksDB's default memtable becomes ours.
// Any other factory or memtable is kept. The result is wrapped.
rocksdb::Status Open(const rocksdb::Options& options, const std::string& path,
                     std::unique_ptr<rocksdb::DB>* db);
rocksdb::Status Open(const rocksdb::DBOptions& options, const std::string& path,
                     const std::vector<rocksdb::ColumnFamilyDescriptor>& families,
                     std::vector<rocksdb::ColumnFamilyHandle*>* handles,
                     std::unique_ptr<rocksdb::DB>* db);
// The same, for a program that has a plain pointer, and deletes it.
rocksdb::Status Open(const rocksdb::Options& options, const std::string& path, rocksdb::DB** db);
rocksdb::Status Open(const rocksdb::DBOptions& options, const std::string& path,
                     const std::vector<rocksdb::ColumnFamilyDescriptor>& families,
                     std::vector<rocksdb::ColumnFamilyHandle*>* handles, rocksdb::DB** db);

// The parts, for a database that is opened another way or wants only one of them.

// Get, MultiGet and iterators of the result go straight to the tables of column families that have
// our factory. It takes what DB::Open, OpenForReadOnly and OpenAsSecondary give. Any other DB, such
// as a TransactionDB, is returned as it is.
//
// The result is a rocksdb::StackableDB, so it must not be given to code that casts it to a DBImpl.
std::unique_ptr<rocksdb::DB> Wrap(std::unique_ptr<rocksdb::DB> db);

// A B+-tree in place of the skip list, for ColumnFamilyOptions::memtable_factory.
std::shared_ptr<rocksdb::MemTableRepFactory> NewMemTableFactory();

}  // namespace shift_table

#endif  // SHIFT_TABLE_DB_H_
