// Maps each key type onto the 64-bit codes that models take, keeping order.

#ifndef SHIFT_TABLE_INDEX_MODELS_KEY_CODEC_H_
#define SHIFT_TABLE_INDEX_MODELS_KEY_CODEC_H_

#include <string_view>
#include <type_traits>

#include "absl/base/casts.h"
#include "absl/types/span.h"
#include "index/models/projection.h"

namespace shift_table {

// One-to-one, except that the two zeros of a double are equal.
template <typename Key>
class KeyCodec {
 public:
  explicit KeyCodec(absl::Span<const Key> /*sorted*/) {}

  static uint64_t Encode(Key key) {
    constexpr uint64_t kSign = uint64_t{1} << 63;
    if constexpr (std::is_floating_point_v<Key>) {
      const auto bits = absl::bit_cast<uint64_t>(key == 0 ? 0.0 : key);
      return (bits & kSign) != 0 ? ~bits : bits | kSign;
    } else if constexpr (std::is_signed_v<Key>) {
      return static_cast<uint64_t>(int64_t{key}) ^ kSign;
    } else {
      return key;
    }
  }
};

// Refers to the first key.
template <>
class KeyCodec<std::string_view> {
 public:
  explicit KeyCodec(absl::Span<const std::string_view> sorted) {
    if (sorted.empty()) return;
    prefix_ = sorted.front().substr(0, CommonPrefixLength(sorted.front(), sorted.back()));
    projection_ =
        Projection::Fit([&](size_t i) { return sorted[i]; }, {0, sorted.size()}, prefix_.size());
  }

  uint64_t Encode(std::string_view key) const {
    const int side = CompareToPrefix(key, prefix_);
    if (side != 0) return side < 0 ? 0 : ~uint64_t{0};
    return projection_.Project(key.substr(prefix_.size()));
  }

 private:
  std::string_view prefix_;
  Projection projection_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_MODELS_KEY_CODEC_H_
