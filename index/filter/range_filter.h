// A range filter: it tells, with no false negative, whether a block of keys may have one in a
// range.
//
// Keys are any byte strings. Those of a *run*, which is one block or a few small ones, form a
// binary trie without one-way nodes. Each subtree owns a range of bits: its root takes what it
// needs, and the children share the rest by their numbers of keys. So a query goes straight down
// without pointers, the size is exactly what was asked for, and what the branches leave goes to the
// leaves.
//
// The trie keeps only some bits of a long edge or of a key's end. A query passes over the others
// where its bounds agree on them, as a key that differed there would be outside the range anyway.
// trie_layout.h says which bits are kept, and docs/format.md is the specification.
//
// A filter is a series of *parts*, each for consecutive blocks and usable alone.

#ifndef SHIFT_TABLE_INDEX_FILTER_RANGE_FILTER_H_
#define SHIFT_TABLE_INDEX_FILTER_RANGE_FILTER_H_

#include <optional>
#include <string_view>

#include "index/filter/filter_query.h"
#include "index/filter/trie_layout.h"

namespace shift_table {

// Views a part's bytes:
//
//   Header | the number of keys before each run, and in all | the runs' tries | padding
class RangeFilterPart {
 public:
  // Stored as it stands.
  struct Header {
    KeyShape shape;
    uint16_t rate = 0;  // The tries' bits for each key, in units of 1/256.
    uint32_t keys = 0;
    uint32_t runs = 0;
    uint32_t blocks_per_run = 0;

    size_t count_bits() const { return absl::bit_width(uint32_t{keys}); }
    uint64_t TriePosition(uint64_t keys_before) const {
      return (uint64_t{runs} + 1) * count_bits() + (keys_before * rate >> 8);
    }
    uint64_t PartSize() const {
      return sizeof(Header) + (TriePosition(keys) + 7) / 8 + kBitStreamPadding;
    }
  } SHIFT_TABLE_IN_PLACE;

  static constexpr uint32_t kMaxKeys = uint32_t{1} << 27;

  // Takes constant time. Whatever it accepts is safe to ask.
  static std::optional<RangeFilterPart> Parse(std::string_view bytes);

  // False only if the part's `block`-th block has no key from `low` to `high`.
  bool MayContain(size_t block, KeyBound low, KeyBound high) const;

 private:
  explicit RangeFilterPart(const char* bytes) : bytes_(bytes) {}

  const Header& header() const { return *reinterpret_cast<const Header*>(bytes_); }

  const char* bytes_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_FILTER_RANGE_FILTER_H_
