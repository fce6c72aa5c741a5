#include "engine/memtable/entry_tree.h"

#include <thread>

#include "port/port.h"
#include "util/random.h"

namespace shift_table {
namespace {

// A lock is held for nanoseconds, unless its holder has lost its CPU.
void WaitForWriter(int failures) {
  if (failures < 32) {
    rocksdb::port::AsmVolatilePause();
  } else {
    std::this_thread::yield();
  }
}

// Entries of a leaf, or children of a branch.
int WidthOf(const TreeNode* node) { return node->count() + (node->level() > 0 ? 1 : 0); }

}  // namespace

EntryTree::EntryTree(EntryOrder order, rocksdb::Allocator* allocator)
    : order_(order),
      allocator_(allocator),
      first_leaf_(TreeNode::NewFirst(allocator, nullptr)),
      root_(first_leaf_) {}

EntryTree::Start EntryTree::Descend(EntryKey key, int level) const {
  Start start = {root(), nullptr};
  for (int above = start.node->level(); above > level; --above) {
    const TreeNode::Place place = start.node->Search(order_, key, start.bound);
    start = {place.node->child(place.rank), place.Entry()};
    if (!place.node->Has(place.version)) start = {place.node->ScanChildren(order_, key), nullptr};
    start.node->PrefetchAll(/*branch=*/above > 1);
  }
  return start;
}

EntryTree::Start EntryTree::StartNear(TreeNode* leaf, EntryKey key) const {
  if (leaf != nullptr && (leaf->low() == nullptr || order_.Before(leaf->low(), key))) {
    const char* const high = leaf->high();
    if (high == nullptr || !order_.Before(high, key)) return {leaf, high};
  }
  return Descend(key, 0);
}

bool EntryTree::Insert(const char* entry, Writers writers) {
  TreeNode* const last = run_leaf_.get();
  const Outcome outcome = InsertFrom(StartNear(last, order_.KeyOf(entry)), entry, nullptr, writers);
  TreeNode* const leaf = outcome.in_run ? outcome.node : nullptr;
  if (leaf != last) run_leaf_.set(leaf);
  return outcome.node != nullptr;
}

bool EntryTree::Insert(const char* entry, Writers writers, TreeNode** hint) {
  *hint = InsertFrom(StartNear(*hint, order_.KeyOf(entry)), entry, nullptr, writers).node;
  return *hint != nullptr;
}

EntryTree::Outcome EntryTree::InsertFrom(Start start, const char* entry, TreeNode* child,
                                         Writers writers) {
  const EntryKey key = order_.KeyOf(entry);
  TreeNode* node = start.node;
  for (int failures = 0;;) {
    const TreeNode::Place place = node->Search(order_, key, start.bound);
    node = place.node;
    if (place.may_match) {
      const char* const other = place.Entry();
      if (other != nullptr && order_.Compare(other, key) == 0) return {nullptr, false};
    }
    if (!node->TryLock(place.version, /*alone=*/writers == Writers::kOne)) {
      WaitForWriter(failures++);
    } else if (place.count < TreeNode::kSlots) {
      node->Insert(order_, place, entry, child);
      const bool in_run = node->InRun();
      node->Unlock(place.version);
      return {node, in_run};
    } else {
      TreeNode* const right = node->Split(order_, place, allocator_);
      node->Unlock(place.version);
      TellParent(right, writers);
    }
  }
}

void EntryTree::TellParent(TreeNode* node, Writers writers) {
  // The root is the first node of its level. If this fails, another writer has put one above it.
  if (TreeNode* top = root(); top->level() == node->level()) {
    root_.compare_exchange_strong(top, TreeNode::NewFirst(allocator_, top),
                                  std::memory_order_acq_rel, std::memory_order_acquire);
  }
  InsertFrom(Descend(order_.KeyOf(node->low()), node->level() + 1), node->low(), node, writers);
}

// Counts at the lowest level where the range is a few nodes. Each level below that gives the mean
// width of the nodes that were walked there.
uint64_t EntryTree::EstimateCount(const rocksdb::Slice& begin, const rocksdb::Slice& end) const {
  constexpr int kMostNodes = 24;
  const auto place_of = [this](const rocksdb::Slice& key, int level) {
    const Start start = Descend(order_.Key(key), level);
    return start.node->Search(order_, order_.Key(key), start.bound);
  };
  double weight = 1;
  for (int level = 0;; ++level) {
    const TreeNode::Place from = place_of(begin, level);
    const TreeNode::Place to = place_of(end, level);
    if (from.node->low() != nullptr && !order_.Before(from.node->low(), order_.Key(end))) return 0;
    const bool top = level == root()->level();
    int64_t width = 0;
    int nodes = 0;
    const TreeNode* node = from.node;
    for (; node != to.node && node != nullptr && (top || nodes < kMostNodes); node = node->next()) {
      width += WidthOf(node);
      ++nodes;
    }
    if (node == nullptr) return 0;
    if (node == to.node) {
      return static_cast<uint64_t>(weight * std::max<int64_t>(width + to.rank - from.rank, 0));
    }
    weight *= static_cast<double>(width) / nodes;
  }
}

// Draws from all the slots that a node might have, and starts again at an empty one, so that
// emptier nodes are not favored.
const char* EntryTree::RandomEntry() const {
  constexpr int kMostDraws = 1000;
  rocksdb::Random* const random = rocksdb::Random::GetTLSInstance();
  if (first_leaf_->count() == 0) return nullptr;
  for (int draw = 0; draw < kMostDraws; ++draw) {
    const TreeNode* node = root();
    int slot = random->Uniform(WidthOf(node));
    while (slot < WidthOf(node)) {
      if (node->level() == 0) return node->entry(slot);
      node = node->child(slot);
      slot = random->Uniform(TreeNode::kSlots + 1);
    }
  }
  return first_leaf_->entry(0);
}

}  // namespace shift_table
