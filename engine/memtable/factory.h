// Gives a column family our memtable.

#ifndef SHIFT_TABLE_ENGINE_MEMTABLE_FACTORY_H_
#define SHIFT_TABLE_ENGINE_MEMTABLE_FACTORY_H_

#include <memory>

#include "rocksdb/memtablerep.h"

namespace shift_table {

// Makes a B+-tree under RocksDB's own four comparators, and a skip list under any other. It goes by
// the skip list factory's name, so that stock RocksDB loads the OPTIONS file.
std::shared_ptr<rocksdb::MemTableRepFactory> NewTreeRepFactory();

bool IsTreeRepFactory(const rocksdb::MemTableRepFactory& factory);
// True only for RocksDB's skip list factory with no lookahead, and not for a subclass of it.
bool IsDefaultMemTableFactory(const rocksdb::MemTableRepFactory& factory);

}  // namespace shift_table

#endif  // SHIFT_TABLE_ENGINE_MEMTABLE_FACTORY_H_
