// Keys as a range filter sees them: endless strings of bits, the highest of each byte first.

#ifndef SHIFT_TABLE_INDEX_FILTER_KEY_BITS_H_
#define SHIFT_TABLE_INDEX_FILTER_KEY_BITS_H_

#include "index/filter/bit_stream.h"

namespace shift_table {

// A filter ignores what a key has beyond this.
inline constexpr size_t kMaxFilterKeyBytes = 1024;
// Further than any bit that tells two keys apart.
inline constexpr size_t kEndless = size_t{1} << 30;

// Views `size` bytes and the kPadding after them, which are all equal and repeat for ever. A key is
// padded with zeros. That keeps order, but makes one key of "a" and "a\0".
class KeyBits {
 public:
  static constexpr size_t kPadding = 8;

  KeyBits() = default;
  KeyBits(const char* bytes, size_t size) : bytes_(bytes), size_(size) {}

  size_t size() const { return size_; }

  uint64_t WordAtByte(size_t byte) const {
    return __builtin_bswap64(Load<uint64_t>(bytes_ + std::min(byte, size_)));
  }
  // The bits from `bit` on, of which the highest kMaxBitField are sure to be right.
  uint64_t WordAt(size_t bit) const { return WordAtByte(bit / 8) << (bit % 8); }
  uint64_t Field(size_t bit, size_t count) const { return TopBits(WordAt(bit), count); }

  // The first bit at which the two differ, or kEndless.
  size_t FirstDifference(const KeyBits& other) const {
    const size_t end = std::max(size_, other.size_);
    for (size_t byte = 0; byte <= end; byte += 8) {
      const uint64_t difference = WordAtByte(byte) ^ other.WordAtByte(byte);
      if (difference != 0) return 8 * byte + absl::countl_zero(difference);
    }
    return kEndless;
  }

 private:
  static constexpr char kZeros[kPadding] = {};

  const char* bytes_ = kZeros;
  size_t size_ = 0;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_FILTER_KEY_BITS_H_
