// A range of keys, in the form in which a range filter is asked about it.

#ifndef SHIFT_TABLE_INDEX_FILTER_FILTER_QUERY_H_
#define SHIFT_TABLE_INDEX_FILTER_FILTER_QUERY_H_

#include <array>
#include <string_view>

#include "index/filter/key_bits.h"

namespace shift_table {

// One end of a range of byte strings.
struct KeyBound {
  enum Kind {
    kIncluded,
    kExcluded,
    kWithExtensions,  // Included, as is every string that starts with it.
  };

  std::string_view key;
  Kind kind = kIncluded;
};

// The two bounds part at the *fork*. The keys of the range that have a 0 there need only be at
// least the low bound, and those with a 1 at most the high one, so a range is two one-sided halves.
class FilterQuery {
 public:
  struct Half {
    KeyBits bound;
    // Where the bound has this bit, a key with the other one lies inside: 0 for the low half.
    bool open_bit;
    // The first such place after the fork. Every key of the half equals the bound up to there.
    size_t fixed_bits;
  };

  // It is asked about keys of `shortest` to `longest` bytes, which can make a bound tighter.
  FilterQuery(KeyBound low, KeyBound high, size_t shortest, size_t longest);
  FilterQuery(const FilterQuery&) = delete;
  FilterQuery& operator=(const FilterQuery&) = delete;

  bool empty() const { return fork_ != kEndless && low_.Field(fork_, 1) == 1; }
  // kEndless if the range is one key, which is then its low half.
  size_t fork() const { return fork_; }
  Half half(bool high) const;

 private:
  using Buffer = std::array<char, kMaxFilterKeyBytes + KeyBits::kPadding>;

  static KeyBits Padded(std::string_view key, bool with_ones, Buffer* buffer);
  static KeyBits LowBound(KeyBound low, size_t longest, Buffer* buffer);
  static KeyBits HighBound(KeyBound high, size_t shortest, Buffer* buffer);

  Buffer low_bytes_;
  Buffer high_bytes_;
  const KeyBits low_;
  const KeyBits high_;
  const size_t fork_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_FILTER_FILTER_QUERY_H_
