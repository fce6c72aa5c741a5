#include <algorithm>
#include <map>

#include "absl/container/btree_map.h"
#include "bench/array/art.h"
#include "bench/array/contender.h"
#include "index/search/count_less.h"
#include "index/search/local_search.h"

namespace shift_table {
namespace {

using Keys = absl::Span<const uint64_t>;
using Search = LocalSearch<uint64_t>;

// Narrows the range with guess(range), and halves it where guesses keep failing to, as plain
// interpolation takes linear time on skewed keys.
template <typename Guess>
size_t SearchByGuesses(Keys keys, const Search& search, uint64_t key, Guess guess) {
  if (key <= keys.front()) return 0;
  if (key > keys.back()) return keys.size();
  Window range{0, keys.size() - 1};  // keys[begin] < key <= keys[end]
  size_t dropped = keys.size() / 2;  // A third point: the end that was last replaced.
  for (int step = 0; range.size() > Search::kLinearLimit; ++step) {
    const double fraction = step >= 6 && step % 2 == 0 ? 0.5 : guess(range, dropped);
    const size_t probe = range.begin + 1 + Scale(ToFraction(fraction), range.size() - 1);
    const bool less = keys[probe] < key;
    dropped = std::exchange(less ? range.begin : range.end, probe);
    // A good guess has the answer in its cache line or the next.
    const size_t near =
        less ? std::min(probe + 8, range.end) : std::max(probe, range.begin + 8) - 8;
    (keys[near] < key ? range.begin : range.end) = near;
  }
  return search.Linear(range, key);
}

double Offset(uint64_t from, uint64_t to) {
  return to >= from ? static_cast<double>(to - from) : -static_cast<double>(from - to);
}

Contender<uint64_t> InterpolationSearch(Keys keys) {
  return ContenderOf<uint64_t>([keys, search = Search(keys.data(), keys.size())](uint64_t key) {
    return SearchByGuesses(keys, search, key, [&](Window range, size_t) {
      return Offset(keys[range.begin], key) / Offset(keys[range.begin], keys[range.end]);
    });
  });
}

// Van Sandt et al., SIGMOD 2019: fits a hyperbola y = x / (a + b x) through three points.
Contender<uint64_t> ThreePointSearch(Keys keys) {
  return ContenderOf<uint64_t>([keys, search = Search(keys.data(), keys.size())](uint64_t key) {
    return SearchByGuesses(keys, search, key, [&](Window range, size_t third) {
      const double span = Offset(keys[range.begin], keys[range.end]);
      const double x = Offset(keys[range.begin], key) / span;
      const double x3 = Offset(keys[range.begin], keys[third]) / span;
      const double y3 = Offset(range.begin, third) / static_cast<double>(range.size());
      const double a = x3 * (1 - y3) / (y3 * (1 - x3));
      return a > 0 && a < 1e18 ? x / (a + (1 - a) * x) : x;
    });
  });
}

// A table on the leading bits, and a binary search within its bucket.
Contender<uint64_t> RadixBinarySearch(Keys keys) {
  const auto bits = [](uint64_t value) { return static_cast<int>(absl::bit_width(value)); };
  const int shift =
      std::max(bits(keys.back() - keys.front()) - std::max(bits(keys.size()) - 3, 1), 0);
  const auto table = std::make_shared<std::vector<uint32_t>>();
  for (size_t i = 0; i < keys.size(); ++i) {
    table->resize(((keys[i] - keys.front()) >> shift) + 1, i);
  }
  table->push_back(keys.size());
  return ContenderOf<uint64_t>(
      [keys, shift, table, search = Search(keys.data(), keys.size())](uint64_t key) {
        const size_t bucket = (std::clamp(key, keys.front(), keys.back()) - keys.front()) >> shift;
        return search.Binary({(*table)[bucket], (*table)[bucket + 1]}, key);
      },
      table->size() * sizeof(uint32_t));
}

Contender<uint64_t> BTree(Keys keys) {
  const auto tree = std::make_shared<absl::btree_map<uint64_t, uint64_t>>();
  for (size_t i = 0; i < keys.size(); ++i) tree->emplace_hint(tree->end(), keys[i], i);
  // Inserted in order, its nodes are full: 15 entries in 256 bytes, and the levels above.
  return ContenderOf<uint64_t>(
      [tree, count = keys.size()](uint64_t key) {
        const auto found = tree->lower_bound(key);
        return found == tree->end() ? count : found->second;
      },
      tree->size() * 256 / 14);
}

// In the manner of FAST (Kim et al., SIGMOD 2010): a static tree with no pointers, whose nodes are
// two cache lines that are searched with SIMD.
class SimdTree {
 public:
  static Contender<uint64_t> Build(Keys keys) {
    const auto tree = std::make_shared<const SimdTree>(keys);
    size_t (*lower_bound)(const SimdTree*, uint64_t) = nullptr;
    CompileFor<SimdTree>(BestInstructionSet(), &lower_bound);
    size_t bytes = 0;
    for (const std::vector<Node>& level : tree->levels_) bytes += level.size() * sizeof(Node);
    return ContenderOf<uint64_t>([=](uint64_t key) { return lower_bound(tree.get(), key); }, bytes);
  }

  explicit SimdTree(Keys keys) : keys_(keys) {
    for (size_t span = kFanout; span < keys.size(); span *= kFanout) {
      const size_t children = (keys.size() + span - 1) / span;
      std::vector<Node> level((children + kFanout - 1) / kFanout);
      for (size_t i = 0; i < level.size() * kFanout; ++i) {
        level[i / kFanout].last_keys[i % kFanout] =
            i + 1 < children ? keys[(i + 1) * span - 1] : UINT64_MAX;
      }
      levels_.insert(levels_.begin(), std::move(level));
    }
  }

  template <typename Scan>
  static size_t Run(const SimdTree* tree, uint64_t key) {
    size_t node = 0;
    for (const std::vector<Node>& level : tree->levels_) {
      node = node * kFanout + Scan::template CountLess<2>(level[node].last_keys.data(), key);
    }
    const Keys keys = tree->keys_;
    const size_t first = node * kFanout;
    if (first + kFanout <= keys.size()) {
      return first + Scan::template CountLess<2>(&keys[first], key);
    }
    return std::lower_bound(keys.begin() + first, keys.end(), key) - keys.begin();
  }

 private:
  static constexpr size_t kFanout = 16;
  struct alignas(128) Node {
    std::array<uint64_t, kFanout> last_keys;
  };

  Keys keys_;
  std::vector<std::vector<Node>> levels_;
};

}  // namespace

template <typename Key>
Contender<Key> AdaptiveRadixTree(absl::Span<const Key> keys) {
  const auto tree = std::make_shared<const Art<Key>>(keys);
  return ContenderOf<Key>([tree](Key key) { return tree->LowerBound(key); }, tree->MemoryUsage());
}
template Contender<std::string_view> AdaptiveRadixTree(absl::Span<const std::string_view>);

std::vector<std::string> BaselineNames() {
  return {"std_lower_bound", "branch_free",  "interpolation_search",
          "three_point",     "radix_binary", "btree",
          "simd_tree",       "art"};
}

Contender<uint64_t> BuildBaseline(const std::string& name, Keys keys) {
  if (name == "branch_free") {
    return ContenderOf<uint64_t>([keys, search = Search(keys.data(), keys.size())](uint64_t key) {
      return search.Binary({0, keys.size()}, key);
    });
  }
  const std::map<std::string, Contender<uint64_t> (*)(Keys)> others{
      {"std_lower_bound", StandardSearch<uint64_t>},
      {"art", AdaptiveRadixTree<uint64_t>},
      {"interpolation_search", InterpolationSearch},
      {"three_point", ThreePointSearch},
      {"radix_binary", RadixBinarySearch},
      {"btree", BTree},
      {"simd_tree", SimdTree::Build}};
  return others.at(name)(keys);
}

}  // namespace shift_table
