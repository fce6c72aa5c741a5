#include "bench/keys/events.h"

#include <algorithm>
#include <random>

namespace shift_table {
namespace {

constexpr uint64_t kFirstDay = 1'700'006'400'000;
constexpr uint64_t kHour = 3'600'000;
constexpr uint64_t kDay = 24 * kHour;

std::string EventKey(uint64_t id, uint64_t time) {
  std::string key = "ev";
  AppendBigEndian(id, 8, &key);
  AppendBigEndian(time, 8, &key);
  return key;
}

}  // namespace

KeySet GenerateEvents(size_t entities) {
  std::vector<uint64_t> ids(entities);
  for (size_t entity = 0; entity < entities; ++entity) ids[entity] = Scatter(entity);
  std::sort(ids.begin(), ids.end());

  std::mt19937_64 random(entities);
  std::vector<char> bytes;
  std::vector<size_t> ends;
  for (const uint64_t id : ids) {
    for (uint64_t day = 0; day < kEventsPerEntity; ++day) {
      const std::string key = EventKey(id, kFirstDay + day * kDay + random() % kDay);
      bytes.insert(bytes.end(), key.begin(), key.end());
      ends.push_back(bytes.size());
    }
  }
  return {std::move(bytes), ends};
}

KeyRange RangeOfEntity(uint64_t entity) {
  return {EventKey(Scatter(entity), 0), EventKey(Scatter(entity), ~uint64_t{0})};
}

KeyRange HourOfEntity(uint64_t entity, uint64_t random) {
  const uint64_t start = kFirstDay + random % (kEventsPerEntity * kDay - kHour);
  return {EventKey(Scatter(entity), start), EventKey(Scatter(entity), start + kHour)};
}

}  // namespace shift_table
