// Reads as a service makes them: of a tree with several levels, with a new iterator for each scan,
// and often of more data than the cache holds.

#include "bench/database/suite.h"
#include "bench/keys/events.h"
#include "rocksdb/convenience.h"
#include "rocksdb/filter_policy.h"
#include "rocksdb/merge_operator.h"
#include "rocksdb/slice_transform.h"
#include "rocksdb/statistics.h"

namespace shift_table {
namespace {

void Service(Configuration* c) {
  c->options.compression = rocksdb::kLZ4Compression;
  c->options.target_file_size_base = 8 << 20;
  c->table.filter_policy.reset(rocksdb::NewBloomFilterPolicy(10));
  c->half_full_memtable = true;
}

void LargeBlocks(Configuration* c) { c->table.block_size = 16 << 10; }

void IndexesInCache(Configuration* c) {
  c->table.cache_index_and_filter_blocks = true;
  c->table.pin_l0_filter_and_index_blocks_in_cache = true;
}

// The hosts' default options, where they differ from Service's.

void KvrocksWithLz4(Configuration* c) {
  LargeBlocks(c);
  IndexesInCache(c);
  c->table.index_type = rocksdb::BlockBasedTableOptions::kTwoLevelIndexSearch;
  c->table.partition_filters = true;
  c->table.data_block_index_type = rocksdb::BlockBasedTableOptions::kDataBlockBinaryAndHash;
  c->table.format_version = 5;
  c->options.statistics = rocksdb::CreateDBStatistics();
  c->scans_fill_cache = false;
}

void Kvrocks(Configuration* c) {
  KvrocksWithLz4(c);
  c->options.compression = rocksdb::kNoCompression;
}

void Tikv(Configuration* c) {
  IndexesInCache(c);
  c->table.block_size = 32 << 10;
  c->table.format_version = 2;
  c->options.bottommost_compression = rocksdb::kZSTD;
  c->options.prefix_extractor.reset(rocksdb::NewFixedPrefixTransform(kEntityPrefixBytes));
}

void KafkaStreams(Configuration* c) {
  c->options.compression = rocksdb::kNoCompression;
  c->options.compaction_style = rocksdb::kCompactionStyleUniversal;
  c->scans_have_bounds = false;
}

void Flink(Configuration* c) {
  IndexesInCache(c);
  c->table.filter_policy = nullptr;
  c->options.compression = rocksdb::kSnappyCompression;
  c->scans_have_bounds = false;
}

void Mmap(Configuration* c) { c->options.allow_mmap_reads = true; }
void DirectIo(Configuration* c) { c->options.use_direct_reads = true; }

Data Events(std::string name, size_t count, const Configure& host = Service) {
  const size_t entities = (count + kEventsPerEntity - 1) / kEventsPerEntity;
  Data data{std::move(name), [entities] { return GenerateEvents(entities); }, Both(Service, host)};
  data.compacted = false;
  return data;
}

std::vector<Workload> GetsAndScans() { return {Gets(), EntityScans(), AbsentScans(), HourScans()}; }

Scenario WithRangeFilter(Scenario scenario) {
  scenario.sides.push_back(PluginSide("range_filter", "range_filter_24", [](Configuration* c) {
    c->settings.range_filter_bits_per_key = 24;
  }));
  return scenario;
}

void AddServiceWriting(Suite* suite, const Data& data) {
  Scenario load{"load_" + data.name, data};
  load.sides = WritingSides();
  suite->AddWriting(WithRangeFilter(load));
}

void EmptyMemTable(Configuration* c) { c->half_full_memtable = false; }

Scenario WithParts(Scenario scenario) {
  scenario.sides.push_back(PluginSide("tables", "shift_table", TablesOnly()));
  scenario.sides.push_back(
      PluginSide("tree_reads", "shift_table", [](Configuration* c) { c->memtable = false; }));
  return scenario;
}

// What reads across the tree gain in other shapes of tree, and lose where they are handed over.
void AddTrees(Suite* suite, const Data& data) {
  const std::vector<Workload> reads{Gets(),     EntityScans(),  AbsentScans(),
                                    Seeks(100), SeeksBack(100), MultiGets()};
  suite->AddReads(WithParts({"service_flushed", data, EmptyMemTable}), reads);
  suite->AddReads(WithParts({"service_flushed_tenth", data, Both(EmptyMemTable, CacheShare(0.1))}),
                  {Gets(), EntityScans(), Seeks(100)});

  Data tombstones = data;
  tombstones.name = "service_tombstones";
  tombstones.before_tombstones = 0.001;
  Data merged = data;
  merged.name = "service_merged";
  merged.merged = 0.1;
  merged.configure = Both(data.configure, [](Configuration* c) {
    CheckOk(
        rocksdb::MergeOperator::CreateFromString({}, "stringappend", &c->options.merge_operator));
  });
  for (const Data& other : {tombstones, merged}) {
    suite->AddReads({other.name, other}, {Gets(), EntityScans(), Seeks(100)});
  }
  suite->AddReads(WithParts({"service_handed_over", data,
                             [](Configuration* c) {
                               EmptyMemTable(c);
                               c->handed_over = true;
                             }}),
                  {Gets(), EntityScans()});
  suite->AddReads({"service_writing", data},
                  {BesideAWriter(Gets()), BesideAWriter(EntityScans()), YcsbA(), YcsbE()});
}

void AddService(Suite* suite, size_t events) {
  const Data data = Events("service", events);
  const Configure tenth = CacheShare(0.1);

  const Scenario cached = WithParts(WithRangeFilter({"service_cached", data}));
  suite->AddReads(cached, GetsAndScans());
  suite->AddReads(cached, {MultiGets(), Seeks(100), SeeksBack(100), OnTwoThreads(Gets()),
                           OnTwoThreads(EntityScans())});
  suite->AddOpening(cached);

  suite->AddReads({"service_half", data, CacheShare(0.5)}, {Gets(), EntityScans(), Seeks(100)});

  const Scenario small = WithRangeFilter({"service_tenth", data, tenth});
  suite->AddReads(small, GetsAndScans());
  suite->AddReads(small, {MultiGets(), Seeks(100)});

  suite->AddReads({"service_zipfian", data, tenth},
                  {Gets(Popularity::kZipfian), EntityScans(Popularity::kZipfian)});
  suite->AddReads({"service_mmap", data, Both(tenth, Mmap)}, {Gets(), EntityScans()});

  const Configure direct = Both(tenth, DirectIo);
  suite->AddReads(WithRangeFilter({"service_direct_io", data, direct}), GetsAndScans());

  Scenario large_blocks{"service_16k", Events("service_16k", events, LargeBlocks), tenth};
  large_blocks.sides.push_back(PluginSide("no_block_tables", "shift_table", [](Configuration* c) {
    c->settings.block_tables = false;
  }));
  suite->AddReads(WithRangeFilter(large_blocks), GetsAndScans());
  suite->AddReads(WithRangeFilter({"service_16k_direct_io", large_blocks.data, direct}),
                  {AbsentScans(), HourScans()});

  AddTrees(suite, data);
  suite->AddPuts(Events("service", suite->Keys(0.04)), {{"put"},
                                                        {"put_2_threads", Arrival::kRandom, 2},
                                                        {"put_ascending", Arrival::kAscending},
                                                        {"put_one_key", Arrival::kOneKey}});
  AddServiceWriting(suite, Events("service", suite->Keys(0.04)));
  AddServiceWriting(suite, Events("service_16k", suite->Keys(0.04), LargeBlocks));
}

void AddRules(Suite* suite, size_t events) {
  const Scenario tenth{"", Events("service", events), CacheShare(0.1)};
  suite->AddReads(ForRule("admission", &Rules::admission, tenth), {Gets(), EntityScans()});
  Scenario large_blocks = tenth;
  large_blocks.data = Events("service_16k", events, LargeBlocks);
  suite->AddReads(ForRule("decoders", &Rules::decoders, large_blocks), {Gets(), EntityScans()});
  suite->AddReads(ForRule("filter_overlap", &Rules::filter_overlap,
                          {"", tenth.data, Both(EmptyMemTable, TablesOnly())}),
                  {Gets()});

  Scenario filtered = tenth;
  filtered.sides = {WithRangeFilter(tenth).sides.back()};
  filtered.sides.front().name = "shift_table";
  // A file's range filter goes when it is closed.
  filtered.configure = Both(CacheShare(0.1), [](Configuration* c) {
    c->options.max_open_files = 42;
    c->options.table_cache_numshardbits = 0;
  });
  suite->AddReads(ForRule("filter_credit", &Rules::filter_credit, filtered), {EntityScans()});

  const Configure budget = [events](Configuration* c) { c->settings.max_index_bytes = events; };
  suite->AddReads(ForRule("lease_ranking", &Rules::lease_ranking, {"", tenth.data, budget}),
                  {Gets(Popularity::kHotRange)});
  Data one_file = Events("one_file", events / 40, Flink);
  one_file.compacted = true;
  suite->AddReads(ForRule("lease_recovery", &Rules::lease_recovery, {"", one_file, EmptyMemTable}),
                  {GetsBesideAnIterator()});
}

void AddHost(Suite* suite, const Data& data) {
  const Scenario cached{data.name + "_cached", data};
  suite->AddReads(cached, {Gets(), EntityScans()});
  suite->AddOpening(cached);
  suite->AddReads({data.name + "_half", data, CacheShare(0.5)}, {Gets(), EntityScans()});
  suite->AddReads({data.name + "_tenth", data, CacheShare(0.1)}, {Gets(), EntityScans()});
}

}  // namespace

void AddServiceScenarios(Suite* suite) {
  const size_t events = suite->Keys(0.4);
  AddService(suite, events);
  AddRules(suite, events);
  AddHost(suite, Events("kvrocks", events, Kvrocks));
  suite->AddReads(
      {"kvrocks_lz4_tenth", Events("kvrocks_lz4", events, KvrocksWithLz4), CacheShare(0.1)},
      {Gets(), EntityScans()});
  AddHost(suite, Events("tikv", events, Tikv));
  AddHost(suite, Events("kafka_streams", events, KafkaStreams));
  AddHost(suite, Events("flink", events, Flink));
}

}  // namespace shift_table
