#include "engine/tool/advise/temporary_directory.h"

#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <filesystem>

namespace shift_table {
namespace {

void RemoveTree(const std::string& path) {
  std::error_code ignored;
  std::filesystem::remove_all(path, ignored);
}

[[noreturn]] void Sweep(int pipe, const std::string& path) {
  setsid();  // Out of reach of the terminal's Ctrl-C.
  char byte = 0;
  while (read(pipe, &byte, 1) < 0 && errno == EINTR) continue;
  RemoveTree(path);
  _exit(0);
}

}  // namespace

TemporaryDirectory::TemporaryDirectory() {
  const char* const chosen = std::getenv("TMPDIR");
  const std::string parent = chosen != nullptr && *chosen != '\0' ? chosen : "/tmp";
  std::string path = parent + "/shift-table-XXXXXX";
  if (mkdtemp(path.data()) == nullptr) {
    path_ = absl::UnavailableError(parent + ": " + std::strerror(errno));
    return;
  }
  path_ = path;
  int ends[2];
  if (pipe(ends) != 0) return;
  sweeper_ = fork();
  if (sweeper_ == 0) {
    close(ends[1]);
    Sweep(ends[0], path);
  }
  close(ends[0]);
  pipe_ = ends[1];
}

TemporaryDirectory::~TemporaryDirectory() {
  if (path_.ok()) RemoveTree(*path_);
  if (pipe_ >= 0) close(pipe_);
  if (sweeper_ > 0) waitpid(sweeper_, nullptr, 0);
}

absl::StatusOr<std::string> TemporaryDirectory::Vacate(const std::string& name,
                                                       uint64_t bytes) const {
  constexpr uint64_t kShareOfFreeSpace = 5;
  if (!path_.ok()) return path_.status();
  const std::string path = *path_ + "/" + name;
  RemoveTree(path);
  std::error_code error;
  const uint64_t free = std::filesystem::space(*path_, error).available;
  if (!error && bytes > free / kShareOfFreeSpace) {
    return absl::ResourceExhaustedError("TMPDIR has too little free space");
  }
  return path;
}

}  // namespace shift_table
