// Reads through RocksDB, with the plugin and without. Results are named scenario/workload/side.

#include "absl/strings/str_cat.h"
#include "bench/database/workloads.h"
#include "rocksdb/filter_policy.h"
#include "rocksdb/statistics.h"

namespace shift_table {
namespace {

using Configure = std::function<void(Configuration*)>;

// One testbed at a time, kept for as long as experiments ask for the same one.
Testbed& TestbedFor(const Scenario& scenario, const BenchmarkFlags& flags) {
  static std::string current;
  static std::unique_ptr<Testbed> testbed;
  if (current != scenario.name) {
    testbed.reset();
    testbed = std::make_unique<Testbed>(scenario, flags.directory);
    current = scenario.name;
  }
  return *testbed;
}

void Add(const BenchmarkFlags& flags, const Scenario& scenario,
         const std::vector<Workload>& workloads) {
  std::vector<std::string> sides;
  sides.reserve(scenario.sides.size());
  for (const Side& side : scenario.sides) sides.push_back(side.name);
  for (const Workload& workload : workloads) {
    AddExperiment(scenario.name + "/" + workload.name, sides,
                  [=] { return workload.run(TestbedFor(scenario, flags), flags.rounds); });
  }
}

Scenario Generated(std::string name, const std::string& shape, size_t count) {
  return {std::move(name), [=] { return GenerateKeys(shape, count); }};
}

Configure Plugin(bool own_read_path, bool block_tables, bool pins) {
  return [=](Configuration* c) {
    c->plugin = true;
    c->settings.own_read_path = own_read_path;
    c->settings.block_tables = block_tables;
    if (!pins) c->settings.pinned_share = 0;
  };
}

void AddWarmCache(const BenchmarkFlags& flags) {
  const auto usual = [&](const char* name) { return Generated(name, "db_bench", flags.keys); };
  const std::vector<Workload> core{Gets(), Seeks(), Seeks(10), Seeks(100)};
  const Popularity uniform = Popularity::kUniform;
  const Popularity zipfian = Popularity::kZipfian;
  Add(flags, usual("warm"),
      {Gets(), Seeks(), Seeks(10), Seeks(100), MultiGets(), AbsentGets(), Gets(zipfian),
       Seeks(0, zipfian), Gets(uniform, 2), Seeks(0, uniform, 2), Gets(zipfian, 2),
       Seeks(0, zipfian, 2), FullScan(false), FullScan(true)});

  Scenario ablation = usual("ablation");
  ablation.sides.push_back({"file_table", Plugin(false, false, false)});
  ablation.sides.push_back({"own_read_path", Plugin(true, false, false)});
  ablation.sides.push_back({"block_tables", Plugin(true, true, false)});
  ablation.sides.push_back({"pins_without_block_tables", Plugin(true, false, true)});
  Add(flags, ablation, core);

  Scenario rivals = usual("rivals");
  const Configure mmap = [](Configuration* c) {
    c->options.allow_mmap_reads = true;
    c->options.compression = rocksdb::kNoCompression;
  };
  rivals.sides.push_back({"hash_index",
                          [](Configuration* c) {
                            c->hyper_clock = true;
                            c->table.data_block_index_type =
                                rocksdb::BlockBasedTableOptions::kDataBlockBinaryAndHash;
                          },
                          "hash"});
  rivals.sides.push_back({"shift_table_mmap",
                          [=](Configuration* c) {
                            mmap(c);
                            c->plugin = true;
                          },
                          "uncompressed"});
  rivals.sides.push_back({"stock_mmap", mmap, "uncompressed"});
  rivals.sides.push_back({"plain_table",
                          [=](Configuration* c) {
                            mmap(c);
                            rocksdb::PlainTableOptions total_order;
                            total_order.hash_table_ratio = 0;
                            total_order.bloom_bits_per_key = 0;
                            c->options.table_factory.reset(NewPlainTableFactory(total_order));
                          },
                          "plain"});
  Add(flags, rivals, core);

  // Here the stock sides have files of their own, with no model for them to load.
  Scenario files = usual("files");
  files.sides[kLruSide].files = files.sides[kHyperClockSide].files = "stock";
  files.sides.push_back({"on_stock_files", Plugin(true, true, true), "stock"});
  files.sides.push_back({"leanest", Plugin(true, false, false), "leanest"});
  Add(flags, files, {Gets(), Seeks(), Opening()});

  Scenario large_blocks = usual("blocks_16k");
  large_blocks.configure = [](Configuration* c) { c->table.block_size = 16 << 10; };
  Add(flags, large_blocks, core);

  Scenario large_values = Generated("values_4k", "db_bench", flags.keys / 40 + 1);
  large_values.value_size = 4000;
  Add(flags, large_values, core);
}

void AddKeySets(const BenchmarkFlags& flags) {
  for (const std::string& shape : KeyShapes()) {
    if (shape == "db_bench") continue;
    std::vector<Workload> workloads{Gets(), Seeks(), Seeks(10)};
    if (shape == "ycsb") workloads.push_back(YcsbE());
    Add(flags, Generated("keys_" + shape, shape, flags.keys), workloads);
  }
  for (const std::string& path : flags.key_files) {
    Add(flags, {"keys_" + NameOfKeyFile(path), [path] { return *ReadKeyFile(path); }},
        {Gets(), Seeks(), Seeks(10)});
  }
}

void AddHarderCases(const BenchmarkFlags& flags) {
  Scenario tree = Generated("uncompacted", "db_bench", flags.keys);
  tree.compacted = false;
  tree.configure = [](Configuration* c) {
    c->table.filter_policy.reset(rocksdb::NewBloomFilterPolicy(10));
  };
  Add(flags, tree, {Gets(), Seeks(), Seeks(10)});

  Scenario cold = Generated("cache_tenth", "db_bench", flags.keys);
  cold.cache_share = 0.1;
  cold.operations = 40'000;
  Add(flags, cold, {Gets(), Seeks(), Seeks(100), MultiGets(), FullScan(false), FullScan(true)});
  cold.name = "cache_tenth_direct_io";
  cold.operations = 8'000;
  cold.configure = [](Configuration* c) { c->options.use_direct_reads = true; };
  Add(flags, cold, {Gets(), Seeks(), Seeks(100)});

  Scenario quarter = Generated("cache_quarter", "db_bench", flags.keys);
  quarter.cache_share = 0.25;
  quarter.configure = [](Configuration* c) {
    c->options.statistics = rocksdb::CreateDBStatistics();
  };
  Add(flags, quarter, {MovingHotSet()});

  AddExperiment("load/cpu", {"shift_table", "stock"},
                [=] { return LoadAndCompact(GenerateKeys("db_bench", flags.keys), flags); });

  for (const size_t keys : {flags.keys / 10 + 1, flags.keys, flags.keys * 10}) {
    Scenario sized = Generated(absl::StrCat("values_8_keys_", keys / 10 * 10), "db_bench", keys);
    sized.value_size = 8;
    Add(flags, sized, {Gets(), Seeks(), Seeks(10), Seeks(100), Opening()});
  }
}

void AddExperiments(const BenchmarkFlags& flags) {
  AddWarmCache(flags);
  AddKeySets(flags);
  AddHarderCases(flags);
}

}  // namespace
}  // namespace shift_table

int main(int argc, char** argv) {
  return shift_table::BenchmarkMain(argc, argv, shift_table::AddExperiments);
}
