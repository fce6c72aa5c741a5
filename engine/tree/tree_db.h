// The wrapper whose reads go across the whole tree. This header needs only RocksDB's public ones.

#ifndef SHIFT_TABLE_ENGINE_TREE_TREE_DB_H_
#define SHIFT_TABLE_ENGINE_TREE_TREE_DB_H_

#include <memory>

#include "rocksdb/db.h"

namespace shift_table {

// Changes the options of a column family that is about to be created.
using FamilyUpgrade = void (*)(rocksdb::ColumnFamilyOptions*);

// Returns `db` itself if its reads are not known to be RocksDB's own. `upgrade` may be null.
std::unique_ptr<rocksdb::DB> NewTreeDb(std::unique_ptr<rocksdb::DB> db, FamilyUpgrade upgrade);

}  // namespace shift_table

#endif  // SHIFT_TABLE_ENGINE_TREE_TREE_DB_H_
