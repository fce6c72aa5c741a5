#include "index/tables/number_table.h"

#include <array>
#include <utility>

namespace shift_table {
namespace {

class NumberLevel {
 public:
  struct Mark {};

  NumberLevel(Sequence<uint64_t> codes, const CostModel& costs, const NestingCosts& nesting)
      : level_cost(nesting.level() + costs.misprediction),
        codes_(codes),
        costs_(costs),
        nesting_(nesting) {}

  NumberNode Fit(Window keys, const NumberNode* /*parent*/) const {
    if (keys.empty()) return {};
    return NumberNode::Fit(codes_.at(keys.begin), codes_.at(keys.end - 1));
  }
  Fraction Cdf(const NumberNode& node, size_t key) const { return node.CdfInRange(codes_.at(key)); }
  uint64_t SearchCost(Window keys) const { return keys.size() * costs_.Search(keys.size()); }
  bool MayNest(Window keys) const {
    return nesting_.IsCrowded(keys.size()) && codes_.at(keys.begin) != codes_.at(keys.end - 1);
  }
  static Mark Save(Window /*keys*/) { return {}; }
  static void Restore(Mark /*mark*/) {}

  const uint64_t level_cost;

 private:
  Sequence<uint64_t> codes_;
  const CostModel& costs_;
  const NestingCosts& nesting_;
};

}  // namespace

NestingCosts::NestingCosts(const CostModel& costs, size_t key_count, size_t slots) {
  // Nodes and crowded slots are few and often read, so only the last slot is at a random place.
  const size_t bytes = slots * PackedArray::WidthFor(2 * key_count);
  level_ = 3 * costs.arithmetic + 2 * costs.Access(std::min(bytes, key_count) / 16);
  const size_t even_partition = 4 * key_count / std::max<size_t>(slots, 1);
  while (crowded_ <= kMaxKeys &&
         (crowded_ <= even_partition ||
          costs.Search(crowded_) <= level_ + costs.misprediction + costs.Search(even_partition))) {
    crowded_ += crowded_ / 2;
  }
}

void NumberTable::Build(Sequence<uint64_t> codes, size_t slots, const CostModel& costs,
                        std::string* out) {
  const NestingCosts nesting(costs, codes.size, slots);
  NumberLevel level(codes, costs, nesting);
  NestedTableBuilder<NumberNode, NumberLevel>(&level, codes.size, slots)
      .Build(RootSlots(codes.size, slots), out);
}

std::optional<NumberTable> NumberTable::Parse(ByteReader* in) {
  const auto nested = NestedTable<NumberNode>::Parse(in);
  if (!nested) return std::nullopt;
  NumberTable table;
  table.table_ = *nested;
  table.root_ = nested->nodes()[0];
  return table;
}

// Takes all the lookups down one level at a time. No branch depends on a single one's path.
void NumberTable::FindSlots(const uint64_t* codes, size_t count, size_t* slots) const {
  std::array<uint32_t, kMaxBatch> descending;
  for (size_t i = 0; i < count; ++i) {
    slots[i] = RootSlot(codes[i]);
    Prefetch(table_.slots().address(slots[i]));
    descending[i] = i;
  }
  for (size_t left = count; left > 0;) {
    const size_t before = std::exchange(left, 0);
    for (size_t j = 0; j < before; ++j) {
      const size_t child = table_.ChildAt(slots[descending[j]]);
      Prefetch(table_.nodes().address(child));
      descending[left] = descending[j];
      left += child != 0 ? 1 : 0;
    }
    for (size_t j = 0; j < left; ++j) {
      const size_t i = descending[j];
      slots[i] = SlotIn(table_.ChildAt(slots[i]), codes[i]);
      Prefetch(table_.slots().address(slots[i]));
    }
  }
}

}  // namespace shift_table
