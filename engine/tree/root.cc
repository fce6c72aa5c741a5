#include "engine/tree/root.h"

#include "sstable_ext/base/class_of.h"

// The virtual tables of RocksDB's own classes. The address of a weak symbol is null where nothing
// defines it.
#define SHIFT_TABLE_VIRTUAL_TABLE(name, mangled) \
  extern "C" const void* const name[] __asm__("_ZTVN7rocksdb" mangled "E") __attribute__((weak))
SHIFT_TABLE_VIRTUAL_TABLE(kPrimaryTable, "6DBImpl");
SHIFT_TABLE_VIRTUAL_TABLE(kSecondaryTable, "15DBImplSecondary");
SHIFT_TABLE_VIRTUAL_TABLE(kReadOnlyTable, "14DBImplReadOnly");
SHIFT_TABLE_VIRTUAL_TABLE(kCompactedTable, "15CompactedDBImpl");
#undef SHIFT_TABLE_VIRTUAL_TABLE

namespace shift_table {
namespace {

// Protected members, which a derived class may name.
struct RootFields : rocksdb::DBImpl {
  static bool IsTracing(const DBImpl& db) {
    return db.*&RootFields::tracer_ != nullptr ||
           (db.*&RootFields::block_cache_tracer_).is_tracing_enabled();
  }
  static const rocksdb::FileOptions& FileOptionsOf(const DBImpl& db) {
    return db.*&RootFields::file_options_;
  }
};

}  // namespace

// Private members, which an explicit instantiation may name.
template <auto kList, auto kRep, auto kNoTombstones>
struct MemTableAccess {
  friend const std::list<compat::AnyMemTable*>& MemTablesOf(
      const rocksdb::MemTableListVersion& list) {
    return list.*kList;
  }
  friend const rocksdb::MemTableRep* RepOf(const rocksdb::MemTable& memtable) {
    return (memtable.*kRep).get();
  }
  friend bool HasRangeTombstones(const rocksdb::MemTable& memtable) {
    return !compat::IsSet(memtable.*kNoTombstones);
  }
};
template struct MemTableAccess<&rocksdb::MemTableListVersion::memlist_, &rocksdb::MemTable::table_,
                               &rocksdb::MemTable::is_range_del_table_empty_>;

std::optional<Root> Root::Of(rocksdb::DB* db) {
  for (const auto& [table, kind] :
       {std::pair(+kPrimaryTable, Kind::kPrimary), std::pair(+kSecondaryTable, Kind::kSecondary),
        std::pair(+kReadOnlyTable, Kind::kReadOnly),
        std::pair(+kCompactedTable, Kind::kCompacted)}) {
    if (table == nullptr || ClassOf(*db) != ClassWithTable(table)) continue;
    auto* const root = static_cast<rocksdb::DBImpl*>(db);
    // Then a key is stored before its transaction commits.
    if (root->seq_per_batch()) break;
    return Root(root, kind);
  }
  return std::nullopt;
}

bool Root::is_tracing() const { return RootFields::IsTracing(*db_); }

const rocksdb::FileOptions& Root::file_options() const { return RootFields::FileOptionsOf(*db_); }

void Root::Release(const rocksdb::ReadOptions& options, rocksdb::SuperVersion* version) const {
  if (!version->Unref()) return;
  // Stock's iterator knows what the last must do. This one opens no file.
  rocksdb::ReadOptions memtables;
  memtables.read_tier = rocksdb::kMemtableTier;
  memtables.ignore_range_deletions = true;
  memtables.background_purge_on_iterator_cleanup = options.background_purge_on_iterator_cleanup;
  rocksdb::Arena arena;
  db_->NewInternalIterator(memtables, version->cfd, version->Ref(), &arena, /*sequence=*/0,
                           /*allow_unprepared_value=*/true)
      ->~InternalIteratorBase();
}

}  // namespace shift_table
