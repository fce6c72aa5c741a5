// Shift-Tables over interpolation models, nested: a crowded partition gets a model and a table of
// its own. Each slot holds its partition's first position, and the next slot's is its end. That
// equals the paper's <drift, count> pair at half the size, and is exact for absent keys too.
//
//   key count: u64 | nodes: RecordArray<Node> | slots: PackedArray
//
// Node 0 is the root. Each node's slots, and one more that holds its end, follow those of the node
// before it. A slot is (position << 1), or (node << 1 | 1) where it has a nested table.

#ifndef SHIFT_TABLE_INDEX_TABLES_NESTED_TABLE_H_
#define SHIFT_TABLE_INDEX_TABLES_NESTED_TABLE_H_

#include <optional>
#include <vector>

#include "index/base/packed_array.h"
#include "index/models/interpolation.h"
#include "shift_table/cost_model.h"

namespace shift_table {

struct NestedNode {
  Interpolation model;
  uint32_t begin = 0;  // The keys that the node covers.
  uint32_t end = 0;
  uint32_t first_slot = 0;
  uint32_t slots = 0;
};

// Node has the four integers of a NestedNode. Views the bytes that it was parsed from.
template <typename Node>
class NestedTable {
 public:
  static constexpr size_t kMaxDepth = 16;

  // Checks all that a lookup relies on to end, and to stay within the table and the keys.
  static std::optional<NestedTable> Parse(ByteReader* in);

  size_t key_count() const { return key_count_; }
  const RecordArray<Node>& nodes() const { return nodes_; }
  const PackedArray& slots() const { return slots_; }

  static size_t SlotOf(const Node& node, Fraction f) {
    return node.first_slot + Scale(f, node.slots);
  }

  // The slot's nested node, or 0 if it has none.
  size_t ChildAt(size_t slot) const {
    const uint64_t entry = slots_[slot];
    return entry % 2 == 1 ? entry / 2 : 0;
  }

  Window WindowAt(size_t slot) const { return {FirstPosition(slot), FirstPosition(slot + 1)}; }

  // Calls visit(window, depth) for each partition that has no nested table. The root has depth 1.
  template <typename Visitor>
  void ForEachPartition(Visitor visit) const {
    std::vector<size_t> depths(nodes_.size(), 1);
    for (size_t i = 0; i < nodes_.size(); ++i) {
      const Node node = nodes_[i];
      for (size_t slot = node.first_slot; slot < node.first_slot + node.slots; ++slot) {
        if (const size_t child = ChildAt(slot)) {
          depths[child] = depths[i] + 1;
        } else {
          visit(WindowAt(slot), depths[i]);
        }
      }
    }
  }

 private:
  size_t FirstPosition(size_t slot) const {
    const uint64_t entry = slots_[slot];
    return entry % 2 == 0 ? entry / 2 : nodes_[entry / 2].begin;
  }

  bool IsSound(size_t index) const;

  size_t key_count_ = 0;
  RecordArray<Node> nodes_;
  PackedArray slots_;
};

template <typename Node>
std::optional<NestedTable<Node>> NestedTable<Node>::Parse(ByteReader* in) {
  NestedTable table;
  table.key_count_ = in->Read<uint64_t>();
  table.nodes_ = RecordArray<Node>::Parse(in);
  const std::optional<PackedArray> slots = PackedArray::Parse(in);
  if (!slots || table.key_count_ > kMaxKeys || table.nodes_.size() == 0 ||
      slots->size() > UINT32_MAX) {
    return std::nullopt;
  }
  table.slots_ = *slots;
  size_t next_slot = 0;
  for (size_t i = 0; i < table.nodes_.size(); ++i) {
    const Node node = table.nodes_[i];
    if (node.first_slot != next_slot) return std::nullopt;
    next_slot += size_t{node.slots} + 1;
    if (next_slot > slots->size() || !table.IsSound(i)) return std::nullopt;
  }
  return table;
}

template <typename Node>
bool NestedTable<Node>::IsSound(size_t index) const {
  const Node node = nodes_[index];
  if (node.slots == 0 || node.end > key_count_) return false;
  size_t previous = node.begin;
  for (size_t slot = node.first_slot; slot <= node.first_slot + node.slots; ++slot) {
    const uint64_t entry = slots_[slot];
    if (entry % 2 == 1 && (entry / 2 <= index || entry / 2 >= nodes_.size())) return false;
    const size_t position = FirstPosition(slot);
    if (position < previous) return false;
    previous = position;
  }
  return previous <= node.end;
}

// Builds a NestedTable. `Level` knows the keys:
//
//   Node Fit(Window keys, const Node* parent)   a node's model
//   Fraction Cdf(const Node&, size_t key)       called for the keys of the last Fit, in order
//   uint64_t SearchCost(Window keys)            summed over a partition's keys, without nesting
//   bool MayNest(Window keys)                   whether nesting could split the partition
//   Mark Save(Window), void Restore(Mark)       to take back a nested table that does not pay
//   uint64_t level_cost                         what one more level adds to a lookup
template <typename Node, typename Level>
class NestedTableBuilder {
 public:
  // Nested tables get `slots` slots for each `key_count` keys.
  NestedTableBuilder(Level* level, size_t key_count, size_t slots)
      : level_(level), key_count_(key_count), slots_for_all_(std::max<size_t>(slots, 1)) {}

  // Returns the estimated cost of looking up every key once.
  uint64_t Build(size_t root_slots, std::string* out) {
    slots_.reserve(root_slots + 2 * slots_for_all_);  // Growing would cost more, in page faults.
    const uint64_t cost = AddNode({0, key_count_}, std::max<size_t>(root_slots, 1), nullptr, 1);
    Append<uint64_t>(key_count_, out);
    RecordArray<Node>::Write(nodes_.data(), nodes_.size(), out);
    PackedArray::Write(slots_, out);
    return cost;
  }

 private:
  uint64_t AddNode(Window keys, size_t slot_count, const Node* parent, size_t depth) {
    Node node = level_->Fit(keys, parent);
    node.begin = keys.begin;
    node.end = keys.end;
    node.first_slot = slots_.size();
    node.slots = slot_count;
    nodes_.push_back(node);

    slots_.resize(slots_.size() + node.slots + 1);
    uint32_t* const slots = &slots_[node.first_slot];
    for (size_t i = keys.begin; i < keys.end; ++i) {
      ++slots[Scale(level_->Cdf(node, i), node.slots) + 1];
    }
    size_t position = keys.begin;
    for (size_t k = 0; k <= node.slots; ++k) {
      position += slots[k];
      slots[k] = position * 2;
    }

    uint64_t cost = keys.size() * level_->level_cost;
    for (size_t slot = node.first_slot; slot < node.first_slot + node.slots; ++slot) {
      const Window partition{slots_[slot] / 2, slots_[slot + 1] / 2};
      if (!partition.empty()) cost += AddPartition(node, slot, partition, depth);
    }
    return cost;
  }

  // Nests the partition if the cost model says that this beats searching it.
  uint64_t AddPartition(const Node& node, size_t slot, Window keys, size_t depth) {
    const uint64_t search_cost = level_->SearchCost(keys);
    if (depth == NestedTable<Node>::kMaxDepth || keys.size() == node.end - node.begin ||
        !level_->MayNest(keys)) {
      return search_cost;
    }
    const size_t child_slots = std::max<size_t>(keys.size() * slots_for_all_ / key_count_, 4);
    if (slots_.size() + child_slots >= UINT32_MAX) return search_cost;
    const size_t child = nodes_.size();
    const size_t slot_count = slots_.size();
    auto mark = level_->Save(keys);
    const uint64_t nested_cost = AddNode(keys, child_slots, &node, depth + 1);
    if (nested_cost < search_cost) {
      slots_[slot] = child * 2 + 1;
      return nested_cost;
    }
    nodes_.resize(child);
    slots_.resize(slot_count);
    level_->Restore(std::move(mark));
    return search_cost;
  }

  Level* level_;
  size_t key_count_;
  size_t slots_for_all_;
  std::vector<Node> nodes_;
  std::vector<uint32_t> slots_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_TABLES_NESTED_TABLE_H_
