// How a trie spends its bits. The builder and the reader both work this out, so it is not stored,
// and all of it is part of the format.
//
//   subtree = leaf | branch
//   branch  = length of its edge | keys on the left | sketch of the edge | subtree | subtree
//   leaf    = sketch of the rest of the key
//   sketch  = next bits | tail | hashes
//
// Each piece of a sketch rules out another kind of range:
//
//   The next bits are the first of the edge or the rest. They serve ranges far from any key.
//   The tail is a number from later in the key, such as the time after an id, or the last bits.
//     It serves ranges that share the key's *head*, which is all before that number.
//   The hashes are of prefixes of the key, and serve ranges whose bounds share such a prefix.

#ifndef SHIFT_TABLE_INDEX_FILTER_TRIE_LAYOUT_H_
#define SHIFT_TABLE_INDEX_FILTER_TRIE_LAYOUT_H_

#include <array>

#include "index/filter/key_bits.h"

namespace shift_table {

// What the builder found out about the keys of a part. Stored as it stands.
struct KeyShape {
  uint64_t tail_base = 0;
  uint16_t tail_start = 0;   // In bits.
  uint16_t head_bytes = 0;   // Leaves out constant bytes before the tail.
  uint16_t shared_bits = 0;  // The depth at which tries start.
  uint16_t shortest = 0;     // In bytes.
  uint16_t longest = 0;
  uint8_t tail_bits = 0;  // 0 for no tail.
  uint8_t tail_shift = 0;
  uint8_t length_order = 0;  // Of the Exp-Golomb code for an edge's length.
  uint8_t edge_share = 0;    // How much of a subtree or leaf goes to next bits, in sixteenths.
  uint8_t leaf_share = 0;
  uint8_t branch_cost = 0;  // The bits that a split sets aside for each branch below it.

  bool IsValid() const {
    return tail_bits <= 16 && tail_shift <= kMaxBitField && length_order <= 8 && edge_share <= 4 &&
           leaf_share <= 16 && longest <= kMaxFilterKeyBytes && 8 * head_bytes <= tail_start;
  }

  // `word` is the bits from tail_start on. A higher word never has a lower tail.
  uint64_t TailOf(uint64_t word) const {
    const uint64_t value = TopBits(word, kMaxBitField);
    const uint64_t tail = value < tail_base ? 0 : (value - tail_base) >> tail_shift;
    return std::min(tail, LowBits(~uint64_t{0}, tail_bits));
  }

  // The bits of that word which lie at `depth` or beyond. REQUIRES: `depth` >= tail_start.
  uint64_t TailBitsFrom(size_t depth) const {
    return ~uint64_t{0} >> std::min<size_t>(depth - tail_start, 63);
  }
} SHIFT_TABLE_IN_PLACE;

// Its keys are equal up to `depth`, and it owns `size` bits of the stream.
struct Subtree {
  uint64_t size;
  size_t keys;
  size_t depth;
};

// The sizes of a sketch's pieces, which come to at most kMaxBitField.
struct SketchLayout {
  size_t next_bits = 0;
  size_t tail_bits = 0;
  size_t head_hash_bits = 0;
  size_t ladder_bits = 0;  // Only in place of the last two; see prefix_hashes.h.

  size_t size() const { return next_bits + tail_bits + head_hash_bits + ladder_bits; }
};

inline constexpr size_t kMaxLadderBits = 21;

inline SketchLayout LeafLayout(const Subtree& leaf, const KeyShape& shape) {
  constexpr size_t kFirstNextBits = 4;
  const size_t size = std::min<uint64_t>(leaf.size, kMaxBitField);
  if (leaf.depth + size / 2 < shape.tail_start && size >= shape.tail_bits + kFirstNextBits) {
    const size_t head_hash_bits = (size - shape.tail_bits - kFirstNextBits) / 2;
    return {size - shape.tail_bits - head_hash_bits, shape.tail_bits, head_hash_bits, 0};
  }
  const size_t ladder_bits = std::min(size - (size * shape.leaf_share + 8) / 16, kMaxLadderBits);
  return {size - ladder_bits, 0, 0, ladder_bits};
}

// The code of an edge's length starts with fewer zeros than this.
inline constexpr size_t kMaxLengthZeros = 14;

// If it is larger than its subtree, that is all zeros, and may hold any key.
struct BranchLayout {
  BranchLayout(const Subtree& tree, size_t edge, const KeyShape& shape)
      : length_zeros(absl::bit_width((edge >> shape.length_order) + 1) - 1),
        length_bits(2 * length_zeros + 1 + shape.length_order),
        count_bits(absl::bit_width(tree.keys - 2)) {
    constexpr uint64_t kAmple = 64;
    constexpr uint64_t kGreatestBonus = 96;
    const size_t allowance = std::min(tree.size, kAmple) * shape.edge_share / 16;
    // An edge above many keys is cheap for each of them, and many ranges end beside it.
    const size_t bonus = std::min(tree.size / 8, kGreatestBonus) * shape.edge_share / 16;
    sketch.next_bits = std::min(edge, allowance + bonus);
    if (tree.depth + edge >= shape.tail_start && tree.depth + allowance < 8u * shape.head_bytes) {
      sketch.next_bits = allowance / 2;
      sketch.head_hash_bits = allowance / 2;
      sketch.tail_bits = tree.size >= kAmple ? shape.tail_bits : 0;
    }
  }

  size_t size() const { return length_bits + count_bits + sketch.size(); }

  size_t length_zeros;
  size_t length_bits;
  size_t count_bits;
  SketchLayout sketch;
};

// How many of the `size` bits below a branch go to the left. A subtree has one branch fewer than it
// has keys, so shares by keys alone would starve the deep ones. REQUIRES: `left_keys` < `keys`.
inline uint64_t LeftSize(uint64_t size, size_t left_keys, size_t keys, const KeyShape& shape) {
  const uint64_t cost = shape.branch_cost;
  const uint64_t share = (size + 2 * cost) * left_keys / keys;
  return std::min(std::max(share, cost) - cost, size);
}

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_FILTER_TRIE_LAYOUT_H_
