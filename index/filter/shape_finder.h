// Chooses what the leaves of a part keep, from the look of its keys.

#ifndef SHIFT_TABLE_INDEX_FILTER_SHAPE_FINDER_H_
#define SHIFT_TABLE_INDEX_FILTER_SHAPE_FINDER_H_

#include "absl/types/span.h"
#include "index/filter/trie_writer.h"

namespace shift_table {

// Any shape gives right answers, so this is no part of the format. It leaves `shortest` and
// `longest` to the caller. REQUIRES: there are keys, and they ascend.
KeyShape FindShape(absl::Span<const TrieKey> keys, size_t bits_per_key);

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_FILTER_SHAPE_FINDER_H_
