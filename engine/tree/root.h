// The database under the wrapper, and all that reads across the tree need of its private parts.

#ifndef SHIFT_TABLE_ENGINE_TREE_ROOT_H_
#define SHIFT_TABLE_ENGINE_TREE_ROOT_H_

#include <list>
#include <optional>

#include "engine/tree/compat.h"

namespace shift_table {

class Root {
 public:
  // Empty unless `db` is of one of RocksDB's own classes whose reads we know. Any other may give a
  // read a meaning of its own, as DBWithTTL and the transaction databases do.
  static std::optional<Root> Of(rocksdb::DB* db);
  static Root OfPrimary(rocksdb::DBImpl* db) { return {db, Kind::kPrimary}; }

  rocksdb::DBImpl& db() const { return *db_; }
  bool is_primary() const { return kind_ == Kind::kPrimary; }
  // Read-only and secondary instances each treat a snapshot in a way of their own.
  bool takes_snapshots() const { return is_primary(); }
  bool refreshes() const { return kind_ != Kind::kReadOnly; }
  // A read-only instance that is all in one sorted run has a Get that knows no range deletion.
  bool has_own_gets() const { return kind_ == Kind::kCompacted; }
  bool is_tracing() const;
  // RocksDB ignores async_io on a file system that lacks it.
  bool ReadsAsynchronously(const rocksdb::ReadOptions& options) const {
    return options.async_io &&
           CheckFSFeatureSupport(db_->GetFileSystem(), rocksdb::FSSupportedOps::kAsyncIO);
  }
  const rocksdb::FileOptions& file_options() const;

  // REQUIRES: the caller has taken its SuperVersion, so that no compaction has dropped what this
  // sees.
  rocksdb::SequenceNumber SequenceFor(const rocksdb::Snapshot* snapshot) const {
    return snapshot == nullptr ? versions_->LastSequence() : snapshot->GetSequenceNumber();
  }

  // Drops an iterator's reference, and with the last one deletes the files that it kept.
  void Release(const rocksdb::ReadOptions& options, rocksdb::SuperVersion* version) const;

 private:
  enum class Kind { kPrimary, kSecondary, kReadOnly, kCompacted };

  Root(rocksdb::DBImpl* db, Kind kind) : db_(db), versions_(db->GetVersionSet()), kind_(kind) {}

  rocksdb::DBImpl* db_;
  const rocksdb::VersionSet* versions_;
  Kind kind_;
};

// The newest is first.
const std::list<compat::AnyMemTable*>& MemTablesOf(const rocksdb::MemTableListVersion& list);
const rocksdb::MemTableRep* RepOf(const rocksdb::MemTable& memtable);
bool HasRangeTombstones(const rocksdb::MemTable& memtable);

}  // namespace shift_table

#endif  // SHIFT_TABLE_ENGINE_TREE_ROOT_H_
