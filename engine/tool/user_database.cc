#include "engine/tool/user_database.h"

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "engine/tool/open_db.h"
#include "rocksdb/cache.h"
#include "rocksdb/convenience.h"
#include "rocksdb/merge_operator.h"
#include "rocksdb/utilities/options_util.h"
#include "shift_table/table.h"

namespace shift_table {
namespace {

// Stands in for a merge operator that only the user's program has. Both sides then read the same
// entries as that program would, and agree with each other.
class NewestOperand final : public rocksdb::AssociativeMergeOperator {
 public:
  const char* Name() const override { return "NewestOperand"; }
  bool Merge(const rocksdb::Slice&, const rocksdb::Slice*, const rocksdb::Slice& operand,
             std::string* merged, rocksdb::Logger*) const override {
    merged->assign(operand.data(), operand.size());
    return true;
  }
};

class SilentLogger final : public rocksdb::Logger {
 public:
  using Logger::Logv;
  void Logv(const char*, va_list) override {}
};

absl::Status CannotOpen(const std::string& path, const rocksdb::Status& status) {
  // RocksDB says: "<ours>: does not match existing comparator <theirs>".
  const std::string cause = status.ToString();
  const size_t name = cause.find("existing comparator ");
  if (name == std::string::npos) return absl::InvalidArgumentError(path + ": " + cause);
  return absl::InvalidArgumentError(absl::StrCat(path, ": it uses ",
                                                 cause.substr(cause.find("comparator", name)),
                                                 ", which only your own program has"));
}

}  // namespace

absl::StatusOr<std::unique_ptr<UserDatabase>> UserDatabase::Open(const std::string& path,
                                                                 const std::string& column_family,
                                                                 bool with_plugin,
                                                                 size_t cache_bytes) {
  rocksdb::ConfigOptions config;
  config.ignore_unknown_options = true;
  rocksdb::DBOptions options;
  std::vector<rocksdb::ColumnFamilyDescriptor> saved;
  rocksdb::Status status = LoadLatestOptions(config, path, &options, &saved);
  if (status.IsNotFound()) {
    saved = {{column_family, {}}};
  } else if (!status.ok()) {
    return CannotOpen(path, status);
  }
  options.info_log = std::make_shared<SilentLogger>();
  options.create_if_missing = false;
  options.max_open_files = -1;  // An open file survives its deletion by the running service.

  // The default column family must always be opened. The chosen one comes last.
  std::vector<rocksdb::ColumnFamilyDescriptor> families{{rocksdb::kDefaultColumnFamilyName, {}}};
  for (rocksdb::ColumnFamilyDescriptor& family : saved) {
    if (family.options.merge_operator == nullptr) {
      family.options.merge_operator = std::make_shared<NewestOperand>();
    }
    if (family.name == families.front().name) {
      families.front() = family;
    } else if (family.name == column_family) {
      families.push_back(family);
    }
  }
  if (families.back().name != column_family) {
    return absl::NotFoundError(path + ": it has no column family named " + column_family);
  }

  auto opened = std::make_unique<UserDatabase>();
  std::shared_ptr<rocksdb::TableFactory>& factory = families.back().options.table_factory;
  if (factory == nullptr || factory->GetOptions<rocksdb::BlockBasedTableOptions>() == nullptr) {
    return absl::InvalidArgumentError(path + ": it does not use block-based tables");
  }
  opened->table_options_ = *factory->GetOptions<rocksdb::BlockBasedTableOptions>();
  rocksdb::BlockBasedTableOptions table = opened->table_options_;
  table.block_cache = rocksdb::NewLRUCache(cache_bytes);
  factory = with_plugin ? NewTableFactory(table)
                        : std::shared_ptr<rocksdb::TableFactory>(NewBlockBasedTableFactory(table));

  // The service may delete a file between our reading its name and opening it.
  std::vector<rocksdb::ColumnFamilyHandle*> handles;
  for (int attempt = 0; attempt < 5; ++attempt) {
    status = SHIFT_TABLE_OPEN(&opened->db_, OpenForReadOnly, options, path, families, &handles);
    if (status.ok() || !absl::StrContains(status.ToString(), "No such file")) break;
  }
  if (!status.ok()) return CannotOpen(path, status);
  for (rocksdb::ColumnFamilyHandle* handle : handles) opened->families_.emplace_back(handle);
  opened->latest_time_.assign(opened->family()->GetComparator()->timestamp_size(), '\xff');
  opened->latest_time_slice_ = opened->latest_time_;
  return opened;
}

rocksdb::ReadOptions UserDatabase::read_options() const {
  rocksdb::ReadOptions options;
  options.total_order_seek = true;
  if (!latest_time_.empty()) options.timestamp = &latest_time_slice_;
  return options;
}

}  // namespace shift_table
