// A nested Shift-Table for byte strings. It narrows a query to the few keys that it cannot tell
// the query from, without touching the keys themselves.
//
//   NestedTable<StringNode> | prefixes: sized bytes | fragments: RecordArray<u32>
//
// Each node strips the prefix that its keys share and projects what follows. A key's fragment is
// the next 32 bits of the prediction that chose its slot, so fragments order the keys of one
// partition. Where nesting does not pay, a search of the fragments takes its place.

#ifndef SHIFT_TABLE_INDEX_TABLES_STRING_TABLE_H_
#define SHIFT_TABLE_INDEX_TABLES_STRING_TABLE_H_

#include <optional>
#include <string>
#include <string_view>

#include "index/models/projection.h"
#include "index/search/local_search.h"
#include "index/tables/nested_table.h"

namespace shift_table {

struct StringNode : NestedNode {
  Projection projection;
  uint32_t prefix_offset = 0;  // The shared bytes that the nodes above have not yet stripped.
  uint32_t prefix_size = 0;
};
static_assert(sizeof(StringNode) == 64 && std::has_unique_object_representations_v<StringNode>);

// Views the bytes that it was parsed from.
class StringTable {
 public:
  // A lookup in progress, for callers that overlap the cache misses of several.
  struct Probe {
    Window window;
    uint32_t fragment = 0;
  };

  // Appends a table with `slots` slots at its root, and returns the estimated nanoseconds of a
  // lookup. REQUIRES: `keys` ascend, and are at most kMaxKeys.
  static uint64_t Build(Sequence<std::string_view> keys, size_t slots, const CostModel& costs,
                        std::string* out);

  static std::optional<StringTable> Parse(ByteReader* in);

  // A guaranteed window for `key`. It holds only keys that share the query's fragment.
  Window Find(std::string_view key) const { return Finish(Start(key)); }

  // Walks the tables down to a partition, and starts loading its fragments.
  Probe Start(std::string_view key) const {
    return Start(key, [](size_t) {});
  }

  // Also calls guess(position) with each model's own prediction, before its table is read. Where
  // keys are evenly spread that is right, and what it prefetches arrives with the slot.
  template <typename Guess>
  Probe Start(std::string_view key, Guess guess) const {
    for (StringNode node = table_.nodes()[0];;) {
      const int side = CompareToPrefix(key, {prefixes_ + node.prefix_offset, node.prefix_size});
      if (side != 0) return Outside(node, side < 0);
      key.remove_prefix(node.prefix_size);
      const uint64_t code = node.projection.Project(key);
      if (code - node.model.min > node.model.span) return Outside(node, code < node.model.min);
      const Fraction f = node.model.Cdf(code);
      const size_t slot = table_.SlotOf(node, f);
      Prefetch(table_.slots().address(slot));
      const size_t predicted = node.begin + Scale(f, node.end - node.begin);
      Prefetch(fragments_.address(predicted));
      guess(predicted);
      if (const size_t child = table_.ChildAt(slot)) {
        node = table_.nodes()[child];
        continue;
      }
      const Window partition = table_.WindowAt(slot);
      Prefetch(fragments_.address(partition.begin));
      return {partition, FragmentOf(node, f)};
    }
  }

  Window Finish(const Probe& probe) const {
    size_t begin = probe.window.begin;
    if (probe.window.size() > 2) {
      begin = fragments_.Binary(probe.window, probe.fragment);
    } else if (!probe.window.empty()) {  // A vector load would wait for a second cache line.
      const size_t last = probe.window.end - 1;
      begin += static_cast<size_t>(fragments_.at(begin) < probe.fragment) +
               (static_cast<size_t>(fragments_.at(last) < probe.fragment) & (last - begin));
    }
    const Window rest{begin, probe.window.end};
    if (rest.empty() || fragments_.at(begin) != probe.fragment) return {begin, begin};
    return {begin,
            PartitionPoint(rest, [&](size_t i) { return fragments_.at(i) == probe.fragment; })};
  }

  const NestedTable<StringNode>& nested() const { return table_; }

  static uint32_t FragmentOf(const NestedNode& node, Fraction f) { return f * node.slots >> 32; }

 private:
  StringTable(const NestedTable<StringNode>& table, const char* prefixes, const char* fragments)
      : table_(table), prefixes_(prefixes), fragments_(fragments, table.key_count()) {}

  static Probe Outside(const NestedNode& node, bool below) {
    const size_t position = below ? node.begin : node.end;
    return {{position, position}};
  }

  NestedTable<StringNode> table_;
  const char* prefixes_;
  LocalSearch<uint32_t> fragments_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_TABLES_STRING_TABLE_H_
