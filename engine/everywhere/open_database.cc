// Gives a database that the program opens the parts that shift_table::Open would.

#include <deque>
#include <string>
#include <vector>

#include "engine/everywhere/choice.h"
#include "engine/everywhere/hooks.h"
#include "engine/upgrade.h"

namespace shift_table {
namespace {

using Families = Upgrader::Families;

void UpgradeAsChosen(rocksdb::ColumnFamilyOptions* options) {
  UpgradeTables(Chosen()->settings, options);
  if (Chosen()->parts.memtable) UpgradeMemTable(options);
}

// One of the program's calls. RocksDB's ways to open call each other, and may come here again.
class Opening : public Upgrader {
 public:
  Opening()
      : Upgrader(UpgradeAsChosen),
        is_ours_(depth_++ == 0 && Chosen() != nullptr &&
                 (Chosen()->parts.tree_reads || Chosen()->parts.memtable)) {}
  Opening(const Opening&) = delete;
  Opening& operator=(const Opening&) = delete;
  ~Opening() { --depth_; }

  bool is_ours() const { return is_ours_; }

  // A DB*, a unique_ptr<DB> and a rocksdb_t all hold nothing but the pointer.
  void Finish(const void* holder) const {
    rocksdb::DB* const db = *static_cast<rocksdb::DB* const*>(holder);
    LogParts(*db, Chosen()->parts.tree_reads && AdoptDb(db, UpgradeAsChosen));
  }

 private:
  static inline thread_local int depth_ = 0;
  const bool is_ours_;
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
  rocksdb::Status status = stock(opening.Upgraded(options), path, db);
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
  rocksdb::Status status = stock(options, path, opening.Upgraded(families), handles, db);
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
  const rocksdb::Options upgraded = opening.Upgraded(*options);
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
  pointers.reserve(count);
  for (int i = 0; i < count; ++i)
    pointers.push_back(&upgraded.emplace_back(opening.Upgraded(*families[i])));
  void* const db = stock(options, path, count, names, pointers.data(), handles, error);
  if (db != nullptr) opening.Finish(db);
  return db;
}

}  // extern "C"
}  // namespace shift_table
