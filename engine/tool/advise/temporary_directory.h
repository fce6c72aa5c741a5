// A directory that is deleted even if the program is interrupted or killed.

#ifndef SHIFT_TABLE_ENGINE_TOOL_ADVISE_TEMPORARY_DIRECTORY_H_
#define SHIFT_TABLE_ENGINE_TOOL_ADVISE_TEMPORARY_DIRECTORY_H_

#include <sys/types.h>

#include <cstdint>
#include <string>

#include "absl/status/statusor.h"

namespace shift_table {

class TemporaryDirectory {
 public:
  // In TMPDIR. REQUIRES: the program has started no thread, as this forks.
  TemporaryDirectory();
  TemporaryDirectory(const TemporaryDirectory&) = delete;
  TemporaryDirectory& operator=(const TemporaryDirectory&) = delete;
  ~TemporaryDirectory();

  // The path of `name` within it, where nothing is left from an earlier use. Fails unless `bytes`
  // would leave most of the volume's free space, which a service may need.
  absl::StatusOr<std::string> Vacate(const std::string& name, uint64_t bytes = 0) const;

 private:
  absl::StatusOr<std::string> path_;
  // A child process, which deletes the directory once our end of a pipe is closed.
  pid_t sweeper_ = -1;
  int pipe_ = -1;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_ENGINE_TOOL_ADVISE_TEMPORARY_DIRECTORY_H_
