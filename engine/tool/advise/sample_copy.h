// Writes part of a column family anew, as the plugin's compactions would in time.
//
// Files that stock RocksDB wrote have no block tables and no range filter, so they cannot show what
// those would gain. The copy has the same table options, compression and overlapping runs.

#ifndef SHIFT_TABLE_ENGINE_TOOL_ADVISE_SAMPLE_COPY_H_
#define SHIFT_TABLE_ENGINE_TOOL_ADVISE_SAMPLE_COPY_H_

#include <string>

#include "absl/functional/function_ref.h"
#include "engine/tool/advise/survey.h"

namespace shift_table {

// What is measured in the place of a family.
struct Sample {
  Location location;
  double share = 1;  // How much of the family it stands for.
  bool is_copy = false;
};

// Copies about `share` of the entries into a new database at `path`, with the plugin's options
// `plugin`. Calls `on_progress` now and then. Fails for what an SST file's writer cannot reproduce.
absl::StatusOr<Sample> CopySample(const Family& family, double share, const std::string& plugin,
                                  const std::string& path, absl::FunctionRef<void()> on_progress);

}  // namespace shift_table

#endif  // SHIFT_TABLE_ENGINE_TOOL_ADVISE_SAMPLE_COPY_H_
