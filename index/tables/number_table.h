// A nested Shift-Table over 64-bit codes.

#ifndef SHIFT_TABLE_INDEX_TABLES_NUMBER_TABLE_H_
#define SHIFT_TABLE_INDEX_TABLES_NUMBER_TABLE_H_

#include <optional>
#include <string>

#include "index/tables/nested_table.h"

namespace shift_table {

// Its model is interpolation with a whole-number slope, which takes one multiplication. That leaves
// up to half of the root's slots unused, and next to none below it, where spans are shorter.
struct SHIFT_TABLE_IN_PLACE NumberNode {
  uint64_t min = 0;
  uint64_t slope = 0;
  uint32_t begin = 0;  // These four are as in NestedNode.
  uint32_t end = 0;
  uint32_t first_slot = 0;
  uint32_t slots = 0;

  // REQUIRES: lowest <= highest.
  static NumberNode Fit(uint64_t lowest, uint64_t highest) {
    return {lowest, UINT64_MAX / std::max<uint64_t>(highest - lowest, 1)};
  }

  // Monotone.
  Fraction Cdf(uint64_t code) const {
    Fraction f = 0;
    return __builtin_mul_overflow(code > min ? code - min : 0, slope, &f) ? ~Fraction{0} : f;
  }
  Fraction CdfInRange(uint64_t code) const { return (code - min) * slope; }
};

// What nesting costs in a table of a given size. The builder and the tuner both go by it.
class NestingCosts {
 public:
  NestingCosts(const CostModel& costs, size_t key_count, size_t slots);

  // What one more level adds to a lookup, if the CPU guesses that it is coming.
  uint64_t level() const { return level_; }
  // Whether a partition of this size would be quicker to nest than to search.
  bool IsCrowded(size_t keys) const { return keys >= crowded_; }

 private:
  uint64_t level_;
  size_t crowded_ = 2;
};

// Views the bytes that it was parsed from.
class NumberTable {
 public:
  // The root is small enough to stay in the CPU's cache, and nearly all of its partitions nest.
  // Most lookups then take two levels, and the CPU can guess that.
  static size_t RootSlots(size_t key_count, size_t slots) {
    return std::max<size_t>(std::min({key_count / 256, slots, size_t{1} << 16}), 4);
  }

  // The tables below the root have `slots` slots for as many keys as there are in all.
  // REQUIRES: `codes` ascend, and are at most kMaxKeys.
  static void Build(Sequence<uint64_t> codes, size_t slots, const CostModel& costs,
                    std::string* out);
  static std::optional<NumberTable> Parse(ByteReader* in);

  // A guaranteed window for `code`.
  Window Find(uint64_t code) const {
    size_t slot = RootSlot(code);
    while (const size_t child = table_.ChildAt(slot)) slot = SlotIn(child, code);
    return table_.WindowAt(slot);
  }

  // Where that window begins, if `code` is in the range of each model on its way.
  size_t Guess(uint64_t code) const {
    uint64_t entry = table_.slots()[Scale(root_.CdfInRange(code), root_.slots)];
    while (entry % 2 == 1) {
      const NumberNode& node = table_.nodes().InPlace(entry / 2);
      entry = table_.slots()[table_.SlotOf(node, node.CdfInRange(code))];
    }
    return entry / 2;
  }

  // For each code, the slot that has its window. Their misses overlap.
  // REQUIRES: `count` is at most kMaxBatch.
  static constexpr size_t kMaxBatch = 256;
  void FindSlots(const uint64_t* codes, size_t count, size_t* slots) const;

  const NestedTable<NumberNode>& nested() const { return table_; }

 private:
  size_t RootSlot(uint64_t code) const { return table_.SlotOf(root_, root_.Cdf(code)); }
  size_t SlotIn(size_t child, uint64_t code) const {
    const NumberNode& node = table_.nodes().InPlace(child);
    return table_.SlotOf(node, node.Cdf(code));
  }

  NestedTable<NumberNode> table_;
  NumberNode root_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_TABLES_NUMBER_TABLE_H_
