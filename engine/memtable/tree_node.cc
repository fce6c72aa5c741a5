#include "engine/memtable/tree_node.h"

#include <cstdlib>
#include <new>
#include <utility>

#include "memory/allocator.h"

namespace shift_table {
namespace {

// Moves slots [rank, end) up by one, the last first, and puts `value` at `rank`.
template <typename T>
void ShiftIn(Published<T>* slots, int rank, int end, T value) {
#pragma GCC unroll 4
  for (int i = end; i > rank; --i) slots[i].set(slots[i - 1].get());
  slots[rank].set(value);
}

}  // namespace

TreeNode::TreeNode(int level, const char* low) : low_(low), level_(level) {
  for (Published<uint64_t>& head : heads_) head.set(kNoHead);
}

TreeNode* TreeNode::New(rocksdb::Allocator* allocator, int level, const char* low) {
  char* const bytes =
      allocator->AllocateAligned(sizeof(TreeNode) + (level > 0 ? sizeof(Children) : 0));
  if (level > 0) new (bytes + sizeof(TreeNode)) Children();
  return new (bytes) TreeNode(level, low);
}

TreeNode* TreeNode::NewFirst(rocksdb::Allocator* allocator, TreeNode* child) {
  if (child == nullptr) return New(allocator, 0, nullptr);
  TreeNode* const node = New(allocator, child->level() + 1, nullptr);
  node->children()[0].set(child);
  return node;
}

int TreeNode::RankAmongTies(EntryOrder order, EntryKey key, int begin, int end) const {
  constexpr int kMostPrefetches = 8;
  for (int i = begin + 1; i < std::min(end, begin + kMostPrefetches); ++i) Prefetch(entry(i));
  // Ties are often versions of one name, and both reads and writes want the newest.
  if (!order.Before(entry(begin), key)) return begin;
  for (++begin; begin < end;) {
    const int middle = (begin + end) / 2;
    if (order.Before(entry(middle), key)) {
      begin = middle + 1;
    } else {
      end = middle;
    }
  }
  return begin;
}

TreeNode::Neighbors TreeNode::Scan(EntryOrder order, EntryKey key) {
  for (TreeNode* leaf = this;;) {
    Neighbors found = {leaf, nullptr, nullptr};
    const auto consider = [&](const char* other) {
      if (order.Before(other, key)) {
        if (found.before == nullptr || order.Before(found.before, other)) found.before = other;
      } else if (found.after == nullptr || order.Before(other, found.after)) {
        found.after = other;
      }
    };
    // This goes the way that entries move, and reads `count` and `next` after each slot that they
    // might have left. It may meet one twice, but cannot pass one by.
    for (int i = 0; i < leaf->count(); ++i) consider(leaf->entry(i));
    leaf = leaf->next();
    if (leaf == nullptr) return found;
    if (!order.Before(leaf->low(), key)) {
      consider(leaf->low());
      return found;
    }
  }
}

TreeNode* TreeNode::ScanChildren(EntryOrder order, EntryKey key) const {
  for (int i = count(); i > 0; --i) {
    TreeNode* const node = child(i);
    if (order.Before(node->low(), key)) return node;
  }
  return child(0);
}

void TreeNode::Insert(EntryOrder order, const Place& place, const char* entry, TreeNode* child) {
  const int rank = place.rank;
  const int size = place.count;
  ShiftIn(heads_.data(), rank, size, order.Head(order.KeyOf(entry), skip_.get()));
  if (level_ > 0) ShiftIn(children().data(), rank + 1, size + 1, child);
  entries_[size].set(rank == size ? entry : entries_[size - 1].get());
  count_.set(size + 1);
  if (rank < size) ShiftIn(entries_.data(), rank, size - 1, entry);
  if (!place.has_prefix) ChoosePrefix(order);

  // Several writers put a run slightly out of order.
  constexpr int kSlack = 3;
  run_length_ = std::abs(rank - last_rank_) <= kSlack ? std::min(run_length_ + 1, kLongRun) : 0;
  last_rank_ = rank;
}

// How many entries stay. A run is parted from the entries ahead of it, and leaves full nodes
// behind.
int TreeNode::SplitPoint(int rank) const {
  if (!InRun()) return kSlots / 2;
  return std::clamp(rank > last_rank_ ? rank : rank - 1, 1, kSlots - 1);
}

TreeNode* TreeNode::Split(EntryOrder order, const Place& place, rocksdb::Allocator* allocator) {
  const int kept = SplitPoint(place.rank);
  TreeNode* const right = New(allocator, level_, entry(kept));
  // A branch has no slot for its own `low`.
  const int first = level_ > 0 ? kept + 1 : kept;
  for (int i = first; i < kSlots; ++i) {
    right->heads_[i - first].set(heads_[i].get());
    right->entries_[i - first].set(entry(i));
  }
  if (level_ > 0) {
    for (int i = first; i <= kSlots; ++i) right->children()[i - first].set(child(i));
  }
  right->count_.set(kSlots - first);
  right->high_.set(high_.get());
  right->next_.set(next());
  right->skip_.set(skip_.get());
  right->ChoosePrefix(order);
  if (place.rank > kept) {
    right->last_rank_ = place.rank - first;
    right->run_length_ = std::exchange(run_length_, 0);
  }

  next_.set(right);
  high_.set(right->low());
  count_.set(kept);
  for (int i = kept; i < kSlots; ++i) heads_[i].set(kNoHead);
  ChoosePrefix(order);
  return right;
}

void TreeNode::ChoosePrefix(EntryOrder order) {
  const int size = count();
  if (size == 0) return;
  const EntryKey first = order.KeyOf(entry(0));
  const EntryKey last = order.KeyOf(entry(size - 1));
  // Once a head reaches the end of the names, a longer prefix adds nothing.
  const uint32_t enough = std::max({first.name_size, last.name_size, 8U}) - 8;
  const uint32_t shared = std::min(EntryOrder::SharedBytes(first, last), enough);
  uint32_t certain = 0;
  if (const char* const high = high_.get(); shared > 0 && low_ != nullptr && high != nullptr) {
    certain = std::min(EntryOrder::SharedBytes(order.KeyOf(low_), order.KeyOf(high)), shared);
  }
  // A check reads one entry, which is worth it if most of each head would be wasted.
  const bool check = shared - certain > 4;
  const uint32_t skip = check ? shared : certain;
  check_prefix_.set(check);
  if (skip == skip_.get()) return;
  skip_.set(skip);
  for (int i = 0; i < size; ++i) Prefetch(entry(i));
  for (int i = 0; i < size; ++i) heads_[i].set(order.Head(order.KeyOf(entry(i)), skip));
}

}  // namespace shift_table
