#include "index/filter/range_filter.h"

#include "index/filter/prefix_hashes.h"

namespace shift_table {
namespace {

struct Place : Subtree {
  uint64_t position;  // In the stream.
};

// Follows one half of a query down a trie. It goes on for as long as a subtree's keys may equal
// the half's bound, and stops where they are known to be outside the half or may be inside.
class Descent {
 public:
  Descent(const char* stream, const KeyShape& shape, const FilterQuery& query, bool high)
      : stream_(stream), shape_(shape), fork_(query.fork()), half_(query.half(high)) {}

  // Moves `start` to where the other half can start.
  bool MayFind(Place* start);

  // After MayFind has said no: whether the cause lay before the fork, and holds for both halves.
  bool settles_both() const { return differs_at_ < fork_; }

 private:
  // Whether the `count` key bits from `depth` on, stored in the low bits of `stored`, differ from
  // the bound's. If so, inside() tells on which side.
  bool Differs(uint64_t stored, size_t depth, size_t count) {
    const uint64_t difference = LowBits(stored, count) ^ half_.bound.Field(depth, count);
    if (difference == 0) return false;
    differs_at_ = depth + count - absl::bit_width(difference);
    return true;
  }
  bool inside() const { return OpensAt(differs_at_); }
  bool OpensAt(size_t bit) const {
    return bit >= half_.fixed_bits && (half_.bound.Field(bit, 1) == 1) == half_.open_bit;
  }

  // These two read the rest of a sketch, and use only what the half's fixed bits allow.
  bool TailOrHeadRulesOut(uint64_t stored, const SketchLayout& layout, size_t end) const;
  bool LadderRulesOut(uint64_t stored, const SketchLayout& layout, size_t depth) const;

  const char* const stream_;
  const KeyShape& shape_;
  const size_t fork_;
  const FilterQuery::Half half_;
  size_t differs_at_ = kEndless;
};

bool Descent::MayFind(Place* start) {
  Place tree = *start;
  if (shape_.shared_bits > half_.fixed_bits) return true;
  while (tree.keys > 1) {
    if (tree.depth <= fork_) *start = tree;
    const uint64_t code = PeekBits(stream_, tree.position);
    const size_t zeros = absl::countr_zero(code | uint64_t{1} << kMaxLengthZeros);
    const size_t width = zeros + shape_.length_order;
    const size_t edge =
        LowBits(code >> (zeros + 1), width) + (size_t{1} << width) - (1 << shape_.length_order);
    const BranchLayout layout(tree, edge, shape_);
    if (zeros == kMaxLengthZeros || layout.size() > tree.size) return true;
    const uint64_t position = tree.position + layout.length_bits;
    const size_t left_keys = 1 + LowBits(PeekBits(stream_, position), layout.count_bits);
    const size_t branch = tree.depth + edge;
    if (left_keys >= tree.keys || branch >= 8 * kMaxFilterKeyBytes) return true;  // Not ours.

    const SketchLayout& sketch = layout.sketch;
    const uint64_t stored = PeekBits(stream_, position + layout.count_bits);
    if (Differs(stored, tree.depth, sketch.next_bits)) return inside();
    if (sketch.next_bits < edge) {
      if (TailOrHeadRulesOut(stored >> sketch.next_bits, sketch, branch)) return false;
      if (branch > half_.fixed_bits) return true;
    }
    if (OpensAt(branch)) return true;

    // All ones to go right. Either way is as likely, so the CPU is not made to guess.
    const uint64_t right = -half_.bound.Field(branch, 1);
    const uint64_t size = tree.size - layout.size();
    const uint64_t left_size = LeftSize(size, left_keys, tree.keys, shape_);
    tree = {{left_size + (right & (size - 2 * left_size)),
             left_keys + (right & (tree.keys - 2 * left_keys)), branch + 1},
            tree.position + layout.size() + (right & left_size)};
  }
  if (tree.depth <= fork_) *start = tree;
  const SketchLayout sketch = LeafLayout(tree, shape_);
  const uint64_t stored = PeekBits(stream_, tree.position);
  if (Differs(stored, tree.depth, sketch.next_bits)) return inside();
  return !TailOrHeadRulesOut(stored >> sketch.next_bits, sketch, kEndless) &&
         !LadderRulesOut(stored >> sketch.next_bits, sketch, tree.depth + sketch.next_bits);
}

// The sketch is of a key cut off at bit `end`.
bool Descent::TailOrHeadRulesOut(uint64_t stored, const SketchLayout& layout, size_t end) const {
  if (layout.tail_bits > 0 && shape_.tail_start <= half_.fixed_bits) {
    // The half reaches from its bound to where the bits that are not fixed are all 1, or all 0.
    const uint64_t bound = half_.bound.WordAt(shape_.tail_start);
    const uint64_t loose = shape_.TailBitsFrom(half_.fixed_bits);
    const uint64_t low = half_.open_bit ? bound & ~loose : bound;
    const uint64_t high = half_.open_bit ? bound : bound | loose;
    const uint64_t tail = LowBits(stored, layout.tail_bits);
    if (tail < shape_.TailOf(low & ~shape_.TailBitsFrom(end)) || tail > shape_.TailOf(high)) {
      return true;
    }
  }
  return layout.head_hash_bits > 0 && 8u * shape_.head_bytes <= half_.fixed_bits &&
         LowBits(stored >> layout.tail_bits, layout.head_hash_bits) !=
             TopBits(HashOfPrefix(half_.bound, shape_.head_bytes), layout.head_hash_bits);
}

bool Descent::LadderRulesOut(uint64_t stored, const SketchLayout& layout, size_t depth) const {
  const size_t start = std::min<size_t>(depth / 8, shape_.longest);
  const size_t fixed_bytes = half_.fixed_bits / 8;
  if (layout.ladder_bits == 0 || fixed_bytes <= start) return false;
  const bool tall = stored % 2 == 1;
  uint64_t difference = stored ^ Ladder(half_.bound, start, shape_.longest).Bits(tall);
  if (fixed_bytes < shape_.longest) difference &= Ladder::Reached(tall, fixed_bytes - start);
  return LowBits(difference, layout.ladder_bits) != 0;
}

}  // namespace

std::optional<RangeFilterPart> RangeFilterPart::Parse(std::string_view bytes) {
  if (bytes.size() < sizeof(Header)) return std::nullopt;
  const RangeFilterPart part(bytes.data());
  const Header& header = part.header();
  if (header.PartSize() != bytes.size() || header.keys > kMaxKeys || header.blocks_per_run == 0 ||
      !header.shape.IsValid()) {
    return std::nullopt;
  }
  return part;
}

bool RangeFilterPart::MayContain(size_t block, KeyBound low, KeyBound high) const {
  const Header& header = this->header();
  const char* const stream = bytes_ + sizeof(Header);
  const size_t run = block / header.blocks_per_run;
  if (run >= header.runs) return true;
  const size_t width = header.count_bits();
  const uint64_t counts = PeekBits(stream, run * width);
  const size_t first = LowBits(counts, width);
  const size_t end = LowBits(counts >> width, width);
  if (first >= end || end > header.keys) return true;  // Not a part of ours.
  const uint64_t position = header.TriePosition(first);
  Place tree{{header.TriePosition(end) - position, end - first, header.shape.shared_bits},
             position};
  constexpr uint64_t kMostPrefetched = 16 * kCacheLine;
  Prefetch(stream + position / 8, stream + position / 8 + std::min(tree.size / 8, kMostPrefetched));

  const FilterQuery query(low, high, header.shape.shortest, header.shape.longest);
  if (query.empty()) return false;
  for (const bool high_half : {false, true}) {
    Descent descent(stream, header.shape, query, high_half);
    if (descent.MayFind(&tree)) return true;
    if (query.fork() == kEndless || descent.settles_both()) break;
  }
  return false;
}

}  // namespace shift_table
