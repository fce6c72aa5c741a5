// Sorted arrays that are hard for a learned index, and queries that are hard for them.

#ifndef SHIFT_TABLE_TESTS_INDEX_TEST_KEYS_H_
#define SHIFT_TABLE_TESTS_INDEX_TEST_KEYS_H_

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <random>
#include <string>
#include <vector>

#include "index/search/simd.h"

namespace shift_table {

// Those that this CPU has.
inline std::vector<InstructionSet> InstructionSets() {
  std::vector<InstructionSet> sets{InstructionSet::kPortable, InstructionSet::kAvx2,
                                   InstructionSet::kAvx512};
  while (sets.back() > BestInstructionSet()) sets.pop_back();
  return sets;
}

using NumberTypes = testing::Types<int32_t, uint32_t, int64_t, uint64_t, double>;

inline constexpr int kNumberShapes = 8;

template <typename Key>
Key RandomNumber(int shape, size_t i, std::mt19937_64& random) {
  using Limits = std::numeric_limits<Key>;
  const auto from_bits = [](uint64_t bits) {
    if constexpr (std::is_floating_point_v<Key>) {
      return std::ldexp(static_cast<int32_t>(bits), static_cast<int>(bits >> 54) - 512);
    } else {
      return static_cast<Key>(bits);
    }
  };
  switch (shape) {
    case 0:  // Dense.
      return static_cast<Key>(i);
    case 1:  // Sparse.
      return from_bits(random());
    case 2:  // Skewed.
      return from_bits(random() >> (random() % 64));
    case 3:  // Long runs of duplicates.
      return from_bits(random() % 7 * 0x9e3779b97f4a7c15);
    case 4:  // All equal.
      return 42;
    case 5:  // Both extremes, with a cluster between.
      if (i % 50 == 0) return Limits::has_infinity ? -Limits::infinity() : Limits::lowest();
      if (i % 50 == 1) return Limits::has_infinity ? Limits::infinity() : Limits::max();
      return static_cast<Key>(random() % 1000);
    case 6:  // Neighbours that a double cannot tell apart.
      return Limits::max() - static_cast<Key>(random() % 3000);
    default:  // Clusters within clusters, and both zeros.
      return static_cast<Key>((random() % 3 << 28) + (random() % 3 << 14) + random() % 90) *
             static_cast<Key>(std::is_signed_v<Key> && i % 2 == 0 ? -1 : 1);
  }
}

template <typename Key>
std::vector<Key> SortedNumbers(int shape, size_t count, std::mt19937_64& random) {
  std::vector<Key> keys(count);
  for (size_t i = 0; i < count; ++i) keys[i] = RandomNumber<Key>(shape, i, random);
  std::sort(keys.begin(), keys.end());
  return keys;
}

// The keys, their neighbours, the extremes and random others.
template <typename Key>
std::vector<Key> NumberQueries(const std::vector<Key>& keys, std::mt19937_64& random) {
  using Limits = std::numeric_limits<Key>;
  std::vector<Key> queries{0, Limits::lowest(), Limits::max(), Limits::infinity(),
                           Limits::quiet_NaN()};
  for (const Key key : keys) {
    queries.push_back(key);
    queries.push_back(RandomNumber<Key>(static_cast<int>(random() % kNumberShapes), 0, random));
    if constexpr (std::is_floating_point_v<Key>) {
      queries.push_back(std::nextafter(key, Limits::infinity()));
      queries.push_back(std::nextafter(key, -Limits::infinity()));
      queries.push_back(-key);
    } else {
      if (key < Limits::max()) queries.push_back(key + 1);
      if (key > Limits::lowest()) queries.push_back(key - 1);
    }
  }
  return queries;
}

inline constexpr int kStringShapes = 9;

inline std::string RandomString(int shape, std::mt19937_64& random) {
  const auto of = [&](const std::string& alphabet, size_t size) {
    std::string text(size, 0);
    for (char& c : text) {
      c = alphabet.empty() ? static_cast<char>(random()) : alphabet[random() % alphabet.size()];
    }
    return text;
  };
  switch (shape) {
    case 0:
      return of("", random() % 20);
    case 1:
      return "user" + std::to_string(random() >> (random() % 64));
    case 2:
      return "aaaaa" + of("abc", random() % 9);
    case 3:  // Different only by trailing zeros.
      return of("ab", 3) + std::string(random() % 40, '\0');
    case 4:  // Different only after byte 8, 16 or 200.
      return of("xy", 1) + std::string(std::vector<size_t>{7, 15, 199}[random() % 3], 'p') +
             of("", 2);
    case 5:
      return of(std::string("\x00\x01\xfe\xff", 4), random() % 14);
    case 6: {  // Paths.
      std::string path;
      while (random() % 6 != 0) path += "/directory" + of("aab", 1);
      return path + of("abcdef", 3);
    }
    case 7:
      return "tenant" + of("01", 2) + ":device" + of("0123", 2) + ":" + std::string(5, '\0') +
             of("", 2);
    default:  // Bytes that look like the trailer of the key before.
      return of("k", 1 + random() % 2) + of(std::string("\x00\x01", 2), random() % 11);
  }
}

// A string near `key`: cut, extended, or with a byte changed.
inline std::string Mutate(std::string key, std::mt19937_64& random) {
  const auto byte = static_cast<char>(random() % 2 == 0 ? random() : random() % 2 * 255);
  if (key.empty() || random() % 4 == 0) return key + byte;
  const size_t position = random() % key.size();
  if (random() % 3 == 0) return key.substr(0, position);
  key[position] = random() % 2 == 0 ? byte : static_cast<char>(key[position] + random() % 3 - 1);
  return key;
}

inline std::vector<std::string> SortedStrings(int shape, size_t count, std::mt19937_64& random) {
  std::vector<std::string> keys(count);
  for (std::string& key : keys) key = RandomString(shape, random);
  std::sort(keys.begin(), keys.end());
  return keys;
}

inline std::vector<std::string> StringQueries(const std::vector<std::string>& keys,
                                              std::mt19937_64& random) {
  std::vector<std::string> queries{"", "aaz", "aaaa", "aaaaa", "\xff", std::string(300, '\xff')};
  for (const std::string& key : keys) {
    queries.insert(queries.end(), {key, Mutate(key, random), Mutate(Mutate(key, random), random)});
  }
  return queries;
}

}  // namespace shift_table

#endif  // SHIFT_TABLE_TESTS_INDEX_TEST_KEYS_H_
