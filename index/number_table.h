// A nested Shift-Table over 64-bit codes.

#ifndef SHIFT_TABLE_INDEX_NUMBER_TABLE_H_
#define SHIFT_TABLE_INDEX_NUMBER_TABLE_H_

#include <optional>
#include <string>

#include "index/nested_table.h"

namespace shift_table {

// What nesting costs in a table of a given size. The builder and the tuner both go by it.
class NestingCosts {
 public:
  NestingCosts(const CostModel& costs, size_t key_count, size_t slots);

  // What one more level adds to a lookup.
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

  // The steps of Find, for callers that overlap several lookups.
  size_t RootSlot(uint64_t code) const { return table_.SlotOf(root_, root_.model.Cdf(code)); }
  size_t SlotIn(size_t child, uint64_t code) const {
    const NestedNode node = table_.nodes()[child];
    return table_.SlotOf(node, node.model.Cdf(code));
  }
  const NestedTable<NestedNode>& nested() const { return table_; }

 private:
  NestedTable<NestedNode> table_;
  NestedNode root_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_NUMBER_TABLE_H_
