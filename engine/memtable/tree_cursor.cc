// The steps of EntryTree::Cursor that leave a leaf, or meet a writer.

#include "engine/memtable/entry_tree.h"

namespace shift_table {
namespace {

// A reader searches a leaf this often before it scans it.
constexpr int kSearchAttempts = 3;

}  // namespace

void EntryTree::Cursor::Descend(EntryKey key) {
  const Start start = tree_->Descend(key, 0);
  entry_ = nullptr;
  leaf_ = start.node;
  bound_ = start.bound;
  ahead_ = kAhead;
}

void EntryTree::Cursor::FinishSeek(const rocksdb::Slice& key) {
  Settle(tree_->order_.Key(key), bound_, /*only_match=*/false);
  if (Valid()) PrefetchAhead();
}

void EntryTree::Cursor::FinishFind(const rocksdb::Slice& key) {
  Settle(tree_->order_.Key(key), bound_, /*only_match=*/true);
}

void EntryTree::Cursor::PrefetchAhead() const {
  PrefetchEntry(entry_);
  const int end = std::min(slot_ + ahead_ + 1, leaf_->count());
  for (int slot = slot_ + 1; slot < end; ++slot) Prefetch(leaf_->entry(slot));
}

void EntryTree::Cursor::Settle(EntryKey key, const char* bound, bool only_match) {
  for (int attempt = 0; attempt < kSearchAttempts; ++attempt) {
    const TreeNode::Place place = leaf_->Search(tree_->order_, key, bound);
    leaf_ = place.node;
    const char* const found = only_match && !place.may_match ? nullptr : place.Entry();
    TreeNode* const next = leaf_->next();
    if (!leaf_->Has(place.version)) continue;
    if (place.rank < place.count || next == nullptr) {
      return Set(leaf_, place.version, place.rank, found);
    }
    Prefetch(found);
    return Set(next, next->version(), 0, found);
  }
  const TreeNode::Neighbors neighbors = leaf_->Scan(tree_->order_, key);
  Set(neighbors.leaf, TreeNode::kNoVersion, 0, neighbors.after);
}

void EntryTree::Cursor::SettleBefore(EntryKey key) {
  for (int attempt = 0; attempt < kSearchAttempts; ++attempt) {
    const TreeNode::Place place = leaf_->Search(tree_->order_, key, bound_);
    leaf_ = place.node;
    // Only in the first leaf can no entry be before the key.
    const char* const found = place.rank > 0 ? leaf_->entry(place.rank - 1) : nullptr;
    if (!leaf_->Has(place.version)) continue;
    for (int slot = std::max(place.rank - kAhead - 1, 0); slot < place.rank; ++slot) {
      Prefetch(leaf_->entry(slot));
    }
    return Set(leaf_, place.version, place.rank - 1, found);
  }
  const TreeNode::Neighbors neighbors = leaf_->Scan(tree_->order_, key);
  Set(neighbors.leaf, TreeNode::kNoVersion, 0, neighbors.before);
}

void EntryTree::Cursor::NextSlowly() {
  TreeNode* const next = leaf_->next();
  if (!leaf_->Has(version_)) {
    return Settle(tree_->order_.KeyOf(entry_).JustAfter(), nullptr, /*only_match=*/false);
  }
  if (next == nullptr) {
    entry_ = nullptr;
    return;
  }
  Set(next, next->version(), 0, next->low());
  if (ahead_ < kFarAhead) {
    ahead_ *= 2;
    PrefetchAhead();
  }
  if (const TreeNode* const after = next->next()) after->PrefetchAll(/*branch=*/false);
}

void EntryTree::Cursor::SeekToFirst() {
  TreeNode* const leaf = tree_->first_leaf_;
  const uint64_t version = leaf->version();
  Set(leaf, version, 0, leaf->count() > 0 ? leaf->entry(0) : nullptr);
}

void EntryTree::Cursor::SeekToLast() {
  for (TreeNode* node = tree_->root();;) {
    const uint64_t version = node->version();
    const int count = node->count();
    const char* const last = count > 0 ? node->entry(count - 1) : nullptr;
    // An insert raises `count` before it moves the last entry, and only a split lowers it.
    if (node->count() != count) continue;
    if (TreeNode* const next = node->next()) {
      node = next;
    } else if (node->level() > 0) {
      node = node->child(count);
    } else {
      return Set(node, version, count - 1, last);
    }
  }
}

}  // namespace shift_table
