// An EntryTree as the MemTableRep that RocksDB writes to and reads from.

#ifndef SHIFT_TABLE_ENGINE_MEMTABLE_TREE_REP_H_
#define SHIFT_TABLE_ENGINE_MEMTABLE_TREE_REP_H_

#include <atomic>
#include <unordered_set>

#include "engine/memtable/checked_cursor.h"
#include "engine/memtable/entry_tree.h"
#include "rocksdb/memtablerep.h"
#include "sstable_ext/base/class_of.h"
#include "sstable_ext/base/compat.h"

namespace shift_table {

class TreeRep final : public rocksdb::MemTableRep {
 public:
  using Handle = rocksdb::KeyHandle;
  // Returns whether it wants the next entry too.
  using Visit = bool (*)(void* state, const char* entry);

  TreeRep(EntryOrder order, rocksdb::Allocator* allocator);

  // Null if `rep` is null or of another class.
  static const EntryTree* TreeOf(const rocksdb::MemTableRep* rep) {
    if (rep == nullptr || ClassOf(*rep) != class_.load(std::memory_order_relaxed)) return nullptr;
    return &static_cast<const TreeRep*>(rep)->tree_;
  }

  Handle Allocate(size_t size, char** entry) override;
  bool InsertKey(Handle entry) override;
  bool InsertKeyConcurrently(Handle entry) override;
  bool InsertKeyWithHint(Handle entry, void** hint) override;
  bool InsertKeyWithHintConcurrently(Handle entry, void** hint) override;
  void Insert(Handle entry) override { InsertKey(entry); }
  void InsertConcurrently(Handle entry) override { InsertKeyConcurrently(entry); }
  void InsertWithHint(Handle entry, void** hint) override { InsertKeyWithHint(entry, hint); }
  void InsertWithHintConcurrently(Handle entry, void** hint) override {
    InsertKeyWithHintConcurrently(entry, hint);
  }

  bool Contains(const char* key) const override;
  void Get(const rocksdb::LookupKey& key, void* state, Visit visit) override;
#if SHIFT_TABLE_ROCKSDB_AT_LEAST(10, 7)
  rocksdb::Status GetAndValidate(const rocksdb::LookupKey& key, void* state, Visit visit,
                                 bool show_keys, bool check_order,
                                 const EntryChecks::Verify& verify) override {
    return CheckedGet(key, state, visit, {show_keys, check_order, &verify});
  }
#else
  rocksdb::Status GetAndValidate(const rocksdb::LookupKey& key, void* state, Visit visit,
                                 bool show_keys) override {
    return CheckedGet(key, state, visit, {show_keys});
  }
#endif
  Iterator* GetIterator(rocksdb::Arena* arena) override;

  uint64_t ApproximateNumEntries(const rocksdb::Slice& begin, const rocksdb::Slice& end) override {
    return tree_.EstimateCount(begin, end);
  }
  void UniqueRandomSample(uint64_t count, uint64_t wanted,
                          std::unordered_set<const char*>* sample) override;
  // RocksDB asks only for what is not in the arena.
  size_t ApproximateMemoryUsage() override { return 0; }

 private:
  rocksdb::Status CheckedGet(const rocksdb::LookupKey& key, void* state, Visit visit,
                             EntryChecks checks) const;

  // The ClassOf any TreeRep, once there has been one.
  static inline std::atomic<const void*> class_{nullptr};

  EntryTree tree_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_ENGINE_MEMTABLE_TREE_REP_H_
