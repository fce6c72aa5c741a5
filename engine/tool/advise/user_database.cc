#include "engine/tool/advise/user_database.h"

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "engine/open_db.h"
#include "rocksdb/convenience.h"
#include "rocksdb/merge_operator.h"
#include "rocksdb/utilities/options_util.h"
#include "rocksdb/wal_filter.h"
#include "shift_table/db.h"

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

class SkipTheLog final : public rocksdb::WalFilter {
 public:
  const char* Name() const override { return "SkipTheLog"; }
  WalProcessingOption LogRecord(const rocksdb::WriteBatch&, rocksdb::WriteBatch*,
                                bool*) const override {
    return WalProcessingOption::kIgnoreCurrentRecord;
  }
};

// Even a read-only opening empties the trash of a separate WAL directory. Reads still go straight
// to the default file system, as the plugin treats any other differently.
class EnvThatDeletesNothing final : public rocksdb::EnvWrapper {
 public:
  EnvThatDeletesNothing() : EnvWrapper(Default()) {
    file_system_ = target()->GetFileSystem();
    system_clock_ = target()->GetSystemClock();
  }
  rocksdb::Status DeleteFile(const std::string&) override {
    return rocksdb::Status::NotSupported("advise only reads");
  }
};

absl::Status CannotOpen(const std::string& path, const rocksdb::Status& status) {
  // RocksDB says: "<ours>: does not match existing comparator <theirs>".
  const std::string cause = status.ToString();
  const size_t name = cause.find("existing comparator ");
  if (name == std::string::npos) return absl::InvalidArgumentError(path + ": " + cause);
  return absl::UnimplementedError(absl::StrCat(path, ": it uses ",
                                               cause.substr(cause.find("comparator", name)),
                                               ", which only your own program has"));
}

}  // namespace

absl::StatusOr<Location> Location::Load(const std::string& path) {
  Location location{path, {}, {}};
  rocksdb::ConfigOptions config;
  config.ignore_unknown_options = true;
  rocksdb::Status status = LoadLatestOptions(config, path, &location.options, &location.families);
  if (status.IsNotFound()) {
    std::vector<std::string> names;
    status = rocksdb::DB::ListColumnFamilies({}, path, &names);
    for (const std::string& name : names) location.families.push_back({name, {}});
  }
  if (!status.ok()) return CannotOpen(path, status);
  static auto* const env = new EnvThatDeletesNothing;
  location.options.env = env;
  location.options.info_log = std::make_shared<SilentLogger>();
  location.options.create_if_missing = false;
  location.options.max_open_files = -1;  // An open file survives its deletion by the service.
  for (rocksdb::ColumnFamilyDescriptor& family : location.families) {
    if (family.options.merge_operator == nullptr) {
      family.options.merge_operator = std::make_shared<NewestOperand>();
    }
  }
  return location;
}

Location Location::Only(size_t index) const {
  Location only{path, options, {families.front()}};
  if (index > 0) only.families.push_back(families[index]);
  return only;
}

const rocksdb::BlockBasedTableOptions* Location::table_options() const {
  const std::shared_ptr<rocksdb::TableFactory>& factory = families.back().options.table_factory;
  return factory == nullptr ? nullptr : factory->GetOptions<rocksdb::BlockBasedTableOptions>();
}

absl::StatusOr<std::shared_ptr<rocksdb::TableFactory>> FactoryFor(
    const rocksdb::BlockBasedTableOptions& table, const std::optional<std::string>& plugin) {
  if (!plugin) return std::shared_ptr<rocksdb::TableFactory>(NewBlockBasedTableFactory(table));
  std::shared_ptr<rocksdb::TableFactory> factory = NewTableFactory(table);
  const rocksdb::Status status = factory->ConfigureFromString({}, *plugin);
  if (!status.ok()) return absl::InvalidArgumentError(status.ToString());
  return factory;
}

absl::StatusOr<std::unique_ptr<UserDatabase>> UserDatabase::Open(const Location& location) {
  auto opened = std::make_unique<UserDatabase>();
  rocksdb::Status status;
  rocksdb::DBOptions options = location.options;
  std::vector<rocksdb::ColumnFamilyHandle*> handles;
  for (int attempt = 0; attempt < 6; ++attempt) {
    status = SHIFT_TABLE_OPEN(&opened->db_, OpenForReadOnly, options, location.path,
                              location.families, &handles);
    if (status.IsNotSupported() && options.wal_filter == nullptr) {
      // Only a TransactionDB replays the log of one that writes before it commits. It is the files
      // that are measured.
      static auto* const skip = new SkipTheLog;
      options.wal_filter = skip;
    } else if (status.ok() || !absl::StrContains(status.ToString(), "No such file")) {
      break;  // The service may delete a file between our reading its name and opening it.
    }
  }
  if (!status.ok()) return CannotOpen(location.path, status);
  if (location.across_tree) opened->db_ = Wrap(std::move(opened->db_));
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
