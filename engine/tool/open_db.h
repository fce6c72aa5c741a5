// RocksDB 11 returns databases only as unique_ptr, and 9.10 mostly as raw pointers.

#ifndef SHIFT_TABLE_ENGINE_TOOL_OPEN_DB_H_
#define SHIFT_TABLE_ENGINE_TOOL_OPEN_DB_H_

#include <memory>
#include <type_traits>

#include "rocksdb/db.h"

namespace shift_table {

// Calls open(out) with whichever kind of pointer it accepts.
template <typename Open>
rocksdb::Status OpenInto(std::unique_ptr<rocksdb::DB>* db, Open open) {
  if constexpr (std::is_invocable_v<Open, std::unique_ptr<rocksdb::DB>*>) {
    return open(db);
  } else {
    rocksdb::DB* opened = nullptr;
    rocksdb::Status status = open(&opened);
    db->reset(opened);
    return status;
  }
}

}  // namespace shift_table

// SHIFT_TABLE_OPEN(&db, OpenForReadOnly, options, path) calls rocksdb::DB::OpenForReadOnly.
#define SHIFT_TABLE_OPEN(db, function, ...)                                                \
  shift_table::OpenInto(db, [&](auto* out) -> decltype(rocksdb::DB::function(__VA_ARGS__, out)) { \
    return rocksdb::DB::function(__VA_ARGS__, out);                                        \
  })

#endif  // SHIFT_TABLE_ENGINE_TOOL_OPEN_DB_H_
