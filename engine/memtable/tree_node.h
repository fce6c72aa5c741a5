// A node of the memtable's B+-tree, and the protocol by which threads share it.
//
// A read sees every entry whose insert returned before the read began, sees no entry in part, and
// never waits for a writer. A writer holds one lock at a time. These invariants make it so:
//
//  1. Nothing is freed, and an entry's key never changes. Whatever was once in a slot is safe to
//     follow, and every slot below `count` has been filled.
//  2. Each level is a list in key order. A node's `low` never changes, and its `high` is the next
//     node's `low`. A leaf's `low` is its first entry. They are null at the ends of a level.
//  3. Entries only move right: up a slot, or into a new next node. Each is reachable in its new
//     place, through `count` or `next`, before it leaves the old one.
//  4. So a search may start at any node whose `low` is before its key, and go right. Parents are
//     only short cuts, and learn of a split afterwards, in any order.
//  5. A writer makes `version` odd while it changes a node. What was read between two equal, even
//     versions is of one moment. Nothing else may be trusted, but for 1 to 4.
//  6. Stores release and loads acquire. A node's writers follow one another, so whoever sees one of
//     their stores sees all the earlier ones, on any CPU.
//
// Search is fast, and relies on 5. A reader that meets a writer uses Scan, which relies on 3.
// tests/engine/memtable/tree_node.pml checks both under every interleaving.

#ifndef SHIFT_TABLE_ENGINE_MEMTABLE_TREE_NODE_H_
#define SHIFT_TABLE_ENGINE_MEMTABLE_TREE_NODE_H_

#include <array>
#include <atomic>
#include <cstdint>

#include "engine/memtable/entry_order.h"

namespace rocksdb {
class Allocator;
}  // namespace rocksdb

namespace shift_table {

// A field that is read without the lock.
template <typename T>
class Published {
 public:
  T get() const { return value_.load(std::memory_order_acquire); }
  void set(T value) { value_.store(value, std::memory_order_release); }

 private:
  std::atomic<T> value_{};
};

// A leaf's slots hold entries. A branch's hold the `low` of each child but the first.
class TreeNode {
 public:
  static constexpr int kSlots = 32;
  // No node ever has this version.
  static constexpr uint64_t kNoVersion = ~uint64_t{0};

  // Where a key belongs. It is true only if `node` still has `version` afterwards.
  struct Place {
    TreeNode* node;
    uint64_t version;
    int count;
    int rank;         // How many of the node's entries are before the key.
    bool may_match;   // False if the entry at `rank` surely has another name.
    bool has_prefix;  // Whether the key starts with the bytes that the node's heads skip.

    // The first entry that is not before the key, or null.
    const char* Entry() const { return rank < count ? node->entry(rank) : node->high(); }
  };

  // The entries on either side of a key, or null. Neither is in a leaf left of `leaf`.
  struct Neighbors {
    TreeNode* leaf;
    const char* before;
    const char* after;
  };

  // The first node of a level: an empty leaf, or a branch with one child.
  static TreeNode* NewFirst(rocksdb::Allocator* allocator, TreeNode* child);

  int level() const { return level_; }  // 0 for a leaf.
  int count() const { return count_.get(); }
  const char* low() const { return low_; }
  const char* high() const { return high_.get(); }
  TreeNode* next() const { return next_.get(); }
  const char* entry(int slot) const { return entries_[slot].get(); }
  TreeNode* child(int slot) const { return children()[slot].get(); }

  // While a writer is at work this is a version that has passed.
  uint64_t version() const { return version_.load(std::memory_order_acquire) & ~uint64_t{1}; }
  bool Has(uint64_t version) const { return version_.load(std::memory_order_acquire) == version; }

  // It reads nothing of the node, so that all of its cache misses overlap.
  void PrefetchAll(bool branch) const {
    const char* const bytes = reinterpret_cast<const char*>(this);
    PrefetchBytes<sizeof(TreeNode)>(bytes);
    if (branch) PrefetchBytes<sizeof(Children)>(bytes + sizeof(TreeNode));
  }

  // These three REQUIRE that `low` is before the key.
  //
  // `bound` is null, or an entry that is not before the key. When it is the node's `high`, as a
  // parent's slot nearly always is, that saves the cache miss of reading it.
  Place Search(EntryOrder order, EntryKey key, const char* bound);
  Neighbors Scan(EntryOrder order, EntryKey key);
  // A child whose `low` is before the key.
  TreeNode* ScanChildren(EntryOrder order, EntryKey key) const;

  // Fails if the node no longer has `version`. `alone` promises that there is no other writer.
  bool TryLock(uint64_t version, bool alone) {
    if (!alone) {
      return version_.compare_exchange_strong(version, version + 1, std::memory_order_acquire,
                                              std::memory_order_relaxed);
    }
    version_.store(version + 1, std::memory_order_relaxed);
    return true;
  }
  void Unlock(uint64_t version) { version_.store(version + 2, std::memory_order_release); }

  // The rest REQUIRE the lock, taken at the place's version.
  //
  // In a branch, `entry` is the `low` of `child`. REQUIRES: a free slot.
  void Insert(EntryOrder order, const Place& place, const char* entry, TreeNode* child);
  // Makes room for an insert at `place`, here or in the new next node, which it returns.
  TreeNode* Split(EntryOrder order, const Place& place, rocksdb::Allocator* allocator);
  // Whether the latest inserts were side by side, as ascending and descending keys are.
  bool InRun() const { return run_length_ >= kLongRun; }

 private:
  using Children = std::array<Published<TreeNode*>, kSlots + 1>;

  static constexpr uint64_t kNoHead = ~uint64_t{0};
  static constexpr int kLongRun = 12;

  static TreeNode* New(rocksdb::Allocator* allocator, int level, const char* low);
  TreeNode(int level, const char* low);

  template <size_t kSize>
  static void PrefetchBytes(const char* bytes) {
#pragma GCC unroll 16
    for (size_t i = 0; i < kSize; i += kCacheLine) Prefetch(bytes + i);
    Prefetch(bytes + kSize - 1);
  }

  // They follow a branch in memory.
  Children& children() { return *reinterpret_cast<Children*>(this + 1); }
  const Children& children() const { return *reinterpret_cast<const Children*>(this + 1); }

  int CountHeadsBelow(uint64_t head) const;
  int RankAmongTies(EntryOrder order, EntryKey key, int begin, int end) const;
  int SplitPoint(int rank) const;
  void ChoosePrefix(EntryOrder order);

  std::atomic<uint64_t> version_{0};
  const char* const low_;
  Published<const char*> high_;
  Published<TreeNode*> next_;
  // The length of a prefix that the node's names share. Usually `low` and `high` share it too, and
  // so does any key between them. If not, a search must check.
  Published<uint32_t> skip_;
  Published<bool> check_prefix_;
  Published<uint8_t> count_;
  const uint8_t level_;
  // Only for the lock's holder.
  int8_t last_rank_ = 0;
  uint8_t run_length_ = 0;
  std::array<Published<uint64_t>, kSlots> heads_;  // kNoHead from `count` on.
  std::array<Published<const char*>, kSlots> entries_;
};

// Two rounds of independent loads, where a binary search would wait for five.
inline int TreeNode::CountHeadsBelow(uint64_t head) const {
  constexpr int kGroup = 8;
  int group = 0;
#pragma GCC unroll 8
  for (int i = kGroup - 1; i < kSlots - 1; i += kGroup) group += heads_[i].get() < head ? 1 : 0;
  const Published<uint64_t>* const heads = &heads_[group * kGroup];
  int below = group * kGroup;
#pragma GCC unroll 8
  for (int i = 0; i < kGroup; ++i) below += heads[i].get() < head ? 1 : 0;
  return below;
}

__attribute__((always_inline)) inline TreeNode::Place TreeNode::Search(EntryOrder order,
                                                                       EntryKey key,
                                                                       const char* bound) {
  TreeNode* node = this;
  uint64_t seen = version();
  for (const char* limit = high(); limit != bound && limit != nullptr && order.Before(limit, key);
       limit = node->high()) {
    node = node->next();
    seen = node->version();
  }

  const int size = node->count();
  if (size == 0) return {node, seen, 0, 0, true, false};
  const uint32_t skip = node->skip_.get();
  if (node->check_prefix_.get()) {
    const char* const first = node->entry(0);
    if (EntryOrder::SharedBytes(order.KeyOf(first), key) < skip) {
      return {node, seen, size, order.Before(first, key) ? size : 0, true, false};
    }
  }
  const uint64_t head = order.Head(key, skip);
  const int rank = std::min(node->CountHeadsBelow(head), size);
  if (rank == size || node->heads_[rank].get() != head) {
    return {node, seen, size, rank, rank == size, true};
  }
  const int end = head == kNoHead ? size : std::min(node->CountHeadsBelow(head + 1), size);
  return {node, seen, size, node->RankAmongTies(order, key, rank, end), true, true};
}

}  // namespace shift_table

#endif  // SHIFT_TABLE_ENGINE_MEMTABLE_TREE_NODE_H_
