#include "bench/harness.h"

#include <benchmark/benchmark.h>

#include <cstdio>
#include <filesystem>
#include <memory>

#include "absl/strings/numbers.h"
#include "absl/strings/strip.h"
#include "bench/keys/key_set.h"

namespace shift_table {
namespace {

const char* own_usage = "";

void PrintUsage() {
  std::printf(
      "usage: PROGRAM [--keys=N] [--rounds=N] [--directory=DIR] [--benchmark_...] [KEY_FILE...]\n\n"
      "  --keys       the size of generated key sets, of which some benchmarks take a share\n"
      "               (10000000)\n"
      "  --rounds     how many turns each side takes (7)\n"
      "  --directory  where databases are made, in a directory of their own (the temporary one)\n"
      "  KEY_FILE     in SOSD's format if its name ends in _uint64 or _uint32, else a key a "
      "line\n%s\n",
      own_usage);
  benchmark::PrintDefaultHelp();
}

}  // namespace

size_t CountIn(absl::string_view text, const std::string& flag) {
  size_t count = 0;
  if (!absl::SimpleAtoi(text, &count) || count == 0) Die(flag + ": expected a number above 0");
  return count;
}

Result ResultOf(const Timings& timings, size_t side, size_t baseline, size_t operations) {
  if (!timings.answers_agree) Die("the sides gave different answers");
  const std::vector<double> ratios = timings.SpeedUps(side, baseline);
  return {Median(timings.seconds[side]) / static_cast<double>(operations),
          {{"speed_up", Median(ratios)}, {"least", ratios.front()}, {"most", ratios.back()}},
          ""};
}

void AddExperiment(const std::string& name, const std::vector<std::string>& sides,
                   std::function<std::vector<Result>()> run) {
  struct Experiment {
    std::function<std::vector<Result>()> run;
    std::vector<Result> results;
  };
  const auto experiment = std::make_shared<Experiment>(Experiment{std::move(run), {}});
  for (size_t side = 0; side < sides.size(); ++side) {
    const auto report = [experiment, side](benchmark::State& state) {
      if (experiment->results.empty()) experiment->results = experiment->run();
      const Result& result = experiment->results[side];
      while (state.KeepRunning()) state.SetIterationTime(result.seconds);
      for (const auto& [figure, value] : result.figures) state.counters[figure] = value;
      state.SetLabel(result.label);
    };
    benchmark::RegisterBenchmark((name + "/" + sides[side]).c_str(), report)
        ->Iterations(1)
        ->UseManualTime();
  }
}

void Die(const std::string& cause) {
  std::fflush(stdout);
  std::fprintf(stderr, "error: %s\n", cause.c_str());
  std::exit(1);
}

int BenchmarkMain(int argc, char** argv,
                  const std::function<void(const BenchmarkFlags&)>& add_experiments,
                  const OwnFlags& own) {
  own_usage = own.usage;
  benchmark::Initialize(&argc, argv, PrintUsage);
  BenchmarkFlags flags;
  flags.directory = std::filesystem::temp_directory_path();
  for (int i = 1; i < argc; ++i) {
    absl::string_view argument = argv[i];
    if (absl::ConsumePrefix(&argument, "--keys=")) {
      flags.keys = CountIn(argument, argv[i]);
    } else if (absl::ConsumePrefix(&argument, "--rounds=")) {
      flags.rounds = CountIn(argument, argv[i]);
    } else if (absl::ConsumePrefix(&argument, "--directory=")) {
      flags.directory = std::string(argument);
    } else if (absl::StartsWith(argument, "-")) {
      if (!own.parse(argument)) Die(std::string("unknown flag ") + argv[i] + "; see --help");
    } else {
      // A bad file is reported now, and not after minutes of other experiments.
      const absl::Status status =
          IsSosdFile(argv[i]) ? ReadSosdFile(argv[i]).status() : ReadKeyFile(argv[i]).status();
      if (!status.ok()) Die(std::string(status.message()));
      flags.key_files.emplace_back(argv[i]);
    }
  }
  add_experiments(flags);
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
  return 0;
}

std::string NameOfKeyFile(const std::string& path) {
  const std::string stem = std::filesystem::path(path).stem();
  return std::string(absl::StripSuffix(absl::StripSuffix(stem, "_uint64"), "_uint32"));
}

}  // namespace shift_table
