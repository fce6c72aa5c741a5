// Makes a database's reads go across the whole tree. This header needs only RocksDB's public ones.

#ifndef SHIFT_TABLE_ENGINE_TREE_TREE_DB_H_
#define SHIFT_TABLE_ENGINE_TREE_TREE_DB_H_

#include <memory>

#include "rocksdb/db.h"

namespace shift_table {

// Changes the options of a column family that is about to be created.
using FamilyUpgrade = void (*)(rocksdb::ColumnFamilyOptions*);

// Returns `db` itself if its reads are not known to be RocksDB's own. `upgrade` may be null.
std::unique_ptr<rocksdb::DB> NewTreeDb(std::unique_ptr<rocksdb::DB> db, FamilyUpgrade upgrade);

// The same in place, for a database that DB::Open has just made for a caller whom we do not know.
// That may be RocksDB's own code, which casts it to DBImpl, so it cannot be given a wrapper.
// Returns false if it is left as it was. REQUIRES: `upgrade` is the same in every call.
bool AdoptDb(rocksdb::DB* db, FamilyUpgrade upgrade);

}  // namespace shift_table

#endif  // SHIFT_TABLE_ENGINE_TREE_TREE_DB_H_
