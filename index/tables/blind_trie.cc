#include "index/tables/blind_trie.h"

#include <deque>

namespace shift_table {
namespace {

// The entry that follows the nearest fork after `entry`, or before it, that is at most `depth`
// deep. It is 0 if there is none. Both are worked out, as the CPU cannot guess which is wanted.
size_t EntryPastFork(Forks forks, size_t entry, size_t depth, bool after) {
  const uint32_t shallow = forks.NoDeeperThan(depth);
  const uint32_t earlier = shallow & ((1U << entry) - 1);
  const uint32_t later = shallow ^ earlier;
  return absl::bit_width(after ? later & -later : earlier);
}

}  // namespace

// Works from the root down and level by level, so that the nodes that stay in cache lie together.
class BlindTrie::Builder {
 public:
  std::optional<BlindTrie> Run(Sequence<std::string_view> keys) {
    if (keys.size == 0 || !FindForks(keys)) return std::nullopt;
    trie_.key_count_ = keys.size;
    trie_.leaves_.resize(keys.size * Forks::kBytesPerEntry + Forks::kPadding + kCacheLine);
    size_t depths = 0;
    for (pending_.push_back({PartOf({0, keys.size}), kNoNode, 0}); !pending_.empty();
         pending_.pop_front()) {
      if (trie_.nodes_.size() > kMaxKeys) return std::nullopt;
      Add(pending_.front());
      depths += pending_.front().part.keys.size();
    }
    trie_.nodes_.resize(trie_.nodes_.size() + Forks::kPadding + kCacheLine);
    trie_.nodes_.shrink_to_fit();
    trie_.mean_depth_ = static_cast<double>(depths) / static_cast<double>(keys.size);
    return std::move(trie_);
  }

 private:
  // Keys that make up a subtree.
  struct Part {
    Window keys;
    size_t split;  // The position after its top fork, or 0 if it fits in a leaf.
  };

  struct Pending {
    Part part;
    uint32_t parent;
    uint8_t index;
  };

  // Equal keys get a fork past their end, which a query that equals them does not pass.
  bool FindForks(Sequence<std::string_view> keys) {
    depths_.resize(keys.size);
    bytes_.resize(keys.size);
    std::string_view previous = keys.at(0);
    for (size_t i = 1; i < keys.size; ++i) {
      const std::string_view key = keys.at(i);
      const size_t shared = CommonPrefixLength(previous, key);
      if (shared + 1 >= Forks::kDepthLimit) return false;
      const bool equal = shared == key.size();
      depths_[i] = static_cast<int32_t>(equal ? shared + 1 : shared);
      bytes_[i] = equal ? 0 : key[shared];
      previous = key;
    }
    return true;
  }

  // Of the shallowest forks, the one nearest the middle is on top.
  Part PartOf(Window keys) const {
    if (keys.size() == 1) return {keys, 0};
    int32_t least = INT32_MAX;
    for (size_t i = keys.begin + 1; i < keys.end; ++i) least = std::min(least, depths_[i]);
    if (keys.size() <= Forks::kMaxEntries &&
        Forks::Reaches(least,
                       *std::max_element(&depths_[keys.begin + 1], &depths_[keys.end - 1] + 1))) {
      return {keys, 0};
    }
    for (size_t left = keys.begin + keys.size() / 2, right = keys.end - keys.size() / 2;;
         --left, ++right) {
      if (depths_[left] == least) return {keys, left};
      if (depths_[right] == least) return {keys, right};
    }
  }

  Forks::Fork ForkBefore(size_t position) const {
    return {static_cast<uint32_t>(depths_[position]), bytes_[position]};
  }

  void Add(const Pending& pending) {
    const uint32_t entry = pending.part.split == 0 ? AddLeaf(pending.part.keys) : AddNode(pending);
    if (pending.parent == kNoNode) {
      trie_.root_ = entry;
      return;
    }
    const size_t entries = trie_.ForksOf(pending.parent).rest() - trie_.nodes_.data();
    std::memcpy(&trie_.nodes_[entries + pending.index * sizeof(entry)], &entry, sizeof(entry));
  }

  uint32_t AddLeaf(Window keys) {
    for (size_t i = 1; i < keys.size(); ++i) forks_[i - 1] = ForkBefore(keys.begin + i);
    Forks::Write(forks_.data(), keys.size() - 1,
                 &trie_.leaves_[keys.begin * Forks::kBytesPerEntry]);
    return keys.begin * 2;
  }

  uint32_t AddNode(const Pending& pending) {
    Divide(pending.part);
    const auto node = static_cast<uint32_t>(trie_.nodes_.size());
    for (size_t i = 0; i < parts_.size(); ++i) {
      if (i > 0) forks_[i - 1] = ForkBefore(parts_[i].keys.begin);
      pending_.push_back({parts_[i], node, static_cast<uint8_t>(i)});
    }
    const Header header{static_cast<uint32_t>(pending.part.keys.begin), pending.parent,
                        pending.index};
    trie_.nodes_.resize(node + sizeof(header) +
                        parts_.size() * (Forks::kBytesPerEntry + sizeof(uint32_t)));
    std::memcpy(&trie_.nodes_[node], &header, sizeof(header));
    Forks::Write(forks_.data(), parts_.size() - 1, &trie_.nodes_[node + sizeof(header)]);
    return node * 2 + 1;
  }

  // Splits the largest part until the node is full, or has no more forks within its reach.
  void Divide(const Part& whole) {
    const auto weight = [&](const Part& part) {
      const bool splits =
          part.split != 0 && Forks::Reaches(depths_[whole.split], depths_[part.split]);
      return splits ? part.keys.size() : 0;
    };
    for (parts_ = {whole}; parts_.size() < Forks::kMaxEntries;) {
      const auto largest =
          std::max_element(parts_.begin(), parts_.end(),
                           [&](const Part& a, const Part& b) { return weight(a) < weight(b); });
      if (weight(*largest) == 0) return;
      const Part part = *largest;
      *largest = PartOf({part.split, part.keys.end});
      parts_.insert(largest, PartOf({part.keys.begin, part.split}));
    }
  }

  // Of the fork before each key. Depths are signed because every x86 has vectors for those.
  std::vector<int32_t> depths_;
  std::vector<uint8_t> bytes_;
  std::deque<Pending> pending_;
  std::vector<Part> parts_;
  std::array<Forks::Fork, Forks::kMaxEntries> forks_{};
  BlindTrie trie_;
};

struct BlindTrie::Walker {
  template <typename Scan>
  static size_t Run(const BlindTrie* trie, std::string_view key,
                    absl::FunctionRef<void(size_t)> near, Place* leaf) {
    ForkSearch<Scan> search;
    search.Prepare(key);
    *leaf = trie->Descend(search);
    near(leaf->leaf_begin());
    return trie->Candidate(*leaf, search);
  }
};

std::optional<BlindTrie> BlindTrie::Build(Sequence<std::string_view> keys) {
  std::optional<BlindTrie> trie = Builder().Run(keys);
  if (trie) CompileFor<Walker>(BestInstructionSet(), &trie->walk_);
  return trie;
}

Window BlindTrie::Settle(const Match& match, std::string_view found, std::string_view key) const {
  const size_t shared = CommonPrefixLength(key, found);
  const auto next_byte = [&](std::string_view text) {
    return shared < text.size() ? static_cast<uint8_t>(text[shared]) : -1;
  };
  const int order = next_byte(key) - next_byte(found);
  const size_t position = EdgeOfRun(match, shared, /*end=*/order > 0);
  return {position, order == 0 ? EdgeOfRun(match, shared, /*end=*/true) : position};
}

size_t BlindTrie::EdgeOfRun(const Match& match, size_t shared, bool end) const {
  Place place = match.leaf;
  const size_t first = place.leaf_begin();
  if (const size_t key =
          EntryPastFork(Forks(LeafAt(first)), match.candidate - first, shared, end)) {
    return first + key;
  }
  while (place.node != kNoNode) {
    const Forks forks = ForksOf(place.node);
    if (const size_t index = EntryPastFork(forks, place.index, shared, end)) {
      const uint32_t entry = EntryOf(forks, index);
      return entry % 2 == 0 ? entry / 2 : HeaderOf(entry / 2).begin;
    }
    const Header header = HeaderOf(place.node);
    place.node = header.parent;
    place.index = header.index;
  }
  return end ? key_count_ : 0;
}

}  // namespace shift_table
