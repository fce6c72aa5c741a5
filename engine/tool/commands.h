// The commands of the shift-table program. None of them writes to the user's database.

#ifndef SHIFT_TABLE_ENGINE_TOOL_COMMANDS_H_
#define SHIFT_TABLE_ENGINE_TOOL_COMMANDS_H_

#include <cstdint>
#include <optional>
#include <string>

#include "absl/status/statusor.h"

namespace shift_table {

struct Invocation {
  std::string path;  // It exists.
  bool json = false;
  std::optional<std::string> column_family;
  std::optional<uint64_t> cache_mb;
  uint64_t sample_mb = 512;
};

// Each prints its report, and returns whether all that it checked was right. An error is a
// problem with the input, in one line.
absl::StatusOr<bool> Advise(const Invocation& invocation);
absl::StatusOr<bool> Inspect(const Invocation& invocation);
absl::StatusOr<bool> Verify(const Invocation& invocation);

// OK if `path` is a directory with a database in it.
absl::Status CheckIsDatabase(const std::string& path);

}  // namespace shift_table

#endif  // SHIFT_TABLE_ENGINE_TOOL_COMMANDS_H_
