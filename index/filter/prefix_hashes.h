// The hashes in a trie's sketches. They are part of the format.

#ifndef SHIFT_TABLE_INDEX_FILTER_PREFIX_HASHES_H_
#define SHIFT_TABLE_INDEX_FILTER_PREFIX_HASHES_H_

#include <array>

#include "index/filter/trie_layout.h"

namespace shift_table {

inline constexpr uint64_t kHashFactor = 0x9e3779b97f4a7c15;

inline uint64_t FoldHash(uint64_t product) { return product ^ (product >> 32); }

// Of the first `bytes` of `key`. The highest bits are the best.
inline uint64_t HashOfPrefix(KeyBits key, size_t bytes) {
  uint64_t state = kHashFactor;
  size_t byte = 0;
  for (; byte + 8 <= bytes; byte += 8) {
    state = FoldHash((state ^ key.WordAtByte(byte)) * kHashFactor);
  }
  const uint64_t rest = TopBits(key.WordAtByte(byte), 8 * (bytes - byte));
  return FoldHash((state ^ rest) * kHashFactor) * kHashFactor;
}

// One-bit hashes of prefixes of several lengths, its *rungs*, for keys with no layout to go by. A
// query checks those that its bounds reach. The lowest bit says whether the rungs are close
// together, for a key that soon ends, or far apart; and any number of them is spread evenly.
class Ladder {
 public:
  // The rungs are counted from byte `start`. Bytes from `end` on are taken as zeros.
  Ladder(KeyBits key, size_t start, size_t end) {
    uint64_t state = FoldHash(HashOfPrefix(key, start));
    for (size_t i = 0; i < hashes_.size(); i += 8) {
      const size_t kept = end - std::min(end, start + i);
      uint64_t word = __builtin_bswap64(key.WordAtByte(start + i));
      if (kept < 8) word = LowBits(word, 8 * kept);
      // No byte of a product depends on a higher byte of its factors.
      const uint64_t product = (state ^ word) * kHashFactor;
      std::memcpy(&hashes_[i], &product, sizeof(product));
      state = FoldHash(product);
    }
  }

  // Whether a key with this many bytes after `start` should have its rungs far apart.
  static bool IsTall(size_t bytes) { return bytes > 5; }

  // All kMaxLadderBits bits.
  uint64_t Bits(bool tall) const { return tall ? BitsOf<1>() : BitsOf<0>(); }

  // Which of them depend on no more than `bytes` after `start`.
  static uint64_t Reached(bool tall, size_t bytes) {
    uint64_t mask = 0;
    for (size_t i = 0; i < kRungCount; ++i) mask |= uint64_t{kRungs[tall][i] <= bytes} << (i + 1);
    return mask;
  }

 private:
  static constexpr size_t kRungCount = kMaxLadderBits - 1;
  static constexpr std::array<std::array<uint8_t, kRungCount>, 2> kRungs{{
      {2, 1, 4, 6, 1, 3, 2, 5, 1, 3, 2, 7, 4, 1, 2, 3, 5, 1, 6, 8},
      {8, 3, 20, 1, 13, 5, 10, 2, 16, 6, 24, 4, 12, 1, 9, 18, 7, 2, 14, 22},
  }};

  template <size_t kTall>
  uint64_t BitsOf() const {
    uint64_t bits = 0;
#pragma GCC unroll 20
    for (size_t i = 0; i < kRungCount; ++i) {
      bits |= uint64_t{hashes_[kRungs[kTall][i] - 1]} >> (7 - i % 5) << 63 >> (62 - i);
    }
    return bits | kTall;
  }

  std::array<uint8_t, 24> hashes_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_FILTER_PREFIX_HASHES_H_
