#include "engine/memtable/tree_rep.h"

#include <new>

#include "db/lookup_key.h"
#include "memory/arena.h"
#include "util/random.h"

namespace shift_table {
namespace {

using rocksdb::Slice;
using rocksdb::Status;

class TreeRepIterator final : public rocksdb::MemTableRep::Iterator {
 public:
  explicit TreeRepIterator(const EntryTree* tree) : tree_(tree), cursor_(tree) {}

  bool Valid() const override { return cursor_.Valid(); }
  const char* key() const override { return cursor_.entry(); }
  void Next() override { cursor_.Next(); }
  void Prev() override { cursor_.Prev(); }
  void Seek(const Slice& key, const char* encoded) override { cursor_.Seek(Either(key, encoded)); }
  void SeekForPrev(const Slice& key, const char* encoded) override {
    cursor_.SeekForPrev(Either(key, encoded));
  }
  void SeekToFirst() override { cursor_.SeekToFirst(); }
  void SeekToLast() override { cursor_.SeekToLast(); }
  void RandomSeek() override {
    if (const char* const entry = tree_->RandomEntry()) cursor_.Seek(InternalKeyOf(entry));
  }

  Status NextAndValidate(bool show_keys) override { return Checked({show_keys}).Next(); }
  Status PrevAndValidate(bool show_keys) override { return Checked({show_keys}).Prev(); }
#if SHIFT_TABLE_ROCKSDB_AT_LEAST(10, 7)
  Status SeekAndValidate(const Slice& key, const char* encoded, bool show_keys, bool check_order,
                         const EntryChecks::Verify& verify) override {
    return Checked({show_keys, check_order, &verify}).Seek(Either(key, encoded));
  }
#else
  Status SeekAndValidate(const Slice& key, const char* encoded, bool show_keys) override {
    return Checked({show_keys}).Seek(Either(key, encoded));
  }
#endif

 private:
  // A caller that has the key with its size in front may pass only that.
  static Slice Either(const Slice& key, const char* encoded) {
    return encoded != nullptr ? InternalKeyOf(encoded) : key;
  }
  CheckedCursor Checked(EntryChecks checks) { return {tree_, &cursor_, checks}; }

  const EntryTree* const tree_;
  EntryTree::Cursor cursor_;
};

}  // namespace

TreeRep::TreeRep(EntryOrder order, rocksdb::Allocator* allocator)
    : MemTableRep(allocator), tree_(order, allocator) {
  class_.store(ClassOf(*this), std::memory_order_relaxed);
}

// The arena hands out aligned memory upwards, and the rest downwards with no padding. A cursor
// prefetches most of a small entry. Larger ones go upwards, so that the CPU prefetches a run of
// them.
TreeRep::Handle TreeRep::Allocate(size_t size, char** entry) {
  constexpr size_t kLarge = 3 * kCacheLine;
  *entry = size > kLarge ? allocator_->AllocateAligned(size) : allocator_->Allocate(size);
  return *entry;
}

bool TreeRep::InsertKey(Handle entry) {
  return tree_.Insert(static_cast<const char*>(entry), EntryTree::Writers::kOne);
}

bool TreeRep::InsertKeyConcurrently(Handle entry) {
  return tree_.Insert(static_cast<const char*>(entry), EntryTree::Writers::kMany);
}

bool TreeRep::InsertKeyWithHint(Handle entry, void** hint) {
  auto* leaf = static_cast<TreeNode*>(*hint);
  const bool added = tree_.Insert(static_cast<const char*>(entry), EntryTree::Writers::kOne, &leaf);
  *hint = leaf;
  return added;
}

// RocksDB gives a batch's one hint to its skip list of range deletions too, so we must not touch
// it. The tree finds a run of keys by itself.
bool TreeRep::InsertKeyWithHintConcurrently(Handle entry, void** /*hint*/) {
  return InsertKeyConcurrently(entry);
}

bool TreeRep::Contains(const char* key) const {
  EntryTree::Cursor cursor(&tree_);
  cursor.Find(InternalKeyOf(key));
  return cursor.Valid() && tree_.order().Compare(cursor.entry(), tree_.order().KeyOf(key)) == 0;
}

void TreeRep::Get(const rocksdb::LookupKey& key, void* state, Visit visit) {
  EntryTree::Cursor cursor(&tree_);
  cursor.Find(key.internal_key());
  while (cursor.Valid() && visit(state, cursor.entry())) cursor.Next();
}

Status TreeRep::CheckedGet(const rocksdb::LookupKey& key, void* state, Visit visit,
                           EntryChecks checks) const {
  EntryTree::Cursor cursor(&tree_);
  CheckedCursor checked(&tree_, &cursor, checks);
  Status status = checked.Seek(key.internal_key());
  while (cursor.Valid() && visit(state, cursor.entry())) status = checked.Next();
  return status;
}

rocksdb::MemTableRep::Iterator* TreeRep::GetIterator(rocksdb::Arena* arena) {
  if (arena == nullptr) return new TreeRepIterator(&tree_);
  return new (arena->AllocateAligned(sizeof(TreeRepIterator))) TreeRepIterator(&tree_);
}

// `count` includes range deletions, which are not in the tree.
void TreeRep::UniqueRandomSample(uint64_t count, uint64_t wanted,
                                 std::unordered_set<const char*>* sample) {
  constexpr uint64_t kStepsPerDraw = 32;
  sample->clear();
  if (wanted < count / kStepsPerDraw) {
    for (uint64_t draw = 0; draw < 4 * wanted && sample->size() < wanted; ++draw) {
      if (const char* const entry = tree_.RandomEntry()) sample->insert(entry);
    }
    return;
  }
  rocksdb::Random64 random(rocksdb::Random::GetTLSInstance()->Next());
  EntryTree::Cursor cursor(&tree_);
  for (cursor.SeekToFirst(); cursor.Valid() && count > 0; cursor.Next(), --count) {
    if (random.Uniform(count) < wanted - sample->size()) sample->insert(cursor.entry());
  }
}

}  // namespace shift_table
