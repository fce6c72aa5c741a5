// Puts the plugin in RocksDB's object registry, for option strings and OPTIONS files.

#ifndef SHIFT_TABLE_ENGINE_OBJECTS_H_
#define SHIFT_TABLE_ENGINE_OBJECTS_H_

#include <string>

#include "rocksdb/utilities/object_registry.h"

// The entry point of RocksDB's plugin convention. Returns the number of factories added.
extern "C" int shift_table_register_objects(rocksdb::ObjectLibrary& library, const std::string&);

namespace shift_table {

// Adds them to the default registry, ahead of RocksDB's own. Later calls do nothing.
void AddToRegistry();

}  // namespace shift_table

#endif  // SHIFT_TABLE_ENGINE_OBJECTS_H_
