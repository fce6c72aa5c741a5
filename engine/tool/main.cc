#include <filesystem>
#include <map>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/strip.h"
#include "engine/tool/commands.h"
#include "rocksdb/version.h"

namespace shift_table {
namespace {

constexpr char kUsage[] = R"(usage: shift-table COMMAND [FLAG...] PATH

It only reads your database, and is safe beside a running service.

  advise DB        measure reads of your own keys with and without the plugin
  inspect DB|SST   show each file's model, or why it has none
  verify DB|SST    check every key against its file's model

  --json                 print JSON
  --cache_mb=N           the size of your block cache, for advise (several sizes)
  --column_family=NAME   the one that advise measures (all that hold data)
  --sample_mb=N          how much data advise measures; it takes up to three times that in memory,
                         and twice that in TMPDIR (512)
  --help, --version

Exit status: 0 if all is well, 1 for a mismatch, 2 for bad usage or input.
)";

absl::Status BadUsage(const std::string& problem) {
  return absl::InvalidArgumentError(problem + "; see shift-table --help");
}

bool ParseMegabytes(absl::string_view text, uint64_t* megabytes) {
  return absl::SimpleAtoi(text, megabytes) && *megabytes >= 1 && *megabytes <= 1'000'000;
}

absl::StatusOr<bool> Run(const std::vector<std::string>& arguments) {
  Invocation invocation;
  std::vector<std::string> words;
  bool samples = false;
  for (absl::string_view argument : arguments) {
    if (argument == "--help" || argument == "-h") {
      absl::PrintF("%s", kUsage);
      return true;
    }
    if (argument == "--version") {
      absl::PrintF("shift-table %s, with RocksDB %s\n", SHIFT_TABLE_VERSION,
                   rocksdb::GetRocksVersionAsString());
      return true;
    }
    if (argument == "--json") {
      invocation.json = true;
    } else if (absl::ConsumePrefix(&argument, "--column_family=")) {
      samples = true;
      invocation.column_family = std::string(argument);
    } else if (absl::ConsumePrefix(&argument, "--sample_mb=")) {
      samples = true;
      if (!ParseMegabytes(argument, &invocation.sample_mb)) {
        return BadUsage("--sample_mb must be from 1 to 1000000");
      }
    } else if (absl::ConsumePrefix(&argument, "--cache_mb=")) {
      samples = true;
      if (!ParseMegabytes(argument, &invocation.cache_mb.emplace())) {
        return BadUsage("--cache_mb must be from 1 to 1000000");
      }
    } else if (argument == "--column_family" || argument == "--sample_mb" ||
               argument == "--cache_mb") {
      return BadUsage(absl::StrCat(argument, " takes its value after an equals sign"));
    } else if (absl::StartsWith(argument, "-")) {
      return BadUsage(absl::StrCat("unknown flag ", argument));
    } else {
      words.emplace_back(argument);
    }
  }

  const std::map<std::string, absl::StatusOr<bool> (*)(const Invocation&)> commands{
      {"advise", Advise}, {"inspect", Inspect}, {"verify", Verify}};
  if (words.empty()) return BadUsage("no command");
  const auto command = commands.find(words[0]);
  if (command == commands.end()) return BadUsage("unknown command " + words[0]);
  if (samples && words[0] != "advise") {
    return BadUsage("--cache_mb, --column_family and --sample_mb are for advise only");
  }
  if (words.size() != 2) return BadUsage(words[0] + " needs a path, and only one");
  invocation.path = words[1];
  std::error_code error;
  if (!std::filesystem::exists(invocation.path, error)) {
    return absl::NotFoundError(invocation.path + ": " +
                               (error ? error.message() : "no such file or directory"));
  }
  return command->second(invocation);
}

}  // namespace

}  // namespace shift_table

int main(int argc, char** argv) {
  const absl::StatusOr<bool> result = shift_table::Run({argv + 1, argv + argc});
  if (result.ok()) return *result ? 0 : 1;
  absl::FPrintF(stderr, "shift-table: %s\n", result.status().message());
  return 2;
}
