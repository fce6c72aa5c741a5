#include "bench/database/workloads.h"

#include <unistd.h>

#include <cmath>
#include <ctime>
#include <random>
#include <thread>

#include "absl/strings/str_cat.h"
#include "rocksdb/statistics.h"
#include "sstable_ext/model/model_format.h"

namespace shift_table {
namespace {

using Keys = std::vector<std::string>;

// Zipfian as YCSB has it, with exponent 0.99 and the popular keys scattered over the set.
// `hot_set` chooses which keys those are.
Keys Draw(const KeySet& keys, size_t count, Popularity popularity, uint64_t hot_set = 0) {
  static std::mt19937_64 random(1);  // NOLINT(cert-msc51-cpp): runs should be repeatable.
  constexpr double kPower = 1 - 0.99;
  const double range = std::pow(static_cast<double>(keys.size()) + 1, kPower) - 1;
  Keys drawn;
  drawn.reserve(count);
  while (drawn.size() < count) {
    uint64_t number = random();
    if (popularity == Popularity::kZipfian) {
      const double rank = std::pow(1 + range * static_cast<double>(number) * 0x1p-64, 1 / kPower);
      number = (static_cast<uint64_t>(rank) + (hot_set << 32)) * 0x9e3779b97f4a7c15;
    }
    drawn.emplace_back(keys[Scale(number, keys.size())]);
  }
  return drawn;
}

uint64_t FastReads(rocksdb::DB* db) {
  std::map<std::string, uint64_t> counters = GetCounters(*db->GetOptions().table_factory);
  return counters["gets"] + counters["seeks"];
}

std::vector<Result> ResultsOf(const Timings& timings, size_t operations) {
  const bool lru_wins =
      Median(timings.seconds[kLruSide]) < Median(timings.seconds[kHyperClockSide]);
  std::vector<Result> results;
  for (size_t side = 0; side < timings.seconds.size(); ++side) {
    results.push_back(ResultOf(timings, side, lru_wins ? kLruSide : kHyperClockSide, operations));
  }
  return results;
}

using Turn = absl::FunctionRef<uint64_t(size_t side, size_t round)>;

// Fails unless the plugin took its fast path.
std::vector<Result> Measure(Testbed& testbed, size_t rounds, size_t operations, Turn run) {
  const uint64_t before = FastReads(testbed.db(kPluginSide));
  const Timings timings = Interleave(testbed.sides(), rounds, run);
  if (FastReads(testbed.db(kPluginSide)) == before) Die("the plugin did not take its fast path");
  return ResultsOf(timings, operations);
}

// Measures after one round, numbered `rounds`, that is not timed.
std::vector<Result> Compare(Testbed& testbed, size_t rounds, size_t operations, Turn run) {
  Interleave(testbed.sides(), 1, [&](size_t side, size_t) { return run(side, rounds); });
  return Measure(testbed, rounds, operations, run);
}

using Operation = std::function<uint64_t(const Reader&, const Keys&)>;

// One operation is `weight` times the usual work.
Workload OnRandomKeys(std::string name, size_t weight, Popularity popularity, int threads,
                      const Operation& operation, const std::string& key_suffix = "") {
  if (popularity == Popularity::kZipfian) name += "_zipfian";
  if (threads > 1) absl::StrAppend(&name, "_", threads, "_threads");
  return {name, [=](Testbed& testbed, size_t rounds) {
            const size_t count = testbed.operations() / weight;
            std::vector<Keys> keys((rounds + 1) * threads);
            for (Keys& some : keys) {
              some = Draw(testbed.keys(), count, popularity);
              for (std::string& key : some) key += key_suffix;
            }
            return Compare(testbed, rounds, count, [&](size_t side, size_t round) {
              std::atomic<uint64_t> digest{0};
              const auto work = [&](int thread) {
                digest += operation(testbed.reader(side), keys[round * threads + thread]);
              };
              std::vector<std::thread> others;
              for (int thread = 1; thread < threads; ++thread) others.emplace_back(work, thread);
              work(0);
              for (std::thread& thread : others) thread.join();
              return digest.load();
            });
          }};
}

uint64_t GetEach(const Reader& reader, const Keys& keys) { return reader.Get(keys); }

}  // namespace

Workload Gets(Popularity popularity, int threads) {
  return OnRandomKeys("get", 1, popularity, threads, GetEach);
}

Workload AbsentGets() {
  return OnRandomKeys("get_absent", 1, Popularity::kUniform, 1, GetEach, "~");
}

Workload Seeks(int nexts, Popularity popularity, int threads) {
  return OnRandomKeys(nexts == 0 ? "seek" : absl::StrCat("seek_", nexts, "_next"), 1 + nexts / 20,
                      popularity, threads, [nexts](const Reader& reader, const Keys& keys) {
                        return reader.Seek(keys, nexts);
                      });
}

Workload MultiGets() {
  return OnRandomKeys(
      "multiget_32", 1, Popularity::kUniform, 1,
      [](const Reader& reader, const Keys& keys) { return reader.MultiGet(keys, 32); });
}

Workload FullScan(bool reverse) {
  return {reverse ? "reverse_scan" : "full_scan", [reverse](Testbed& testbed, size_t rounds) {
            // The testbed has just been warmed by a scan.
            return Measure(
                testbed, std::min<size_t>(rounds, 3), testbed.keys().size(),
                [&](size_t side, size_t) { return testbed.reader(side).ScanAll(reverse); });
          }};
}

Workload YcsbE() {
  return {
      "ycsb_e", [](Testbed& testbed, size_t rounds) {
        const size_t count = testbed.operations() / 4;
        std::vector<Keys> starts(rounds + 1);
        for (Keys& some : starts) some = Draw(testbed.keys(), count, Popularity::kZipfian);
        return Compare(testbed, rounds, count, [&](size_t side, size_t round) {
          std::mt19937_64 random(round);
          Digest digest;
          std::string value;
          for (const std::string& start : starts[round]) {
            if (random() % 20 != 0) {
              digest.Mix(testbed.reader(side).Seek({&start, 1}, static_cast<int>(random() % 100)));
              continue;
            }
            const std::string key = absl::StrCat("user", random() >> 1);
            MakeValue(key, 100, &value);
            digest.Add(testbed.db(side)->Put({}, key, value));
          }
          return digest.value();
        });
      }};
}

Workload MovingHotSet() {
  return {"moving_hot_set", [](Testbed& testbed, size_t rounds) {
            const size_t count = testbed.keys().size() / 20 + 1;
            std::vector<Keys> keys;
            while (keys.size() <= rounds) {
              keys.push_back(Draw(testbed.keys(), count, Popularity::kZipfian, keys.size()));
            }
            std::vector<Result> results =
                Compare(testbed, rounds, count, [&](size_t side, size_t round) {
                  const uint64_t digest = testbed.reader(side).Get(keys[round]);
                  if (round == rounds) CheckOk(testbed.db(side)->GetOptions().statistics->Reset());
                  return digest;
                });
            for (size_t side = 0; side < testbed.sides(); ++side) {
              const auto count_of = [&](rocksdb::Tickers ticker) {
                return static_cast<double>(
                    testbed.db(side)->GetOptions().statistics->getTickerCount(ticker));
              };
              const double hits = count_of(rocksdb::BLOCK_CACHE_DATA_HIT);
              results[side].figures["hit_rate"] =
                  hits / (hits + count_of(rocksdb::BLOCK_CACHE_DATA_MISS));
            }
            return results;
          }};
}

Workload Opening() {
  return {
      "open", [](Testbed& testbed, size_t rounds) {
        Timings timings;
        timings.seconds.resize(testbed.sides());
        Interleave(testbed.sides(), 9 * rounds, [&](size_t side, size_t) {
          timings.seconds[side].push_back(testbed.Reopen(side));
          return 0;
        });
        std::vector<Result> results = ResultsOf(timings, 1);
        const auto keys = static_cast<double>(testbed.keys().size());
        results[kPluginSide].figures["writing_ns_per_key"] = testbed.writing_seconds() * 1e9 / keys;
        for (size_t side = 0; side < testbed.sides(); ++side) {
          uint64_t reader_bytes = 0;
          testbed.db(side)->GetIntProperty("rocksdb.estimate-table-readers-mem", &reader_bytes);
          results[side].figures["reader_bytes_per_key"] = static_cast<double>(reader_bytes) / keys;
          rocksdb::TablePropertiesCollection files;
          CheckOk(testbed.db(side)->GetPropertiesOfAllTables(&files));
          double& model_bytes = results[side].figures["model_bytes_per_key"];
          for (const auto& file : files) {
            const auto& properties = file.second->user_collected_properties;
            const auto model = properties.find(kModelProperty);
            if (model != properties.end()) {
              model_bytes += static_cast<double>(model->second.size()) / keys;
            }
          }
        }
        return results;
      }};
}

std::vector<Result> LoadAndCompact(const KeySet& keys, const BenchmarkFlags& flags) {
  const std::string path = absl::StrCat(flags.directory, "/shift-table-load-", getpid());
  Timings timings;
  timings.seconds.resize(2);
  Interleave(2, std::min<size_t>(flags.rounds, 3), [&](size_t side, size_t) {
    Configuration configuration;
    configuration.plugin = side == kPluginSide;
    const std::clock_t start = std::clock();
    {
      const std::unique_ptr<rocksdb::DB> db =
          OpenDatabase(OptionsOf(configuration, 32 << 20), path);
      std::string value;
      for (const std::string_view key : keys.keys()) {
        MakeValue(key, 100, &value);
        CheckOk(db->Put({}, key, value));
      }
      rocksdb::CompactRangeOptions everything;
      everything.bottommost_level_compaction = rocksdb::BottommostLevelCompaction::kForceOptimized;
      CheckOk(db->CompactRange(everything, nullptr, nullptr));
    }
    timings.seconds[side].push_back(static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
    CheckOk(rocksdb::DestroyDB(path, {}));
    return 0;
  });
  return {ResultOf(timings, kPluginSide, kLruSide, keys.size()),
          ResultOf(timings, kLruSide, kLruSide, keys.size())};
}

}  // namespace shift_table
