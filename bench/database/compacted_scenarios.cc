// Reads of fully compacted data, with RocksDB's default options.

#include "absl/strings/str_cat.h"
#include "bench/database/suite.h"

namespace shift_table {
namespace {

// The shares of --keys that the scenarios after the first have.
constexpr double kSecondaryShare = 0.4;
constexpr double kKeySetShare = 0.2;

Data Generated(const std::string& shape, size_t count) {
  return {shape, [=] { return GenerateKeys(shape, count); }};
}

Data WithValuesOf(size_t bytes, size_t count) {
  Data data = Generated("db_bench", count);
  data.name = absl::StrCat("values_", bytes);
  data.value_size = bytes;
  return data;
}

Configure Parts(bool own_read_path, bool block_tables, bool direct_pointers) {
  return [=](Configuration* c) {
    c->settings.own_read_path = own_read_path;
    c->settings.block_tables = block_tables;
    if (!direct_pointers) c->settings.pinned_share = 0;
  };
}

std::vector<Workload> GetsAndSeeks() { return {Gets(), Seeks(), Seeks(10), Seeks(100)}; }

void AddWarm(Suite* suite) {
  Scenario warm{"warm", Generated("db_bench", suite->Keys(1))};
  warm.sides.push_back(PluginSide("tables", "shift_table", TablesOnly()));
  suite->AddReads(warm, GetsAndSeeks());
  suite->AddReads(warm,
                  {MultiGets(), AbsentGets(), Gets(Popularity::kZipfian), OnTwoThreads(Gets()),
                   OnTwoThreads(Seeks()), FullScan(false), FullScan(true)});

  Scenario files{"files", warm.data};
  files.sides.push_back(PluginSide("on_stock_files", "stock", Parts(true, true, true)));
  files.sides.push_back(PluginSide("leanest", "leanest", Parts(true, false, false)));
  suite->AddOpening(files);
}

void AddAblation(Suite* suite, const Data& data) {
  Scenario ablation{"ablation", data};
  const auto add = [&](const char* name, const Configure& parts) {
    ablation.sides.push_back(PluginSide(name, "shift_table", Both(parts, TablesOnly())));
  };
  add("file_table", Parts(false, false, false));
  add("own_read_path", Parts(true, false, false));
  add("block_tables", Parts(true, true, false));
  add("tables", Parts(true, true, true));
  add("pins_without_block_tables", Parts(true, false, true));
  ablation.sides.push_back(PluginSide("on_stock_files", "stock", TablesOnly()));
  suite->AddReads(ablation, GetsAndSeeks());
}

void AddRivals(Suite* suite, const Data& data) {
  const Configure mmap = [](Configuration* c) {
    c->options.allow_mmap_reads = true;
    c->options.compression = rocksdb::kNoCompression;
  };
  const Configure hash_index = [](Configuration* c) {
    c->cache = CacheKind::kFixedHyperClock;
    c->table.data_block_index_type = rocksdb::BlockBasedTableOptions::kDataBlockBinaryAndHash;
  };
  const Configure plain_table = [](Configuration* c) {
    rocksdb::PlainTableOptions total_order;
    total_order.hash_table_ratio = 0;
    total_order.bloom_bits_per_key = 0;
    c->options.table_factory.reset(NewPlainTableFactory(total_order));
  };
  Scenario rivals{"rivals", data};
  rivals.sides.push_back({"hash_index", "stock_hash_index", hash_index});
  rivals.sides.push_back(PluginSide("shift_table_mmap", "shift_table_uncompressed", mmap));
  rivals.sides.push_back({"stock_mmap", "stock_uncompressed", mmap});
  rivals.sides.push_back({"plain_table", "stock_plain_table", Both(mmap, plain_table)});
  suite->AddReads(rivals, GetsAndSeeks());
}

void AddOtherCaches(Suite* suite, const Data& data) {
  Scenario limits{"cache_limits", data};
  limits.sides.push_back(PluginSide("strict", "shift_table",
                                    [](Configuration* c) { c->cache = CacheKind::kStrictLru; }));
  limits.sides.push_back(PluginSide("snug", "shift_table", CacheShare(1.1)));
  suite->AddReads(limits, {Gets(), Seeks(10)});

  const Workload hot = Gets(Popularity::kHotBlock);
  suite->AddReads({"threads", data, CacheShare(0.5)},
                  {Gets(), OnTwoThreads(Gets()), hot, OnTwoThreads(hot)});
  suite->AddReads({"cache_quarter", data, CacheShare(0.25)}, {MovingHotSet()});
  suite->AddReads({"cache_tenth", data, CacheShare(0.1)},
                  {Gets(), Seeks(100), MultiGets(), FullScan(false), FullScan(true)});
}

void AddOtherShapes(Suite* suite, Data data) {
  data.name = "blocks_16k";
  data.configure = [](Configuration* c) { c->table.block_size = 16 << 10; };
  suite->AddReads({data.name, data}, GetsAndSeeks());
  suite->AddReads({"values_4k", WithValuesOf(4000, suite->Keys(0.01))}, GetsAndSeeks());

  std::vector<size_t> sizes{suite->Keys(0.1), suite->Keys(1)};
  if (suite->large()) sizes.push_back(suite->Keys(10));
  for (const size_t keys : sizes) {
    const Scenario sized{absl::StrCat("values_8_keys_", keys), WithValuesOf(8, keys)};
    suite->AddReads(sized, GetsAndSeeks());
    suite->AddOpening(sized);
  }
}

void AddKeySets(Suite* suite) {
  for (const std::string& shape : KeyShapes()) {
    if (shape == "db_bench") continue;
    const Scenario scenario{"keys_" + shape, Generated(shape, suite->Keys(kKeySetShare))};
    suite->AddReads(scenario, {Gets(), Seeks(), Seeks(10)});
    if (shape == "ycsb") suite->AddReads(scenario, {YcsbE()});
    suite->AddPuts(scenario.data, {{"put"}});
  }
  for (const std::string& path : suite->flags().key_files) {
    const std::string name = "keys_" + NameOfKeyFile(path);
    const Scenario scenario{name, {name, [path] { return *ReadKeyFile(path); }}};
    suite->AddReads(scenario, {Gets(), Seeks(), Seeks(10)});
    if (name == "keys_paths") suite->AddReads(ForRule("trie", &Rules::trie, scenario), {Gets()});
    suite->AddPuts(scenario.data, {{"put"}});
  }
}

}  // namespace

void AddCompactedScenarios(Suite* suite) {
  AddWarm(suite);
  const Data data = Generated("db_bench", suite->Keys(kSecondaryShare));
  AddAblation(suite, data);
  AddRivals(suite, data);
  AddOtherCaches(suite, data);
  AddOtherShapes(suite, data);
  AddKeySets(suite);

  Scenario load{"load", Generated("db_bench", suite->Keys(0.04))};
  load.sides = WritingSides();
  suite->AddWriting(load);
}

}  // namespace shift_table
