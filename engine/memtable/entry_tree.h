// An ordered set of memtable entries, to which threads may add while others read.
//
// tree_node.h says what they may assume.

#ifndef SHIFT_TABLE_ENGINE_MEMTABLE_ENTRY_TREE_H_
#define SHIFT_TABLE_ENGINE_MEMTABLE_ENTRY_TREE_H_

#include <atomic>
#include <cstdint>

#include "engine/memtable/entry_order.h"
#include "engine/memtable/tree_node.h"

namespace shift_table {

class EntryTree {
 public:
  class Cursor;

  // Whether other inserts may run at the same time. Reads always may.
  enum class Writers : uint8_t { kOne, kMany };

  // The nodes are the allocator's. It and the entries must outlive the tree.
  EntryTree(EntryOrder order, rocksdb::Allocator* allocator);
  EntryTree(const EntryTree&) = delete;
  EntryTree& operator=(const EntryTree&) = delete;

  EntryOrder order() const { return order_; }

  // False, with no effect, if an entry has the same user key and sequence number.
  bool Insert(const char* entry, Writers writers);
  // `*hint` starts null, and is for one thread at a time. It saves the search for an entry that is
  // near the one before.
  bool Insert(const char* entry, Writers writers, TreeNode** hint);

  // Of the entries in [begin, end). It is exact up to a few hundred, unless inserts are running.
  uint64_t EstimateCount(const rocksdb::Slice& begin, const rocksdb::Slice& end) const;
  // Each entry is about as likely. Null if there is none.
  const char* RandomEntry() const;

 private:
  // Where to search for a key, as TreeNode::Search takes it.
  struct Start {
    TreeNode* node;
    const char* bound;
  };
  struct Outcome {
    TreeNode* node;  // Null for a duplicate.
    bool in_run;
  };

  TreeNode* root() const { return root_.load(std::memory_order_acquire); }
  // The node is prefetched, and not yet read. REQUIRES: the root is at least at `level`.
  Start Descend(EntryKey key, int level) const;
  Start StartNear(TreeNode* leaf, EntryKey key) const;
  Outcome InsertFrom(Start start, const char* entry, TreeNode* child, Writers writers);
  void TellParent(TreeNode* node, Writers writers);

  const EntryOrder order_;
  rocksdb::Allocator* const allocator_;
  TreeNode* const first_leaf_;
  std::atomic<TreeNode*> root_;
  // The leaf of the latest insert, if that was part of a run. Readers do not share its cache line.
  alignas(kCacheLine) Published<TreeNode*> run_leaf_;
};

// Stays valid under inserts, and is for one thread at a time. Keys are internal keys.
class EntryTree::Cursor {
 public:
  explicit Cursor(const EntryTree* tree) : tree_(tree) {}

  bool Valid() const { return entry_ != nullptr; }
  const char* entry() const { return entry_; }

  void Seek(const rocksdb::Slice& key) {
    StartSeek(key);
    FinishSeek(key);
  }
  // As Seek, for a Get: if that would stop at another user key, this may be invalid instead. That
  // saves the cache miss of reading the entry.
  void Find(const rocksdb::Slice& key) {
    StartSeek(key);
    FinishFind(key);
  }
  // The same in two halves, with the same key. The leaf is on its way from memory between them.
  void StartSeek(const rocksdb::Slice& key) { Descend(tree_->order_.Key(key)); }
  void FinishSeek(const rocksdb::Slice& key);
  void FinishFind(const rocksdb::Slice& key);

  void SeekForPrev(const rocksdb::Slice& key) { SeekBefore(tree_->order_.Key(key).JustAfter()); }
  void StartSeekForPrev(const rocksdb::Slice& key) { Descend(tree_->order_.Key(key).JustAfter()); }
  void FinishSeekForPrev(const rocksdb::Slice& key) {
    SettleBefore(tree_->order_.Key(key).JustAfter());
  }
  void SeekBefore(const rocksdb::Slice& key) { SeekBefore(tree_->order_.Key(key)); }
  void SeekToFirst();
  void SeekToLast();

  // These REQUIRE Valid().
  void Next() {
    const int slot = slot_ + 1;
    const int count = leaf_->count();
    if (slot >= count) return NextSlowly();
    const char* const next = leaf_->entry(slot);
    if (!leaf_->Has(version_)) return NextSlowly();
    slot_ = slot;
    entry_ = next;
    if (slot + ahead_ < count) {
      PrefetchEntry(leaf_->entry(slot + ahead_));
    } else {
      PrefetchFromNextLeaf(slot + ahead_ - count);
    }
  }
  void Prev() {
    if (slot_ > 0) {
      const char* const previous = leaf_->entry(--slot_);
      if (leaf_->Has(version_)) {
        entry_ = previous;
        if (slot_ >= kAhead) PrefetchEntry(leaf_->entry(slot_ - kAhead));
        return;
      }
    }
    SeekBefore(tree_->order_.KeyOf(entry_));
  }

 private:
  // How many steps ahead entries are prefetched: after a seek, and once a scan has proved long.
  static constexpr int kAhead = 4;
  static constexpr int kFarAhead = 16;

  static void PrefetchEntry(const char* entry) {
    Prefetch(entry);
    // NOLINTNEXTLINE(performance-no-int-to-ptr): the entry may end sooner.
    Prefetch(reinterpret_cast<const char*>(reinterpret_cast<uintptr_t>(entry) + kCacheLine));
  }
  void PrefetchFromNextLeaf(int slot) const {
    if (const TreeNode* const next = leaf_->next()) PrefetchEntry(next->entry(slot));
  }
  void PrefetchAhead() const;

  void Descend(EntryKey key);
  // Goes on from `leaf_` to the first entry that is not before the key.
  void Settle(EntryKey key, const char* bound, bool only_match);
  // Or to the last one that is.
  void SettleBefore(EntryKey key);
  void SeekBefore(EntryKey key) {
    Descend(key);
    SettleBefore(key);
  }
  void NextSlowly();
  void Set(TreeNode* leaf, uint64_t version, int slot, const char* entry) {
    leaf_ = leaf;
    version_ = version;
    slot_ = slot;
    entry_ = entry;
  }

  const EntryTree* tree_;
  // The entry is in `slot_` of `leaf_` while that has `version_`, and never in a leaf to its left.
  const char* entry_ = nullptr;
  TreeNode* leaf_ = nullptr;
  uint64_t version_ = TreeNode::kNoVersion;
  int slot_ = 0;
  int ahead_ = kAhead;
  const char* bound_ = nullptr;  // Between the halves of a seek.
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_ENGINE_MEMTABLE_ENTRY_TREE_H_
