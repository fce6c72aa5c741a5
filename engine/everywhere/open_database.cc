// Gives a database that the program opens the parts that shift_table::Open would.

#include <deque>
#include <string>
#include <vector>

#include "engine/everywhere/choice.h"
#include "engine/everywhere/hooks.h"
#include "engine/tree/tree_db.h"
#include "engine/upgrade.h"

namespace shift_table {
namespace {

using Families = std::vector<rocksdb::ColumnFamilyDescriptor>;

void Upgrade(rocksdb::ColumnFamilyOptions* options) {
  UpgradeTables(Chosen()->settings, options);
  if (Chosen()->memtable) UpgradeMemTable(options);
}

// One of the program's calls. RocksDB's ways to open call each other, and may come here again.
class Opening {
 public:
  Opening()
      : is_ours_(depth_++ == 0 && Chosen() != nullptr &&
                 (Chosen()->tree_reads || Chosen()->memtable)) {}
  Opening(const Opening&) = delete;
  Opening& operator=(const Opening&) = delete;
  ~Opening() { --depth_; }

  bool is_ours() const { return is_ours_; }

  void Prepare(rocksdb::ColumnFamilyOptions* options) {
    Upgrade(options);
    parts_.Add(*options);
  }
  // A DB*, a unique_ptr<DB> and a rocksdb_t all hold nothing but the pointer.
  void Finish(const void* holder) const {
    rocksdb::DB* const db = *static_cast<rocksdb::DB* const*>(holder);
    parts_.Log(*db, Chosen()->tree_reads && AdoptDb(db, Upgrade));
  }

 private:
  static inline thread_local int depth_ = 0;
  const bool is_ours_;
  Parts parts_;
};

}  // namespace

// Each takes RocksDB's own function, and then that one's arguments. Only open_hooks.cc calls them.
#ifdef __clang__
#pragma clang diagnostic ignored "-Wreturn-type-c-linkage"
#endif
extern "C" {

SHIFT_TABLE_EXPORT rocksdb::Status shift_table_open_one(
    rocksdb::Status (*stock)(const rocksdb::Options&, const std::string&, void*),
    const rocksdb::Options& options, const std::string& path, void* db) {
  Opening opening;
  if (!opening.is_ours()) return stock(options, path, db);
  rocksdb::Options upgraded = options;
  opening.Prepare(&upgraded);
  rocksdb::Status status = stock(upgraded, path, db);
  if (status.ok()) opening.Finish(db);
  return status;
}

SHIFT_TABLE_EXPORT rocksdb::Status shift_table_open_many(
    rocksdb::Status (*stock)(const rocksdb::DBOptions&, const std::string&, const Families&, void*,
                             void*),
    const rocksdb::DBOptions& options, const std::string& path, const Families& families,
    void* handles, void* db) {
  Opening opening;
  if (!opening.is_ours()) return stock(options, path, families, handles, db);
  Families upgraded = families;
  for (rocksdb::ColumnFamilyDescriptor& family : upgraded) opening.Prepare(&family.options);
  rocksdb::Status status = stock(options, path, upgraded, handles, db);
  if (status.ok()) opening.Finish(db);
  return status;
}

// A rocksdb_options_t is a struct whose only member is a rocksdb::Options.
SHIFT_TABLE_EXPORT void* shift_table_c_open_one(void* (*stock)(const rocksdb::Options*, const char*,
                                                               char**),
                                                const rocksdb::Options* options, const char* path,
                                                char** error) {
  Opening opening;
  if (!opening.is_ours()) return stock(options, path, error);
  rocksdb::Options upgraded = *options;
  opening.Prepare(&upgraded);
  void* const db = stock(&upgraded, path, error);
  if (db != nullptr) opening.Finish(db);
  return db;
}

SHIFT_TABLE_EXPORT void* shift_table_c_open_many(
    void* (*stock)(const void*, const char*, int, const void*, const rocksdb::Options* const*,
                   void*, char**),
    const void* options, const char* path, int count, const void* names,
    const rocksdb::Options* const* families, void* handles, char** error) {
  Opening opening;
  if (!opening.is_ours()) return stock(options, path, count, names, families, handles, error);
  std::deque<rocksdb::Options> upgraded;
  std::vector<const rocksdb::Options*> pointers;
  for (int i = 0; i < count; ++i) {
    opening.Prepare(&upgraded.emplace_back(*families[i]));
    pointers.push_back(&upgraded.back());
  }
  void* const db = stock(options, path, count, names, pointers.data(), handles, error);
  if (db != nullptr) opening.Finish(db);
  return db;
}

}  // extern "C"
}  // namespace shift_table
