// Moves a cursor with the checks that RocksDB asks for under paranoid_memory_checks, and under
// memtable_verify_per_key_checksum_on_seek in the versions that have it.
//
// A damaged key can turn a search the wrong way, and the search then ends beside it. So a seek
// checks the entries around the place where it ends, and that the key belongs between them.

#ifndef SHIFT_TABLE_ENGINE_MEMTABLE_CHECKED_CURSOR_H_
#define SHIFT_TABLE_ENGINE_MEMTABLE_CHECKED_CURSOR_H_

#include <functional>

#include "engine/memtable/entry_tree.h"
#include "rocksdb/status.h"

namespace shift_table {

struct EntryChecks {
  using Verify = std::function<rocksdb::Status(const char* entry, bool show_keys)>;

  bool show_keys = false;  // In errors.
  bool order = true;
  const Verify* verify = nullptr;  // May be null or empty.
};

// An error leaves the cursor invalid.
class CheckedCursor {
 public:
  CheckedCursor(const EntryTree* tree, EntryTree::Cursor* cursor, EntryChecks checks)
      : tree_(tree), cursor_(cursor), checks_(checks) {}

  rocksdb::Status Seek(const rocksdb::Slice& key);
  rocksdb::Status Next();
  rocksdb::Status Prev();

 private:
  // Steps a copy of the cursor, only to check what it finds.
  rocksdb::Status Peek(rocksdb::Status (CheckedCursor::*step)());
  rocksdb::Status CheckEntry();
  rocksdb::Status CheckStep(const char* earlier, const char* later);
  rocksdb::Status OutOfOrder(const rocksdb::Slice& earlier, const rocksdb::Slice& later);
  rocksdb::Status InvalidateUnlessOk(rocksdb::Status status);

  const EntryTree* tree_;
  EntryTree::Cursor* cursor_;
  EntryChecks checks_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_ENGINE_MEMTABLE_CHECKED_CURSOR_H_
