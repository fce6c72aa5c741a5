// The user's database, or a copy of part of it, opened read-only.

#ifndef SHIFT_TABLE_ENGINE_TOOL_ADVISE_USER_DATABASE_H_
#define SHIFT_TABLE_ENGINE_TOOL_ADVISE_USER_DATABASE_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "rocksdb/db.h"
#include "rocksdb/table.h"

namespace shift_table {

// A database and some of its column families, of which the default one is the first.
struct Location {
  std::string path;
  rocksdb::DBOptions options;
  std::vector<rocksdb::ColumnFamilyDescriptor> families;
  bool across_tree = false;  // Whether to read it through Wrap.

  // With every column family, and the options that they were saved with.
  static absl::StatusOr<Location> Load(const std::string& path);

  // With the family at `index` last, and no other but the default one.
  Location Only(size_t index) const;

  // Of the last family. Null if it uses another kind of table.
  const rocksdb::BlockBasedTableOptions* table_options() const;
};

// Our factory with the options in the string `plugin`, or the stock one if there is no string.
absl::StatusOr<std::shared_ptr<rocksdb::TableFactory>> FactoryFor(
    const rocksdb::BlockBasedTableOptions& table, const std::optional<std::string>& plugin);

class UserDatabase {
 public:
  // The error is Unimplemented if it needs a comparator that this program lacks.
  static absl::StatusOr<std::unique_ptr<UserDatabase>> Open(const Location& location);

  rocksdb::DB* db() const { return db_.get(); }
  rocksdb::ColumnFamilyHandle* family(size_t index) const { return families_[index].get(); }
  // The last one.
  rocksdb::ColumnFamilyHandle* family() const { return families_.back().get(); }
  // They see every key of that one, in total order.
  rocksdb::ReadOptions read_options() const;

 private:
  std::string latest_time_;
  rocksdb::Slice latest_time_slice_;
  std::unique_ptr<rocksdb::DB> db_;
  std::vector<std::unique_ptr<rocksdb::ColumnFamilyHandle>> families_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_ENGINE_TOOL_ADVISE_USER_DATABASE_H_
