// Reads through RocksDB, with the plugin and without. Results are named scenario/workload/side.

#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "bench/database/suite.h"

namespace shift_table {
namespace {

constexpr char kUsage[] =
    "  --prepared=DIR  keeps written databases there, and uses those that it finds. Delete them\n"
    "                  when the code that wrote them changes.\n"
    "  --prepare       only writes the databases of the chosen benchmarks, into --prepared\n"
    "  --sides=A,B     opens only these sides, such as shift_table,stock_lru\n"
    "  --turn_ms=N     about how long the slowest side's turn takes (50)\n"
    "  --large         adds a scenario with ten times --keys\n";

bool ParseFlag(absl::string_view argument, DatabaseFlags* flags) {
  if (absl::ConsumePrefix(&argument, "--prepared=")) {
    flags->prepared = std::string(argument);
  } else if (absl::ConsumePrefix(&argument, "--sides=")) {
    flags->sides = absl::StrSplit(argument, ',');
  } else if (absl::ConsumePrefix(&argument, "--turn_ms=")) {
    flags->turn_ms = CountIn(argument, "--turn_ms");
  } else if (argument == "--prepare") {
    flags->prepare_only = true;
  } else if (argument == "--large") {
    flags->large = true;
  } else {
    return false;
  }
  return true;
}

int Main(int argc, char** argv) {
  DatabaseFlags own;
  static std::optional<Suite> suite;  // So that its files are deleted after Die too.
  const auto add_experiments = [&](const BenchmarkFlags& flags) {
    if (own.prepare_only && own.prepared.empty()) Die("--prepare needs --prepared=DIR");
    suite.emplace(flags, own);
    AddServiceScenarios(&*suite);
    AddCompactedScenarios(&*suite);
    suite->CheckSides();
  };
  const int status =
      BenchmarkMain(argc, argv, add_experiments,
                    {kUsage, [&](absl::string_view flag) { return ParseFlag(flag, &own); }});
  suite.reset();
  return status;
}

}  // namespace
}  // namespace shift_table

int main(int argc, char** argv) { return shift_table::Main(argc, argv); }
