#include "index/tables/string_table.h"

#include <vector>

namespace shift_table {
namespace {

// While a table is built, a node also needs to know how much the nodes above it have stripped.
// That follows from its keys: all of their common prefix.
class StringLevel {
 public:
  struct Mark {
    size_t prefixes_size;
    size_t first_key;
    std::vector<uint32_t> fragments;
  };

  StringLevel(Sequence<std::string_view> keys, const CostModel& costs)
      : keys_(keys), costs_(costs), fragments_(keys.size) {
    const uint64_t table_read = costs.Access(keys.size * kTableBytesPerKey);
    level_cost = 2 * table_read + kProjectionSteps * costs.arithmetic + costs.misprediction;
    probe_cost_ = 2 * costs.Access(keys.size * kKeyBytes) + costs.misprediction / 2;
  }

  StringNode Fit(Window keys, const StringNode* parent) {
    StringNode node;
    if (keys.empty()) return node;
    const size_t stripped = parent == nullptr ? 0 : SharedBytes({parent->begin, parent->end});
    skip_ = SharedBytes(keys);
    node.prefix_offset = prefixes_.size();
    node.prefix_size = skip_ - stripped;
    prefixes_.append(keys_.at(keys.begin).substr(stripped, node.prefix_size));
    node.projection = Projection::Fit(keys_.at, keys, skip_);
    node.model = Interpolation::Fit(CodeOf(node, keys.begin), CodeOf(node, keys.end - 1));
    return node;
  }

  Fraction Cdf(const StringNode& node, size_t key) {
    const Fraction f = node.model.Cdf(CodeOf(node, key));
    fragments_[key] = StringTable::FragmentOf(node, f);
    return f;
  }

  uint64_t SearchCost(Window keys) const {
    // Fragments are half as wide as the cost model's keys, and the table is mostly in cache.
    uint64_t cost = keys.size() * (costs_.Search(keys.size() / 2) - costs_.Search(0)) / 2;
    ForEachTie(keys, [&](size_t tied) { cost += tied * absl::bit_width(tied) * probe_cost_; });
    return cost;
  }

  bool MayNest(Window keys) const {
    if (keys.size() < 3 || prefixes_.size() > UINT32_MAX / 2) return false;
    bool crowded = keys.size() > LocalSearch<uint32_t>::kLinearLimit;
    ForEachTie(keys, [&](size_t tied) { crowded |= tied > 2; });
    return crowded && keys_.at(keys.begin) != keys_.at(keys.end - 1);
  }

  Mark Save(Window keys) const {
    return {prefixes_.size(), keys.begin, {&fragments_[keys.begin], fragments_.data() + keys.end}};
  }

  void Restore(const Mark& mark) {
    prefixes_.resize(mark.prefixes_size);
    std::copy(mark.fragments.begin(), mark.fragments.end(), &fragments_[mark.first_key]);
  }

  void Write(std::string* out) const {
    AppendSized(prefixes_, out);
    RecordArray<uint32_t>::Write(fragments_.data(), fragments_.size(), out);
  }

  uint64_t level_cost;

 private:
  static constexpr uint64_t kTableBytesPerKey = 8;
  static constexpr uint64_t kKeyBytes = 64;
  static constexpr uint64_t kProjectionSteps = 3;
  static constexpr size_t kMaxPrefix = UINT32_MAX / 2;

  size_t SharedBytes(Window keys) const {
    return std::min(CommonPrefixLength(keys_.at(keys.begin), keys_.at(keys.end - 1)), kMaxPrefix);
  }

  uint64_t CodeOf(const StringNode& node, size_t key) const {
    return node.projection.Project(keys_.at(key).substr(skip_));
  }

  // Calls visit(size) for each run of two or more equal fragments.
  template <typename Visitor>
  void ForEachTie(Window keys, Visitor visit) const {
    for (size_t i = keys.begin, next = i; i < keys.end; i = next) {
      while (next < keys.end && fragments_[next] == fragments_[i]) ++next;
      if (next - i > 1) visit(next - i);
    }
  }

  Sequence<std::string_view> keys_;
  const CostModel& costs_;
  uint64_t probe_cost_;  // One step of a binary search of the full keys.
  size_t skip_ = 0;      // The common prefix of the node last fitted.
  std::string prefixes_;
  std::vector<uint32_t> fragments_;
};

}  // namespace

uint64_t StringTable::Build(Sequence<std::string_view> keys, size_t slots, const CostModel& costs,
                            std::string* out) {
  StringLevel level(keys, costs);
  const uint64_t cost =
      NestedTableBuilder<StringNode, StringLevel>(&level, keys.size, slots).Build(slots, out);
  level.Write(out);
  return cost / std::max<size_t>(keys.size, 1);
}

std::optional<StringTable> StringTable::Parse(ByteReader* in) {
  const auto table = NestedTable<StringNode>::Parse(in);
  const std::string_view prefixes = in->TakeSized();
  const auto fragments = RecordArray<uint32_t>::Parse(in);
  if (!table || !in->ok() || fragments.size() != table->key_count()) return std::nullopt;
  for (size_t i = 0; i < table->nodes().size(); ++i) {
    const StringNode node = table->nodes()[i];
    if (size_t{node.prefix_offset} + node.prefix_size > prefixes.size()) return std::nullopt;
  }
  return StringTable(*table, prefixes.data(), fragments.address(0));
}

}  // namespace shift_table
