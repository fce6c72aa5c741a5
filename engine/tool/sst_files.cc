#include "engine/tool/sst_files.h"

#include <filesystem>
#include <set>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "engine/tool/commands.h"
#include "engine/tool/output.h"
#include "rocksdb/convenience.h"
#include "rocksdb/sst_file_reader.h"

namespace shift_table {
namespace {

absl::Status WhyNoModel(const rocksdb::TableProperties& properties, const absl::Status& status) {
  if (!absl::IsNotFound(status)) {
    return {status.code(), absl::StrCat("its model cannot be used: ", status.message())};
  }
  const rocksdb::Comparator* comparator = nullptr;
  rocksdb::Comparator::CreateFromString({}, properties.comparator_name, &comparator)
      .PermitUncheckedError();
  if (comparator == nullptr) {
    return absl::NotFoundError("comparator " + properties.comparator_name +
                               " was not declared, or the file was written without the plugin");
  }
  return absl::NotFoundError(properties.user_defined_timestamps_persisted == 0
                                 ? "its timestamps are not persisted"
                                 : "it was written without the plugin");
}

SstFile OpenSstFile(const std::string& path) {
  // Only the properties are wanted, for which the comparator does not matter.
  rocksdb::SstFileReader reader{rocksdb::Options()};
  const rocksdb::Status status = reader.Open(path);
  if (!status.ok() || reader.GetTableProperties() == nullptr) {
    // Until its footer is written, a file looks like any other that is not a table.
    const std::string cause = status.ToString();
    const bool no_footer =
        absl::StrContains(cause, "magic number") || absl::StrContains(cause, "too short");
    return {path, nullptr,
            no_footer ? absl::UnavailableError(
                            "not an SST file of a block-based table, or not a finished one")
                      : absl::DataLossError(cause)};
  }
  SstFile file{path, reader.GetTableProperties(), ModelOf(*reader.GetTableProperties())};
  if (!file.model.ok()) file.model = WhyNoModel(*file.properties, file.model.status());
  return file;
}

}  // namespace

absl::Status CheckIsDatabase(const std::string& path) {
  std::error_code error;
  if (std::filesystem::exists(std::filesystem::path(path) / "CURRENT", error)) {
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(
      path + ": " +
      (error ? error.message() : "not a RocksDB database, as it has no CURRENT file"));
}

absl::Status ForEachSstFile(const std::string& path,
                            absl::FunctionRef<void(const SstFile&)> visit) {
  namespace fs = std::filesystem;
  std::error_code error;
  if (!fs::is_directory(path, error)) {
    const SstFile file = OpenSstFile(path);
    if (file.properties == nullptr) {
      return absl::InvalidArgumentError(absl::StrCat(path, ": ", file.model.status().message()));
    }
    visit(file);
    return absl::OkStatus();
  }

  absl::Status status = CheckIsDatabase(path);
  if (!status.ok()) return status;
  std::set<std::string> paths;
  for (fs::directory_iterator entry(path, error), end; !error && entry != end;
       entry.increment(error)) {
    if (entry->path().extension() == ".sst") paths.insert(entry->path());
  }
  if (error) return absl::InvalidArgumentError(path + ": " + error.message());
  Progress progress;
  size_t done = 0;
  for (const std::string& each : paths) {
    progress.Report("files", done++, paths.size());
    const SstFile file = OpenSstFile(each);
    if (file.properties != nullptr || fs::exists(each, error)) visit(file);
  }
  return absl::OkStatus();
}

}  // namespace shift_table
