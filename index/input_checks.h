// What Index::Build and Index::Load check before they trust their arguments.

#ifndef SHIFT_TABLE_INDEX_INPUT_CHECKS_H_
#define SHIFT_TABLE_INDEX_INPUT_CHECKS_H_

#include <cmath>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "absl/types/span.h"
#include "index/base/envelope.h"
#include "index/base/window.h"
#include "shift_table/index_options.h"

namespace shift_table {

absl::Status CheckIndexOptions(const IndexOptions& options, bool has_custom_model);

template <typename Key>
absl::Status CheckKeys(absl::Span<const Key> keys) {
  if (keys.size() > kMaxKeys) {
    return absl::InvalidArgumentError(
        absl::StrCat("there are ", keys.size(), " keys, and the limit is ", kMaxKeys));
  }
  for (size_t i = 0; i < keys.size(); ++i) {
    if constexpr (std::is_floating_point_v<Key>) {
      if (std::isnan(keys[i])) {
        return absl::InvalidArgumentError(absl::StrCat("the key at position ", i, " is NaN"));
      }
    }
    if (i > 0 && keys[i] < keys[i - 1]) {
      return absl::InvalidArgumentError(absl::StrCat(
          "the keys are not sorted: the one at position ", i, " is less than the one before it"));
    }
  }
  return absl::OkStatus();
}

// Ties a saved index to its keys and their type.
template <typename Key>
uint32_t ChecksumOfKeys(absl::Span<const Key> keys) {
  const uint32_t type = sizeof(Key) << 2 | std::is_signed_v<Key> << 1 | std::is_integral_v<Key>;
  if constexpr (std::is_arithmetic_v<Key>) {
    return Crc32c({reinterpret_cast<const char*>(keys.data()), keys.size() * sizeof(Key)}, type);
  } else {
    uint32_t crc = type;
    for (const Key key : keys) crc = Crc32c(key, crc ^ static_cast<uint32_t>(key.size() + 1));
    return crc;
  }
}

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_INPUT_CHECKS_H_
