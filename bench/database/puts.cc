#include "bench/database/puts.h"

#include <numeric>
#include <random>
#include <thread>

#include "bench/database/comparison.h"
#include "bench/database/store.h"
#include "engine/tool/measure.h"

namespace shift_table {
namespace {

// The keys are copied, so that fetching one is no cache miss.
std::vector<std::string> KeysToPut(const KeySet& keys, Arrival arrival, size_t count) {
  std::vector<uint32_t> order(keys.size());
  std::iota(order.begin(), order.end(), 0);
  std::shuffle(order.begin(), order.end(), std::mt19937_64(count));
  order.resize(std::min(count, order.size()));
  if (arrival == Arrival::kAscending) std::sort(order.begin(), order.end());
  if (arrival == Arrival::kOneKey) order.assign(order.size(), uint32_t{order.front()});
  std::vector<std::string> chosen;
  chosen.reserve(order.size());
  for (const uint32_t i : order) chosen.emplace_back(keys[i]);
  return chosen;
}

void PutAll(rocksdb::DB* db, const std::vector<std::string>& keys, size_t value_size,
            size_t writers) {
  const auto put_share = [&](size_t writer) {
    rocksdb::WriteOptions no_log;
    no_log.disableWAL = true;
    std::string value;
    for (size_t i = writer; i < keys.size(); i += writers) {
      MakeValue(keys[i], value_size, &value);
      CheckOk(db->Put(no_log, keys[i], value));
    }
  };
  std::vector<std::thread> others;
  for (size_t writer = 1; writer < writers; ++writer) others.emplace_back(put_share, writer);
  put_share(0);
  for (std::thread& other : others) other.join();
}

}  // namespace

std::vector<Result> TimePuts(const Scenario& scenario, const std::vector<Side>& sides,
                             const Puts& puts, size_t count, const BenchmarkFlags& flags) {
  const std::vector<std::string> keys = KeysToPut(scenario.data.keys(), puts.arrival, count);
  Timings putting;
  putting.seconds.resize(sides.size());
  Timings flushing = putting;
  std::vector<uint64_t> bytes(sides.size());
  const Timings whole = Interleave(sides.size(), flags.rounds, [&](size_t side, size_t) {
    const ScratchDirectory directory(flags.directory, "shift-table-puts");
    const Configuration configuration = scenario.ForWriting(sides[side].writer);
    const std::unique_ptr<rocksdb::DB> db =
        OpenDatabase(configuration, OptionsOf(configuration, 32 << 20), directory.path());
    putting.seconds[side].push_back(
        SecondsOf([&] { PutAll(db.get(), keys, scenario.data.value_size, puts.writers); }));
    uint64_t entries = 0;
    db->GetIntProperty(rocksdb::DB::Properties::kNumEntriesActiveMemTable, &entries);
    if (entries != keys.size()) Die("the entries did not fit in one memtable");
    db->GetIntProperty(rocksdb::DB::Properties::kCurSizeActiveMemTable, &bytes[side]);
    flushing.seconds[side].push_back(SecondsOf([&] { CheckOk(db->Flush({})); }));
    return Reader(db.get(), db->DefaultColumnFamily()).ScanAll(/*reverse=*/false);
  });
  if (!whole.answers_agree) Die("the sides flushed different entries");

  std::vector<Result> results = ResultsOf(putting, sides, keys.size());
  const std::vector<Result> flushes = ResultsOf(flushing, sides, keys.size());
  for (size_t side = 0; side < sides.size(); ++side) {
    results[side].figures["flush_speed_up"] = flushes[side].figures.at("speed_up");
    results[side].figures["memtable_bytes"] =
        static_cast<double>(bytes[side]) / static_cast<double>(keys.size());
  }
  return results;
}

}  // namespace shift_table
