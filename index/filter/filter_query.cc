#include "index/filter/filter_query.h"

namespace shift_table {

FilterQuery::FilterQuery(KeyBound low, KeyBound high, size_t shortest, size_t longest)
    : low_(LowBound(low, longest, &low_bytes_)),
      high_(HighBound(high, shortest, &high_bytes_)),
      fork_(low_.FirstDifference(high_)) {}

KeyBits FilterQuery::Padded(std::string_view key, bool with_ones, Buffer* buffer) {
  const size_t size = key.copy(buffer->data(), kMaxFilterKeyBytes);
  std::memset(buffer->data() + size, with_ones ? -1 : 0, KeyBits::kPadding);
  return {buffer->data(), size};
}

// If no key extends an excluded bound, the range starts after all strings that do.
KeyBits FilterQuery::LowBound(KeyBound low, size_t longest, Buffer* buffer) {
  const bool beyond =
      low.kind == KeyBound::kExcluded && longest <= low.key.size() && longest < kMaxFilterKeyBytes;
  return Padded(low.key, beyond, buffer);
}

// What is below "ab" is at most "aa", padded with ones. But "a" is below "a\0" and looks the same,
// so zeros at the end of the bound can be left behind only if no key is short enough for that.
KeyBits FilterQuery::HighBound(KeyBound high, size_t shortest, Buffer* buffer) {
  const size_t last = high.key.find_last_not_of('\0');
  const bool below = high.kind == KeyBound::kExcluded && high.key.size() <= kMaxFilterKeyBytes &&
                     last != std::string_view::npos &&
                     (last + 1 == high.key.size() || shortest >= high.key.size());
  if (!below) return Padded(high.key, high.kind == KeyBound::kWithExtensions, buffer);
  const KeyBits bound = Padded(high.key.substr(0, last + 1), true, buffer);
  --(*buffer)[last];
  return bound;
}

FilterQuery::Half FilterQuery::half(bool high) const {
  const KeyBits& bound = high ? high_ : low_;
  const uint64_t flip = high ? 0 : ~uint64_t{0};
  for (size_t bit = fork_ + 1; bit / 8 <= bound.size() + KeyBits::kPadding; bit += kMaxBitField) {
    const uint64_t open = (bound.WordAt(bit) ^ flip) >> (64 - kMaxBitField);
    if (open != 0) return {bound, high, bit + kMaxBitField - absl::bit_width(open)};
  }
  // Only the padding is left.
  const bool open = fork_ != kEndless && (bound.Field(kEndless, 1) == 1) == high;
  return {bound, high, open ? fork_ + 1 : kEndless};
}

}  // namespace shift_table
