// The SST files that a path stands for.

#ifndef SHIFT_TABLE_ENGINE_TOOL_SST_FILES_H_
#define SHIFT_TABLE_ENGINE_TOOL_SST_FILES_H_

#include <memory>
#include <string>

#include "absl/functional/function_ref.h"
#include "sstable_ext/model/model_format.h"

namespace shift_table {

struct SstFile {
  std::string path;
  // Null if the file could not be opened.
  std::shared_ptr<const rocksdb::TableProperties> properties;
  // Or why not, for the user: NotFound if it just has none, and DataLoss if it should have.
  absl::StatusOr<FileModel> model;
};

// Visits the file at `path`, or each one in the database there, and shows progress. A running
// service may delete a file, which is then left out, or be writing one, which cannot be opened.
absl::Status ForEachSstFile(const std::string& path, absl::FunctionRef<void(const SstFile&)> visit);

}  // namespace shift_table

#endif  // SHIFT_TABLE_ENGINE_TOOL_SST_FILES_H_
