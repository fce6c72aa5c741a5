// The adaptive radix tree (Leis, Kemper and Neumann, ICDE 2013), over a sorted array.
//
// It has the paper's four node sizes, lazy expansion and hybrid path compression. A leaf is a
// position in the array, held in its parent's pointer, so the tree stores no keys. Two things
// favour it over a tree that takes updates: each node has the least size that fits, and nodes lie
// end to end with no allocator's overhead.

#ifndef SHIFT_TABLE_BENCH_ARRAY_ART_H_
#define SHIFT_TABLE_BENCH_ARRAY_ART_H_

#include <array>
#include <memory_resource>
#include <string_view>
#include <type_traits>

#include "absl/container/inlined_vector.h"
#include "absl/types/span.h"
#include "index/base/bytes.h"
#include "index/base/window.h"
#include "index/search/simd.h"

namespace shift_table {

// Key is uint64_t or std::string_view. Keys may repeat, and may be prefixes of others.
template <typename Key>
class Art {
 public:
  // `sorted` must outlive it.
  explicit Art(absl::Span<const Key> sorted) : keys_(sorted) {
    if (!sorted.empty()) root_ = Build({0, sorted.size()}, 0);
  }

  size_t MemoryUsage() const { return bytes_; }
  // How many there are of Node4, Node16, Node48 and Node256.
  const std::array<size_t, 4>& node_counts() const { return node_counts_; }

  // Most lookups are settled where the walk ends, so it keeps no path.
  size_t LowerBound(Key key) const {
    if (root_ == kNone) return 0;
    bool on_trust = false;  // Whether the walk has skipped bytes that no node stores.
    Child child = root_;
    size_t depth = 0;
    for (; !IsLeaf(child); ++depth) {
      const Node& node = NodeAt(child);
      if (!kIsNumber || node.prefix_size > 0) {
        if (!Passes(node, key, depth)) return Backtrack(key);
        on_trust |= node.prefix_size > kStoredPrefix;
        depth += node.prefix_size;
      }
      child = Find(node, ByteOf(key, depth));
      if (child == kNone) {
        const Child next = on_trust ? kNone : Next(node, ByteOf(key, depth));
        return next == kNone ? Backtrack(key) : BeginOf(next);
      }
    }
    const size_t position = BeginOf(child);
    if (kIsNumber && depth == sizeof(Key) && !on_trust) return position;
    const Key near = keys_[position];
    if (near == key) return position;
    if (on_trust) return Backtrack(key);
    if (key < near) return position;
    const bool repeats = position + 1 < keys_.size() && keys_[position + 1] == near;
    return repeats ? Backtrack(key) : position + 1;
  }

 private:
  static constexpr bool kIsNumber = std::is_integral_v<Key>;

  // (position << 1 | 1), or the address of a node.
  using Child = uintptr_t;
  static constexpr Child kNone = 0;
  static constexpr size_t kStoredPrefix = 6;

  enum Kind : uint8_t { k4, k16, k48, k256 };

  // The paper's 16-byte header.
  struct Node {
    Kind kind;
    uint8_t last;  // One less than the number of children.
    std::array<uint8_t, kStoredPrefix> prefix;
    uint32_t prefix_size;
    // The position of its first key. That spares a lower bound the walk down to a least leaf, and
    // stands for a key that ends at this node.
    uint32_t begin;
  };
  template <size_t kSize>
  struct SortedNode : Node {
    std::array<uint8_t, kSize> bytes;
    std::array<Child, kSize> children;
  };
  struct Node48 : Node {
    std::array<uint8_t, 256> slots;  // One more than the child's index, or 0.
    std::array<Child, 48> children;
  };
  struct Node256 : Node {
    std::array<Child, 256> children;
  };

  struct Step {
    Child node;
    size_t depth;  // Of the byte that chooses its child.
  };
  using Path = absl::InlinedVector<Step, 32>;

  static size_t SizeOf(uint64_t /*key*/) { return sizeof(uint64_t); }
  static size_t SizeOf(std::string_view key) { return key.size(); }
  static uint8_t ByteOf(uint64_t key, size_t i) { return key >> (56 - 8 * i); }
  static uint8_t ByteOf(std::string_view key, size_t i) { return key[i]; }
  static size_t Shared(uint64_t a, uint64_t b) { return absl::countl_zero(a ^ b) / 8; }
  static size_t Shared(std::string_view a, std::string_view b) { return CommonPrefixLength(a, b); }

  static bool IsLeaf(Child child) { return child % 2 == 1; }
  static const Node& NodeAt(Child child) {
    return *reinterpret_cast<const Node*>(child);  // NOLINT(performance-no-int-to-ptr)
  }
  static size_t BeginOf(Child child) { return IsLeaf(child) ? child / 2 : NodeAt(child).begin; }

  // Whether the key has what the node stores of its prefix, and a byte after that.
  static bool Passes(const Node& node, Key key, size_t depth) {
    if (depth + node.prefix_size >= SizeOf(key)) return false;
    for (size_t i = 0; i < std::min<size_t>(node.prefix_size, kStoredPrefix); ++i) {
      if (node.prefix[i] != ByteOf(key, depth + i)) return false;
    }
    return true;
  }

  template <size_t kSize>
  static Child FindSorted(const Node& header, uint8_t byte) {
    const auto& node = static_cast<const SortedNode<kSize>&>(header);
#ifdef __x86_64__
    // A Node4's vector runs on into its children, which the mask leaves out.
    const __m128i bytes = _mm_loadu_si128(reinterpret_cast<const __m128i*>(&header + 1));
    const uint32_t equal =
        _mm_movemask_epi8(_mm_cmpeq_epi8(bytes, _mm_set1_epi8(static_cast<char>(byte)))) &
        ((2U << node.last) - 1);
    return equal == 0 ? kNone : node.children[absl::countr_zero(equal)];
#else
    for (size_t i = 0; i <= node.last; ++i) {
      if (node.bytes[i] == byte) return node.children[i];
    }
    return kNone;
#endif
  }

  static Child Find(const Node& node, uint8_t byte) {
    if (node.kind == k4) return FindSorted<4>(node, byte);
    if (node.kind == k16) return FindSorted<16>(node, byte);
    if (node.kind == k256) return static_cast<const Node256&>(node).children[byte];
    const auto& wide = static_cast<const Node48&>(node);
    return wide.slots[byte] == 0 ? kNone : wide.children[wide.slots[byte] - 1];
  }

  template <size_t kSize>
  static Child NextSorted(const Node& header, uint8_t byte) {
    const auto& node = static_cast<const SortedNode<kSize>&>(header);
    for (size_t i = 0; i <= node.last; ++i) {
      if (node.bytes[i] > byte) return node.children[i];
    }
    return kNone;
  }

  // The first child with a greater byte.
  static Child Next(const Node& node, uint8_t byte) {
    if (node.kind == k4) return NextSorted<4>(node, byte);
    if (node.kind == k16) return NextSorted<16>(node, byte);
    for (size_t greater = byte + 1; greater <= UINT8_MAX; ++greater) {
      if (const Child child = Find(node, greater); child != kNone) return child;
    }
    return kNone;
  }

  // The first position after the subtree that `key` takes at the end of `path`.
  size_t After(const Path& path, Key key) const {
    for (auto step = path.rbegin(); step != path.rend(); ++step) {
      const Child next = Next(NodeAt(step->node), ByteOf(key, step->depth));
      if (next != kNone) return BeginOf(next);
    }
    return keys_.size();
  }

  // Walks again, through nodes that are now in cache, and keeps the path.
  __attribute__((noinline)) size_t Backtrack(Key key) const {
    Path path;
    bool on_trust = false;
    Child child = root_;
    for (size_t depth = 0; !IsLeaf(child) && Passes(NodeAt(child), key, depth); ++depth) {
      const Node& node = NodeAt(child);
      on_trust |= node.prefix_size > kStoredPrefix;
      depth += node.prefix_size;
      path.push_back({child, depth});
      child = Find(node, ByteOf(key, depth));
      if (child == kNone && !on_trust) return After(path, key);
      if (child == kNone) break;
    }
    const size_t position = BeginOf(child == kNone ? path.back().node : child);
    const Key near = keys_[position];
    if (near == key) return position;
    // The walk was right only as far as the key agrees with one that it led to.
    for (const size_t shared = Shared(key, near); !path.empty() && path.back().depth > shared;) {
      child = path.back().node;
      path.pop_back();
    }
    return child != kNone && key < near ? BeginOf(child) : After(path, key);
  }

  template <typename Sized>
  Sized* New(const Node& header, Kind kind) {
    auto* const node = new (arena_.allocate(sizeof(Sized), alignof(Sized))) Sized{};
    static_cast<Node&>(*node) = header;
    node->kind = kind;
    bytes_ += sizeof(Sized);
    ++node_counts_[kind];
    return node;
  }

  // Calls visit(index, byte, keys) for each run of `range` that has the same byte at `depth`.
  template <typename Visitor>
  void ForEachRun(Window range, size_t depth, Visitor visit) const {
    range.begin = PartitionPoint(range, [&](size_t i) { return SizeOf(keys_[i]) == depth; });
    for (size_t index = 0; !range.empty(); ++index) {
      const uint8_t byte = ByteOf(keys_[range.begin], depth);
      const size_t end =
          PartitionPoint(range, [&](size_t i) { return ByteOf(keys_[i], depth) == byte; });
      visit(index, byte, Window{range.begin, end});
      range.begin = end;
    }
  }

  Child Build(Window range, size_t depth) {
    const Key first = keys_[range.begin];
    if (first == keys_[range.end - 1]) return range.begin * 2 + 1;
    const size_t branch = Shared(first, keys_[range.end - 1]);
    Node header{};
    header.begin = range.begin;
    header.prefix_size = branch - depth;
    for (size_t i = 0; i < std::min(branch - depth, kStoredPrefix); ++i) {
      header.prefix[i] = ByteOf(first, depth + i);
    }
    ForEachRun(range, branch, [&](size_t index, uint8_t, Window) { header.last = index; });

    const auto fill = [&](auto* node) {
      using Sized = std::remove_pointer_t<decltype(node)>;
      ForEachRun(range, branch, [&](size_t index, uint8_t byte, Window run) {
        if constexpr (std::is_same_v<Sized, Node256>) {
          index = byte;
        } else if constexpr (std::is_same_v<Sized, Node48>) {
          node->slots[byte] = index + 1;
        } else {
          node->bytes[index] = byte;
        }
        node->children[index] = Build(run, branch + 1);
      });
      return reinterpret_cast<Child>(static_cast<Node*>(node));
    };
    if (header.last < 4) return fill(New<SortedNode<4>>(header, k4));
    if (header.last < 16) return fill(New<SortedNode<16>>(header, k16));
    if (header.last < 48) return fill(New<Node48>(header, k48));
    return fill(New<Node256>(header, k256));
  }

  absl::Span<const Key> keys_;
  Child root_ = kNone;
  std::pmr::monotonic_buffer_resource arena_;
  size_t bytes_ = 0;
  std::array<size_t, 4> node_counts_{};
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_BENCH_ARRAY_ART_H_
