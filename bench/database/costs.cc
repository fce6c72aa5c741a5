#include "bench/database/costs.h"

#include <ctime>

#include "bench/database/comparison.h"
#include "rocksdb/sst_file_reader.h"
#include "sstable_ext/model/model_format.h"

namespace shift_table {
namespace {

uint64_t IntProperty(rocksdb::DB* db, const std::string& name) {
  uint64_t value = 0;
  if (!db->GetIntProperty(name, &value)) Die("RocksDB has no property " + name);
  return value;
}

// From the files, as a reader whose memory is limited takes the model out of its properties.
uint64_t ModelBytes(rocksdb::DB* db) {
  std::vector<rocksdb::LiveFileMetaData> files;
  db->GetLiveFilesMetaData(&files);
  uint64_t bytes = 0;
  for (const rocksdb::LiveFileMetaData& file : files) {
    rocksdb::SstFileReader reader{rocksdb::Options()};
    CheckOk(reader.Open(file.directory + "/" + file.relative_filename));
    const auto& properties = reader.GetTableProperties()->user_collected_properties;
    const auto model = properties.find(kModelProperty);
    if (model != properties.end()) bytes += model->second.size();
  }
  return bytes;
}

double CpuSeconds(clockid_t clock) {
  timespec now{};
  clock_gettime(clock, &now);
  return static_cast<double>(now.tv_sec) + static_cast<double>(now.tv_nsec) * 1e-9;
}

void WriteAndCompact(const Configuration& configuration, const Data& data, const KeySet& keys,
                     const std::vector<uint32_t>& order, const std::string& path) {
  const std::unique_ptr<rocksdb::DB> db =
      OpenDatabase(configuration, OptionsOf(configuration, 32 << 20), path);
  std::string value;
  for (const uint32_t i : order) {
    MakeValue(keys[i], data.value_size, &value);
    CheckOk(db->Put({}, keys[i], value));
  }
  rocksdb::CompactRangeOptions everything;
  everything.bottommost_level_compaction = rocksdb::BottommostLevelCompaction::kForceOptimized;
  CheckOk(db->CompactRange(everything, nullptr, nullptr));
}

}  // namespace

std::vector<Result> TimeOpening(Testbed& testbed, size_t rounds) {
  const size_t sides = testbed.sides().size();
  const Batch gets = Gets().draw(testbed.keys(), testbed.keys().size() / 200, testbed.TakeSeeds());
  testbed.OnEverySide([&](size_t side) { gets(testbed.open(side)); });
  std::vector<uint64_t> reader_bytes(sides);
  for (size_t side = 0; side < sides; ++side) {
    reader_bytes[side] = IntProperty(testbed.open(side).db(), "rocksdb.estimate-table-readers-mem");
  }

  Timings timings;
  timings.seconds.resize(sides);
  Interleave(sides, 3 * rounds, [&](size_t side, size_t) {
    timings.seconds[side].push_back(testbed.open(side).Reopen());
    return 0;
  });
  std::vector<Result> results = ResultsOf(timings, testbed.sides(), 1);
  for (size_t side = 0; side < sides; ++side) {
    rocksdb::DB* db = testbed.open(side).db();
    const auto set_per_key = [&](const char* figure, uint64_t bytes) {
      results[side].figures[figure] =
          static_cast<double>(bytes) / static_cast<double>(testbed.keys().size());
    };
    set_per_key("reader_bytes_per_key", reader_bytes[side]);
    set_per_key("model_bytes_per_key", ModelBytes(db));
    set_per_key("file_bytes_per_key", IntProperty(db, "rocksdb.live-sst-files-size"));
  }
  return results;
}

std::vector<Result> TimeWriting(const Scenario& scenario, const std::vector<Side>& sides,
                                const std::filesystem::path& parent, size_t rounds) {
  const KeySet keys = scenario.data.keys();
  const std::vector<uint32_t> order = OrderOfArrival(scenario.data, keys);
  Timings all;
  all.seconds.resize(sides.size());
  Timings background = all;
  Interleave(sides.size(), rounds, [&](size_t side, size_t) {
    const ScratchDirectory directory(parent, "shift-table-load");
    const double process_before = CpuSeconds(CLOCK_PROCESS_CPUTIME_ID);
    const double thread_before = CpuSeconds(CLOCK_THREAD_CPUTIME_ID);
    WriteAndCompact(scenario.ForWriting(sides[side].writer), scenario.data, keys, order,
                    directory.path());
    const double thread = CpuSeconds(CLOCK_THREAD_CPUTIME_ID) - thread_before;
    const double process = CpuSeconds(CLOCK_PROCESS_CPUTIME_ID) - process_before;
    all.seconds[side].push_back(process);
    background.seconds[side].push_back(process - thread);
    return 0;
  });
  std::vector<Result> results = ResultsOf(all, sides, keys.size());
  const std::vector<Result> in_background = ResultsOf(background, sides, keys.size());
  for (size_t side = 0; side < sides.size(); ++side) {
    results[side].figures["background_speed_up"] = in_background[side].figures.at("speed_up");
  }
  return results;
}

}  // namespace shift_table
