// A block cache that shares no code with RocksDB's, as some hosts have: one map and one LRU list.
// It implements only what Cache demands, and calls deleters with its lock held, as it may.

#ifndef SHIFT_TABLE_TESTS_SUPPORT_USERS_CACHE_H_
#define SHIFT_TABLE_TESTS_SUPPORT_USERS_CACHE_H_

#include <atomic>
#include <list>
#include <mutex>
#include <unordered_map>

#include "rocksdb/advanced_cache.h"

namespace shift_table {

class UsersCache final : public rocksdb::Cache {
 public:
  explicit UsersCache(size_t capacity) : capacity_(capacity) {}
  ~UsersCache() override { EraseUnRefEntries(); }
  const char* Name() const override { return "UsersCache"; }

  rocksdb::Status Insert(const rocksdb::Slice& key, ObjectPtr object, const CacheItemHelper* helper,
                         size_t charge, Handle** handle, Priority, const rocksdb::Slice&,
                         rocksdb::CompressionType) override {
    const std::lock_guard lock(mutex_);
    Remove(key.ToString());
    Entry* const entry = NewEntry(key, object, helper, charge);
    entry->listed = true;
    entries_[entry->key] = entry;
    if (handle == nullptr) {
      Unref(entry, false);
    } else {
      *handle = entry;
    }
    return rocksdb::Status::OK();
  }

  Handle* CreateStandalone(const rocksdb::Slice& key, ObjectPtr object,
                           const CacheItemHelper* helper, size_t charge, bool) override {
    const std::lock_guard lock(mutex_);
    return NewEntry(key, object, helper, charge);
  }

  Handle* Lookup(const rocksdb::Slice& key, const CacheItemHelper*, CreateContext*, Priority,
                 rocksdb::Statistics*) override {
    const std::lock_guard lock(mutex_);
    const auto found = entries_.find(key.ToString());
    if (found == entries_.end()) return nullptr;
    Entry* const entry = found->second;
    if (entry->references++ == 0) Hold(entry);
    return entry;
  }

  bool Ref(Handle* handle) override {
    const std::lock_guard lock(mutex_);
    ++EntryOf(handle)->references;
    return true;
  }

  using Cache::Release;
  bool Release(Handle* handle, bool erase_if_last_ref) override {
    const std::lock_guard lock(mutex_);
    return Unref(EntryOf(handle), erase_if_last_ref);
  }

  void Erase(const rocksdb::Slice& key) override {
    const std::lock_guard lock(mutex_);
    Remove(key.ToString());
  }

  void EraseUnRefEntries() override {
    const std::lock_guard lock(mutex_);
    while (!idle_.empty()) Remove(idle_.front()->key);
  }

  void SetCapacity(size_t capacity) override {
    const std::lock_guard lock(mutex_);
    capacity_ = capacity;
    Evict();
  }

  using Visitor =
      std::function<void(const rocksdb::Slice&, ObjectPtr, size_t, const CacheItemHelper*)>;
  void ApplyToAllEntries(const Visitor& visit, const ApplyToAllEntriesOptions&) override {
    const std::lock_guard lock(mutex_);
    for (const auto& entry : entries_) ApplyToHandle(this, entry.second, visit);
  }
  void ApplyToHandle(Cache*, Handle* handle, const Visitor& visit) override {
    const Entry& entry = *EntryOf(handle);
    visit(entry.key, entry.object, entry.charge, entry.helper);
  }

  ObjectPtr Value(Handle* handle) override { return EntryOf(handle)->object; }
  size_t GetCharge(Handle* handle) const override { return EntryOf(handle)->charge; }
  size_t GetUsage(Handle* handle) const override { return GetCharge(handle); }
  const CacheItemHelper* GetCacheItemHelper(Handle* handle) const override {
    return EntryOf(handle)->helper;
  }
  uint64_t NewId() override { return ++last_id_; }
  void SetStrictCapacityLimit(bool) override {}
  bool HasStrictCapacityLimit() const override { return false; }
  size_t GetCapacity() const override { return capacity_; }
  size_t GetUsage() const override { return usage_; }
  size_t GetPinnedUsage() const override { return pinned_usage_; }

 private:
  struct Entry : Handle {
    std::string key;
    ObjectPtr object;
    const CacheItemHelper* helper;
    size_t charge;
    size_t references = 1;
    bool listed = false;                  // In entries_.
    std::list<Entry*>::iterator place{};  // In idle_, while it has no references.
  };

  static Entry* EntryOf(Handle* handle) { return static_cast<Entry*>(handle); }

  Entry* NewEntry(const rocksdb::Slice& key, ObjectPtr object, const CacheItemHelper* helper,
                  size_t charge) {
    usage_ += charge;
    pinned_usage_ += charge;
    Evict();
    return new Entry{{}, key.ToString(), object, helper, charge};
  }

  void Hold(Entry* entry) {
    idle_.erase(entry->place);
    pinned_usage_ += entry->charge;
  }

  // Returns whether that freed the entry.
  bool Unref(Entry* entry, bool erase) {
    if (--entry->references > 0) return false;
    pinned_usage_ -= entry->charge;
    if (entry->listed && !erase && usage_ <= capacity_) {
      entry->place = idle_.insert(idle_.end(), entry);
      return false;
    }
    if (entry->listed) entries_.erase(entry->key);
    usage_ -= entry->charge;
    if (entry->helper->del_cb != nullptr) entry->helper->del_cb(entry->object, memory_allocator());
    delete entry;
    return true;
  }

  void Remove(const std::string& key) {
    const auto found = entries_.find(key);
    if (found == entries_.end()) return;
    Entry* const entry = found->second;
    entries_.erase(found);
    entry->listed = false;
    if (entry->references++ == 0) Hold(entry);
    Unref(entry, true);
  }

  void Evict() {
    while (usage_ > capacity_ && !idle_.empty()) Remove(idle_.front()->key);
  }

  std::mutex mutex_;
  std::unordered_map<std::string, Entry*> entries_;
  std::list<Entry*> idle_;  // The least recently used is first.
  std::atomic<size_t> capacity_;
  std::atomic<size_t> usage_{0};
  std::atomic<size_t> pinned_usage_{0};
  std::atomic<uint64_t> last_id_{0};
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_TESTS_SUPPORT_USERS_CACHE_H_
