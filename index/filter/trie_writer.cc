#include "index/filter/trie_writer.h"

#include "index/filter/prefix_hashes.h"

namespace shift_table {
namespace {

// Of `key` from bit `depth` up to `end`.
inline uint64_t SketchOf(KeyBits key, size_t depth, size_t end, const SketchLayout& layout,
                         const KeyShape& shape) {
  uint64_t rest = 0;
  if (layout.ladder_bits > 0) {
    const size_t start = std::min<size_t>((depth + layout.next_bits) / 8, shape.longest);
    const bool tall = Ladder::IsTall(key.size() - std::min(start, key.size()));
    rest = LowBits(Ladder(key, start, kEndless).Bits(tall), layout.ladder_bits);
  }
  if (layout.head_hash_bits > 0) {
    rest = TopBits(HashOfPrefix(key, shape.head_bytes), layout.head_hash_bits) << layout.tail_bits;
  }
  if (layout.tail_bits > 0) {
    rest |= shape.TailOf(key.WordAt(shape.tail_start) & ~shape.TailBitsFrom(end));
  }
  return key.Field(depth, layout.next_bits) | rest << layout.next_bits;
}

void WriteBranch(KeyBits key, size_t depth, size_t edge, size_t left_keys,
                 const BranchLayout& layout, const KeyShape& shape, BitWriter* out) {
  const uint64_t digits =
      LowBits(edge + (1 << shape.length_order), layout.length_zeros + shape.length_order);
  out->Write((2 * digits + 1) << layout.length_zeros | (left_keys - 1) << layout.length_bits,
             layout.length_bits + layout.count_bits);
  out->Write(SketchOf(key, depth, depth + edge, layout.sketch, shape), layout.sketch.size());
}

void WriteLeaf(KeyBits key, const Subtree& leaf, const KeyShape& shape, BitWriter* out) {
  const SketchLayout layout = LeafLayout(leaf, shape);
  out->Write(SketchOf(key, leaf.depth, kEndless, layout, shape), layout.size());
  if (leaf.size > layout.size()) out->WriteZeros(leaf.size - layout.size());
}

}  // namespace

// The root of any span of keys is its shallowest branch. The spine is the right edge of the trie
// of the keys so far.
uint32_t TrieWriter::LinkBranches(absl::Span<const TrieKey> keys) {
  uint32_t* const spine = spine_.data();
  Links* const links = links_.data();
  size_t top = 0;
  spine[0] = 0;
  for (uint32_t i = 1; i < keys.size(); ++i) {
    uint32_t below = 0;
    while (top > 0 && keys[spine[top]].branch > keys[i].branch) below = spine[top--];
    links[i].left = below;
    links[spine[top]].right = i;
    spine[++top] = i;
  }
  return links[0].right;
}

void TrieWriter::Write(absl::Span<const TrieKey> keys, const KeyShape& shape, uint64_t size,
                       BitWriter* out) {
  if (links_.size() < keys.size()) {
    links_.resize(keys.size());
    spine_.resize(keys.size());
    pending_.resize(keys.size());
  }
  // Local copies stay in registers, although the stream's bytes could alias anything.
  BitWriter writer = *out;
  const KeyShape local_shape = shape;
  const Links* const links = links_.data();
  Pending* const bottom = pending_.data();
  Pending* top = bottom;
  Pending now{{size, keys.size(), shape.shared_bits}, 0, LinkBranches(keys)};
  while (true) {
    const KeyBits key = keys[now.first_key].bits;
    if (now.tree.keys == 1) {
      WriteLeaf(key, now.tree, local_shape, &writer);
    } else {
      const size_t edge = keys[now.root].branch - now.tree.depth;
      const BranchLayout layout(now.tree, edge, local_shape);
      if (layout.size() <= now.tree.size) {
        const size_t left_keys = now.root - now.first_key;
        WriteBranch(key, now.tree.depth, edge, left_keys, layout, local_shape, &writer);
        const uint64_t rest = now.tree.size - layout.size();
        const uint64_t left_size = LeftSize(rest, left_keys, now.tree.keys, local_shape);
        const size_t depth = now.tree.depth + edge + 1;
        *top++ = {
            {rest - left_size, now.tree.keys - left_keys, depth}, now.root, links[now.root].right};
        now = {{left_size, left_keys, depth}, now.first_key, links[now.root].left};
        continue;
      }
      writer.WriteZeros(now.tree.size);
    }
    if (top == bottom) break;
    now = *--top;
  }
  *out = writer;
}

}  // namespace shift_table
