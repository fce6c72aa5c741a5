// Generated keys.

#include <algorithm>
#include <cmath>
#include <map>
#include <random>

#include "absl/strings/str_cat.h"
#include "bench/keys/key_set.h"

namespace shift_table {
namespace {

// Number `i` of an ascending sequence with random gaps, of `step` on average.
uint64_t Jittered(uint64_t i, uint64_t step) { return i * step + Scatter(i) % step; }

constexpr uint64_t kEpochMillis = 1'700'000'000'000;

// Each appends key `i` of `count`.
using Shape = void (*)(uint64_t i, uint64_t count, std::string* key);

const std::map<std::string, Shape>& Shapes() {
  static const auto* const shapes = new std::map<std::string, Shape>{
      {"db_bench",
       [](uint64_t i, uint64_t, std::string* key) {
         AppendBigEndian(i, 8, key);
         key->append(8, '0');
       }},
      {"ycsb", [](uint64_t i, uint64_t,
                  std::string* key) { absl::StrAppend(key, "user", Scatter(i) >> 1); }},
      // An index id, then a row id.
      {"myrocks",
       [](uint64_t i, uint64_t count, std::string* key) {
         const uint64_t rows = count / 40 + 1;
         AppendBigEndian(256 + i / rows, 4, key);
         AppendBigEndian(Jittered(i % rows, 3), 8, key);
       }},
      // t, table id, _r, row id, with a marker after every 8 bytes, then an inverted timestamp.
      {"tikv",
       [](uint64_t i, uint64_t count, std::string* key) {
         const uint64_t rows = count / 12 + 1;
         std::string raw = "t";
         AppendBigEndian((uint64_t{1} << 63) + 40 + i / rows, 8, &raw);
         raw += "_r";
         AppendBigEndian((uint64_t{1} << 63) + Jittered(i % rows, 2), 8, &raw);
         raw.resize(24);
         for (size_t group = 0; group < 3; ++group) {
           key->append(raw, 8 * group, 8).push_back(group < 2 ? '\xff' : '\xfa');
         }
         AppendBigEndian(~((kEpochMillis + Scatter(i) % 86'400'000) << 18), 8, key);
       }},
      // A namespace, the key's length, the key, a version and a subkey.
      {"kvrocks",
       [](uint64_t i, uint64_t, std::string* key) {
         const std::string name = absl::StrCat("session:", Scatter(i / 50) % 1'000'000'000);
         key->append("\x0b__namespace");
         AppendBigEndian(name.size(), 4, key);
         key->append(name);
         AppendBigEndian((kEpochMillis << 11) + Scatter(i / 50) % (uint64_t{1} << 40), 8, key);
         absl::StrAppend(key, "field", i % 50);
       }},
      // A key, a timestamp and a sequence number.
      {"kafka_streams",
       [](uint64_t i, uint64_t, std::string* key) {
         absl::StrAppend(key, "customer-", absl::Dec(Jittered(i / 200, 97), absl::kZeroPad8));
         AppendBigEndian(kEpochMillis + Jittered(i % 200, 60'000), 8, key);
         AppendBigEndian(Scatter(i) % 4, 4, key);
       }},
      // A slot and an index.
      {"solana",
       [](uint64_t i, uint64_t, std::string* key) {
         AppendBigEndian(250'000'000 + Jittered(i / 700, 2), 8, key);
         AppendBigEndian(i % 700, 8, key);
       }},
      // A hash, and for half of the keys a second one.
      {"ethereum",
       [](uint64_t i, uint64_t, std::string* key) {
         const uint64_t account = i % 2 == 0 ? i : i / 64 * 64;
         for (uint64_t word = 0; word < 4; ++word) {
           AppendBigEndian(Scatter(4 * account + word), 8, key);
         }
         if (i % 2 == 0) return;
         for (uint64_t word = 0; word < 4; ++word) {
           AppendBigEndian(Scatter(~(4 * i + word)), 8, key);
         }
       }},
      {"time_series",
       [](uint64_t i, uint64_t, std::string* key) {
         absl::StrAppend(key, "tenant", absl::Dec(i / 500'000, absl::kZeroPad4), ":device",
                         absl::Dec(Jittered(i / 2'000 % 250, 37), absl::kZeroPad5), ":");
         AppendBigEndian(kEpochMillis + Jittered(i % 2'000, 1'000), 8, key);
       }},
  };
  return *shapes;
}

}  // namespace

std::vector<std::string> KeyShapes() {
  std::vector<std::string> names;
  for (const auto& shape : Shapes()) names.push_back(shape.first);
  return names;
}

KeySet GenerateKeys(const std::string& shape, size_t count) {
  const Shape append = Shapes().at(shape);
  std::vector<char> bytes;
  std::vector<size_t> ends;
  ends.reserve(count);
  std::string key;
  for (size_t i = 0; i < count; ++i) {
    key.clear();
    append(i, count, &key);
    bytes.insert(bytes.end(), key.begin(), key.end());
    ends.push_back(bytes.size());
  }
  return {std::move(bytes), ends};
}

std::vector<std::string> Distributions() { return {"uden", "uspr", "norm", "logn"}; }

std::vector<uint64_t> GenerateNumbers(const std::string& distribution, size_t count) {
  std::mt19937_64 random(count);
  std::normal_distribution<double> normal;
  std::vector<uint64_t> numbers(count);
  for (size_t i = 0; i < count; ++i) {
    if (distribution == "uden") {
      numbers[i] = i;
    } else if (distribution == "uspr") {
      numbers[i] = random();
    } else if (distribution == "norm") {
      numbers[i] = static_cast<uint64_t>((std::clamp(normal(random), -8.0, 7.9) + 8) * 0x1p60);
    } else {  // Lognormal with the paper's parameters (0, 2).
      numbers[i] = static_cast<uint64_t>(std::exp(2 * std::min(normal(random), 8.0)) * 1e12);
    }
  }
  std::sort(numbers.begin(), numbers.end());
  return numbers;
}

}  // namespace shift_table
