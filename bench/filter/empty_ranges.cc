#include "bench/filter/empty_ranges.h"

#include <algorithm>
#include <random>

#include "index/base/bytes.h"

namespace shift_table {
namespace {

constexpr size_t kRanges = 10'000;

template <typename Maker>
void AddKind(const char* name, size_t count, Maker make, FilterTrial* trial) {
  const std::vector<std::string_view>& keys = trial->keys;
  FilterTrial::Ranges kind{name, {}};
  for (size_t i = 0; i < count; ++i) {
    KeyRange range = make(i);
    const auto next = std::lower_bound(keys.begin(), keys.end(), range.begin);
    if (range.begin < range.end && next != keys.begin() && next != keys.end() &&
        *next >= range.end) {
      kind.ranges.push_back(std::move(range));
    }
  }
  // Dense keys leave no room for some kinds.
  if (kind.ranges.size() > count / 20) trial->kinds.push_back(std::move(kind));
}

// Reads `key` as a big-endian number.
std::string Plus(std::string_view key, unsigned amount) {
  std::string sum(key);
  for (auto byte = sum.rbegin(); byte != sum.rend(); ++byte, amount >>= 8) {
    amount += static_cast<uint8_t>(*byte);
    *byte = static_cast<char>(amount);
  }
  return sum;
}

KeyRange WithinGap(std::string_view before, std::string_view after, uint64_t random) {
  const size_t shared = CommonPrefixLength(before, after);
  const auto number = [&](std::string_view key) {
    std::string rest(key.substr(shared));
    rest.resize(sizeof(uint64_t));
    return __builtin_bswap64(Load<uint64_t>(rest.data()));
  };
  const uint64_t quarter = (number(after) - number(before)) / 4;
  const uint64_t begin = number(before) + quarter + random % (quarter + 1);
  KeyRange range{std::string(before.substr(0, shared)), std::string(before.substr(0, shared))};
  AppendBigEndian(begin, sizeof(begin), &range.begin);
  AppendBigEndian(begin + quarter, sizeof(begin), &range.end);
  return range;
}

}  // namespace

FilterTrial TrialOf(const KeySet& all, size_t count) {
  constexpr size_t kRun = 2000;
  const size_t stride = std::max<size_t>(all.size() / count, 1);
  std::mt19937_64 random(1);
  FilterTrial trial;
  std::vector<std::string_view> left_out;
  for (size_t i = 0; i < all.size(); ++i) {
    if (i / kRun % stride == 0) (random() % 32 == 0 ? left_out : trial.keys).push_back(all[i]);
  }
  if (trial.keys.size() < 2) return trial;

  const auto far = [&](size_t) {
    const size_t key = random() % (trial.keys.size() - 1);
    return WithinGap(trial.keys[key], trial.keys[key + 1], random());
  };
  const auto near = [&](size_t) {
    const std::string_view key = trial.keys[random() % trial.keys.size()];
    return KeyRange{Plus(key, 1), Plus(key, 17)};
  };
  const auto prefix = [&](size_t i) {
    const std::string_view key = left_out[i];
    return KeyRange{std::string(key), Plus(key.substr(0, key.find_last_not_of('\xff') + 1), 1)};
  };
  AddKind("far", kRanges, far, &trial);
  AddKind("near", kRanges, near, &trial);
  AddKind("left out", left_out.size(), prefix, &trial);
  return trial;
}

FilterTrial TrialOfEvents(const KeySet& events, double share) {
  const size_t entities = events.size() / kEventsPerEntity;
  std::mt19937_64 random(1);
  std::bernoulli_distribution taken(share);
  FilterTrial trial;
  for (const std::string_view key : events.keys()) {
    if (taken(random)) trial.keys.push_back(key);
  }
  const auto absent = [&](size_t i) { return RangeOfEntity(entities + i); };
  const auto hour = [&](size_t) {
    const uint64_t entity = random() % entities;
    return HourOfEntity(entity, random());
  };
  AddKind("absent id", kRanges, absent, &trial);
  AddKind("hour", kRanges, hour, &trial);
  return trial;
}

}  // namespace shift_table
