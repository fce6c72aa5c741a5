// RocksDB 11 returns databases only as unique_ptr, and 9.10 mostly as raw pointers.

#ifndef SHIFT_TABLE_ENGINE_OPEN_DB_H_
#define SHIFT_TABLE_ENGINE_OPEN_DB_H_

#include <memory>
#include <type_traits>

#include "rocksdb/db.h"

namespace shift_table {

// Calls open(arguments..., out) with whichever kind of pointer it accepts.
template <typename Open, typename... Arguments>
rocksdb::Status OpenInto(std::unique_ptr<rocksdb::DB>* db, Open open,
                         const Arguments&... arguments) {
  if constexpr (std::is_invocable_v<Open, const Arguments&..., std::unique_ptr<rocksdb::DB>*>) {
    return open(arguments..., db);
  } else {
    rocksdb::DB* opened = nullptr;
    rocksdb::Status status = open(arguments..., &opened);
    db->reset(opened);
    return status;
  }
}

}  // namespace shift_table

// SHIFT_TABLE_OPEN(&db, OpenForReadOnly, options, path) calls rocksdb::DB::OpenForReadOnly.
#define SHIFT_TABLE_OPEN(db, function, ...)                               \
  shift_table::OpenInto(                                                  \
      db,                                                                 \
      [](const auto&... all) -> decltype(rocksdb::DB::function(all...)) { \
        return rocksdb::DB::function(all...);                             \
      },                                                                  \
      __VA_ARGS__)

#endif  // SHIFT_TABLE_ENGINE_OPEN_DB_H_
