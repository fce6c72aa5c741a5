// A Patricia trie over sorted byte strings, for those that no projection spreads. It holds only
// the bytes at which neighbours differ, so a walk is blind to the rest of the query. Still, it ends
// at a key that shares as long a prefix with the query as any does (Ferragina and Grossi, "The
// String B-tree", JACM 1999). That key is the only one that a lookup reads: where the two differ
// says which forks the query lies between.
//
//   leaf   Forks over up to 32 keys, at Forks::kBytesPerEntry times the first one's position
//   node   Header | Forks | entries: u32 * (forks + 1)
//
// An entry is (position << 1) for a leaf, or (offset << 1 | 1) for a node. The trie is never
// stored, as building it takes little longer than checking it would.

#ifndef SHIFT_TABLE_INDEX_TABLES_BLIND_TRIE_H_
#define SHIFT_TABLE_INDEX_TABLES_BLIND_TRIE_H_

#include <optional>
#include <vector>

#include "index/base/window.h"
#include "index/search/forks.h"

namespace shift_table {

class BlindTrie {
 public:
  // How far a walk has come: to `entry`, which is number `index` of the node at `node`.
  struct Place {
    uint32_t entry;
    uint32_t node;
    uint32_t index;

    bool at_leaf() const { return entry % 2 == 0; }
    // REQUIRES: at_leaf().
    size_t leaf_begin() const { return entry / 2; }
  };

  // Where a walk ended.
  struct Match {
    Place leaf;
    size_t candidate;
  };

  // Empty if there are no keys, or two of them share a mebibyte.
  // REQUIRES: `keys` ascend, and are at most kMaxKeys.
  static std::optional<BlindTrie> Build(Sequence<std::string_view> keys);

  size_t MemoryUsage() const { return leaves_.capacity() + nodes_.capacity(); }
  // How many nodes a key has above it, with its leaf.
  double mean_depth() const { return mean_depth_; }

  // A lookup is a Walk, a read of the candidate, and Settle.
  // near(position) is called with a position close before the candidate, ahead of the last read.
  Match Walk(
      std::string_view key, absl::FunctionRef<void(size_t)> near = [](size_t) {}) const {
    Match match{};
    match.candidate = walk_(this, key, near, &match.leaf);
    return match;
  }

  // The keys that equal `key`, or the empty window where they would be. `found` is the candidate.
  Window Settle(const Match& match, std::string_view found, std::string_view key) const;

  // The rest is a Walk in parts, for callers that do something between them.
  Place Root() const { return {root_, kNoNode, 0}; }

  // Also starts loading what the next step reads.
  template <typename Scan>
  Place Step(const Place& from, const ForkSearch<Scan>& key) const {
    const uint32_t node = from.entry / 2;
    const Forks forks = ForksOf(node);
    const auto index = static_cast<uint32_t>(key.EntryIn(forks));
    const Place to{EntryOf(forks, index), node, index};
    const char* const next = to.at_leaf() ? LeafAt(to.leaf_begin()) : &nodes_[to.entry / 2];
    Prefetch(next);
    Prefetch(next + kCacheLine);
    return to;
  }

  template <typename Scan>
  Place Descend(const ForkSearch<Scan>& key) const {
    Place place = Root();
    while (!place.at_leaf()) place = Step(place, key);
    return place;
  }

  // The position of the first of the keys that are most like the query.
  template <typename Scan>
  size_t Candidate(const Place& leaf, const ForkSearch<Scan>& key) const {
    return leaf.leaf_begin() + key.EntryIn(Forks(LeafAt(leaf.leaf_begin())));
  }

 private:
  class Builder;
  struct Walker;

  static constexpr uint32_t kNoNode = UINT32_MAX;

  struct SHIFT_TABLE_IN_PLACE Header {
    uint32_t begin;  // The position of the node's first key.
    uint32_t parent;
    uint8_t index;  // Of its entry in the parent.
  };

  static uint32_t EntryOf(Forks forks, size_t index) {
    return Load<uint32_t>(forks.rest() + index * sizeof(uint32_t));
  }
  const char* LeafAt(size_t position) const { return &leaves_[position * Forks::kBytesPerEntry]; }
  Header HeaderOf(uint32_t node) const { return Load<Header>(&nodes_[node]); }
  Forks ForksOf(uint32_t node) const { return Forks(&nodes_[node + sizeof(Header)]); }

  // Where the keys that share more than `shared` bytes with the candidate begin, or end.
  size_t EdgeOfRun(const Match& match, size_t shared, bool end) const;

  size_t (*walk_)(const BlindTrie*, std::string_view, absl::FunctionRef<void(size_t)>,
                  Place*) = nullptr;
  uint32_t root_ = 0;
  std::vector<char> leaves_;
  std::vector<char> nodes_;
  size_t key_count_ = 0;
  double mean_depth_ = 0;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_TABLES_BLIND_TRIE_H_
