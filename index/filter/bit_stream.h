// Integers of any width, packed from the lowest bit of each byte up.

#ifndef SHIFT_TABLE_INDEX_FILTER_BIT_STREAM_H_
#define SHIFT_TABLE_INDEX_FILTER_BIT_STREAM_H_

#include "index/base/bytes.h"

namespace shift_table {

// The widest integer that one unaligned load or store is sure to hold.
inline constexpr size_t kMaxBitField = 56;
// A stream is followed by this many bytes, which those loads and stores may touch.
inline constexpr size_t kBitStreamPadding = 8;

// REQUIRES: `count` < 64.
inline uint64_t LowBits(uint64_t value, size_t count) {
  return value & ((uint64_t{1} << count) - 1);
}
inline uint64_t TopBits(uint64_t value, size_t count) { return value >> 1 >> (63 - count); }

// The bits from `position` on, of which the lowest kMaxBitField are sure to be right.
inline uint64_t PeekBits(const char* stream, uint64_t position) {
  return Load<uint64_t>(stream + position / 8) >> (position % 8);
}

class BitWriter {
 public:
  explicit BitWriter(char* stream) : next_(stream) {}

  // REQUIRES: `value` fits in `count` bits, and those are at most kMaxBitField.
  void Write(uint64_t value, size_t count) {
    pending_ |= value << used_;
    used_ += count;
    std::memcpy(next_, &pending_, sizeof(pending_));
    next_ += used_ / 8;
    pending_ >>= used_ & ~size_t{7};
    used_ %= 8;
  }

  void WriteZeros(uint64_t count) {
    for (; count > kMaxBitField; count -= kMaxBitField) Write(0, kMaxBitField);
    Write(0, count);
  }

 private:
  char* next_;
  uint64_t pending_ = 0;
  size_t used_ = 0;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_FILTER_BIT_STREAM_H_
