#include "index/filter/shape_finder.h"

#include <optional>

namespace shift_table {
namespace {

constexpr size_t kColumns = 64;  // A tail starts within this many bytes of the shared prefix.

// What the keys have at each byte after their shared prefix.
class Columns {
 public:
  Columns(absl::Span<const TrieKey> keys, size_t first) {
    for (const TrieKey& key : keys.subspan(1)) {
      ++branches_[std::min(key.branch / 8 - first, kColumns)];
    }
    constexpr size_t kSamples = 16;
    const KeyBits middle = keys[keys.size() / 2].bits;
    size_t others = 0;
    size_t unlike = 0;
    for (size_t sample = 0; sample < kSamples; ++sample) {
      const KeyBits key = keys[sample * keys.size() / kSamples].bits;
      others += key.size() != middle.size() ? 1 : 0;
      unlike += key.size() > middle.size() + 1 || key.size() + 1 < middle.size() ? 1 : 0;
      for (size_t word = 0; word < differences_.size(); ++word) {
        differences_[word] |=
            key.WordAtByte(first + 8 * word) ^ middle.WordAtByte(first + 8 * word);
      }
    }
    if (others <= kSamples / 8) usual_size_ = middle.size();
    is_text_ = unlike > kSamples / 4;
  }

  size_t branches(size_t column) const { return branches_[column]; }
  bool varies(size_t column) const {
    return TopBits(differences_[column / 8] << (column % 8 * 8), 8) != 0;
  }
  // The size of nearly all keys, or 0.
  size_t usual_size() const { return usual_size_; }
  // Whether their sizes vary as those of words or paths do.
  bool is_text() const { return is_text_; }

 private:
  std::array<uint32_t, kColumns + 1> branches_{};
  std::array<uint64_t, kColumns / 8> differences_{};
  size_t usual_size_ = 0;
  bool is_text_ = false;
};

// A later field shows as keys that branch again after columns in which none did, or as a column
// that varies after one that does not. Returns the first that follows a column with many branches.
std::optional<size_t> FindField(const Columns& columns, size_t keys) {
  size_t branches = 0;
  size_t quiet = 0;
  for (size_t column = 0; column < kColumns; ++column) {
    const bool branches_again = quiet >= 2 && columns.branches(column) > 0;
    const bool varies_again = column > 0 && columns.varies(column) && !columns.varies(column - 1);
    if (branches >= keys / 64 + 1 && (branches_again || varies_again)) return column;
    branches += columns.branches(column);
    quiet = columns.branches(column) == 0 ? quiet + 1 : 0;
  }
  return std::nullopt;
}

void FitTail(absl::Span<const TrieKey> keys, KeyShape* shape) {
  uint64_t lowest = ~uint64_t{0};
  uint64_t highest = 0;
  const size_t step = keys.size() / 128 + 1;
  for (size_t i = 0; i < keys.size(); i += step) {
    const uint64_t value = keys[i].bits.Field(shape->tail_start, kMaxBitField);
    lowest = std::min(lowest, value);
    highest = std::max(highest, value);
  }
  shape->tail_base = lowest;
  shape->tail_shift = absl::bit_width((highest - lowest) >> shape->tail_bits);
}

void ChooseTail(absl::Span<const TrieKey> keys, const Columns& columns, size_t bits,
                KeyShape* shape) {
  const size_t first = shape->shared_bits / 8;
  if (const std::optional<size_t> field = FindField(columns, keys.size())) {
    size_t head = *field;
    while (head > 0 && !columns.varies(head - 1)) --head;
    // Taking in the constant top of a number serves ranges that are open at one end.
    constexpr size_t kMostConstantBytes = 4;
    shape->tail_bits = bits;
    shape->head_bytes = first + head;
    shape->tail_start = 8 * (first + *field - std::min(*field - head, kMostConstantBytes));
    FitTail(keys, shape);
  } else if (8 * columns.usual_size() > bits) {
    shape->tail_bits = bits;
    shape->tail_start = 8 * columns.usual_size() - bits;
    shape->head_bytes = shape->tail_start / 8;
    shape->tail_shift = kMaxBitField - bits;
    shape->leaf_share =
        16;  // A leaf that is too deep for the tail can hold all the rest of its key.
  }
}

}  // namespace

KeyShape FindShape(absl::Span<const TrieKey> keys, size_t bits_per_key) {
  KeyShape shape;
  const size_t shared = keys.front().bits.FirstDifference(keys.back().bits);
  shape.shared_bits = shared == kEndless ? 0 : shared;
  const Columns columns(keys, shape.shared_bits / 8);
  if (columns.is_text()) {
    // Edges are long, and a key's next bits tell less than as many bits of hashes.
    shape.length_order = 3;
    shape.edge_share = 2;
    shape.leaf_share = 3;
    shape.branch_cost = 5;
    return shape;
  }
  shape.edge_share = 4;
  shape.leaf_share = 12;
  shape.branch_cost = 1;
  constexpr size_t kLeastForTail = 12;
  if (columns.usual_size() > 0 && bits_per_key >= kLeastForTail) {
    ChooseTail(keys, columns, std::min<size_t>((bits_per_key - 4) * 7 / 16, 16), &shape);
  }
  return shape;
}

}  // namespace shift_table
