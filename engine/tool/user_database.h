// One column family of the user's database, opened read-only with the options it was saved with.

#ifndef SHIFT_TABLE_ENGINE_TOOL_USER_DATABASE_H_
#define SHIFT_TABLE_ENGINE_TOOL_USER_DATABASE_H_

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "rocksdb/db.h"
#include "rocksdb/table.h"

namespace shift_table {

class UserDatabase {
 public:
  // With a block cache of its own, and with the plugin or without whatever the saved options say.
  static absl::StatusOr<std::unique_ptr<UserDatabase>> Open(const std::string& path,
                                                            const std::string& column_family,
                                                            bool with_plugin, size_t cache_bytes);

  rocksdb::DB* db() const { return db_.get(); }
  rocksdb::ColumnFamilyHandle* family() const { return families_.back().get(); }
  const rocksdb::BlockBasedTableOptions& saved_table_options() const { return table_options_; }
  // They see every key, in total order.
  rocksdb::ReadOptions read_options() const;

 private:
  rocksdb::BlockBasedTableOptions table_options_;
  std::string latest_time_;
  rocksdb::Slice latest_time_slice_;
  std::unique_ptr<rocksdb::DB> db_;
  std::vector<std::unique_ptr<rocksdb::ColumnFamilyHandle>> families_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_ENGINE_TOOL_USER_DATABASE_H_
