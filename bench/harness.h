// What the benchmark programs share: their command line, and how results reach Google Benchmark.
//
// Sides are timed in turns within one experiment, and each is then reported as a benchmark of its
// own, named experiment/side, whose time is the median of one operation.

#ifndef SHIFT_TABLE_BENCH_HARNESS_H_
#define SHIFT_TABLE_BENCH_HARNESS_H_

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "engine/tool/interleave.h"

namespace shift_table {

struct Result {
  double seconds = 0;  // For one operation.
  std::map<std::string, double> figures;
  std::string label;
};

// Sets "speed_up" to the median over rounds, and "least" and "most" to its spread.
Result ResultOf(const Timings& timings, size_t side, size_t baseline, size_t operations);

// `run` returns a result for each side, and is called once, if any of them is selected.
void AddExperiment(const std::string& name, const std::vector<std::string>& sides,
                   std::function<std::vector<Result>()> run);

// Prints the cause and exits with status 1.
[[noreturn]] void Die(const std::string& cause);

struct BenchmarkFlags {
  size_t keys = 10'000'000;
  size_t rounds = 7;
  std::vector<std::string> key_files;
  std::string directory;
};

// The flags that only one program has.
struct OwnFlags {
  const char* usage = "";
  // Returns false for a flag that it does not know.
  std::function<bool(absl::string_view)> parse = [](absl::string_view) { return false; };
};

// Fails, naming `flag`, unless `text` is a number above 0.
size_t CountIn(absl::string_view text, const std::string& flag);

// Parses the command line, calls `add_experiments` and runs those that are selected.
int BenchmarkMain(int argc, char** argv,
                  const std::function<void(const BenchmarkFlags&)>& add_experiments,
                  const OwnFlags& own = {});

// A key file's name, without its directory and what marks its format.
std::string NameOfKeyFile(const std::string& path);

}  // namespace shift_table

#endif  // SHIFT_TABLE_BENCH_HARNESS_H_
