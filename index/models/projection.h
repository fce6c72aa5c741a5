// An order-preserving projection of byte strings onto the 64-bit codes that models take.
//
// The first 8 bytes of a string, after whatever prefix the caller has removed, are read as the
// digits of one number. Each digit ranges over the byte values seen at its position, so decimal
// or alphabetic keys give dense codes. The projection is many-to-one: a <= b implies
// Project(a) <= Project(b), and only full keys can settle a tie.

#ifndef SHIFT_TABLE_INDEX_MODELS_PROJECTION_H_
#define SHIFT_TABLE_INDEX_MODELS_PROJECTION_H_

#include <array>
#include <string_view>

#include "index/base/bytes.h"
#include "index/base/window.h"

namespace shift_table {

// Stored as it stands. Any bit pattern is safe to evaluate.
struct Projection {
  static constexpr size_t kDigits = 8;

  std::array<uint8_t, kDigits> low{};
  std::array<uint8_t, kDigits> high{};

  // Finds the digit ranges of `keys`, from byte `skip` on. REQUIRES: no key is shorter than that.
  template <typename Keys>
  static Projection Fit(const Keys& keys, Window range, size_t skip);

  // The first 8 bytes, padded with zeros, as they lie in memory.
  static uint64_t Word(std::string_view key) {
    if (key.size() >= kDigits) return Load<uint64_t>(key.data());
    uint64_t word = 0;
    for (size_t i = 0; i < key.size(); ++i) {
      word |= uint64_t{static_cast<uint8_t>(key[i])} << (8 * i);
    }
    return word;
  }

  uint64_t Project(std::string_view key) const {
    uint64_t word = Word(key);
    uint64_t code = 0;
#pragma GCC unroll 8
    for (size_t i = 0; i < kDigits; ++i, word >>= 8) {
      const auto byte = static_cast<uint8_t>(word);
      // A byte outside its range saturates all later digits too, or order would be lost.
      if (byte < low[i]) word = 0;
      if (byte > high[i]) word = ~uint64_t{0};
      const uint64_t digit = std::min(std::max(byte, low[i]), high[i]) - low[i];
      code = code * (high[i] - low[i] + 1) + digit;
    }
    return code;
  }
};

template <typename Keys>
Projection Projection::Fit(const Keys& keys, Window range, size_t skip) {
  using Bytes = uint8_t __attribute__((vector_size(kDigits)));
  const auto as_bytes = [](uint64_t word) { return Load<Bytes>(reinterpret_cast<char*>(&word)); };
  Bytes lowest = as_bytes(~uint64_t{0});
  Bytes highest = as_bytes(0);
  size_t shortest = kDigits;
  for (size_t i = range.begin; i < range.end; ++i) {
    const std::string_view key = keys(i).substr(skip);
    const uint64_t word = Word(key);
    const uint64_t absent = key.size() < kDigits ? ~uint64_t{0} << (8 * key.size()) : 0;
    lowest = lowest < as_bytes(word | absent) ? lowest : as_bytes(word | absent);
    highest = highest > as_bytes(word) ? highest : as_bytes(word);
    shortest = std::min(shortest, key.size());
  }
  Projection projection;
  for (size_t i = 0; i < kDigits; ++i) {
    projection.high[i] = highest[i];
    projection.low[i] = std::min<uint8_t>(lowest[i], highest[i]);
    // One more value tells a key that has ended from one that goes on with the lowest byte.
    if (i >= shortest && projection.low[i] > 0) --projection.low[i];
  }
  return projection;
}

// Where `key` falls against the strings that start with `prefix`: below (< 0), among (0) or above.
inline int CompareToPrefix(std::string_view key, std::string_view prefix) {
  const size_t common = CommonPrefixLength(key, prefix);
  if (common == prefix.size()) return 0;
  if (common == key.size()) return -1;
  return static_cast<uint8_t>(key[common]) < static_cast<uint8_t>(prefix[common]) ? -1 : 1;
}

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_MODELS_PROJECTION_H_
