// Runs a shell command.

#ifndef SHIFT_TABLE_TESTS_SUPPORT_RUN_H_
#define SHIFT_TABLE_TESTS_SUPPORT_RUN_H_

#include <sys/wait.h>

#include "tests/support/files.h"

namespace shift_table {

struct RunResult {
  int status;  // -1 if a signal ended it.
  std::string output;
  std::string errors;
};

inline RunResult RunCommand(const std::string& command) {
  const ScratchDirectory directory;
  const int status =
      std::system((command + " >" + directory / "out" + " 2>" + directory / "err").c_str());
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, ReadFile(directory / "out"),
          ReadFile(directory / "err")};
}

}  // namespace shift_table

#endif  // SHIFT_TABLE_TESTS_SUPPORT_RUN_H_
