// One file's blocks of one type in the block cache, each with a slot.
//
// A block is cached under stock's key, as an object of a class derived from stock's, so stock code
// reads it too. Only its deleter is ours.

#ifndef SHIFT_TABLE_SSTABLE_EXT_CACHE_SLOTTED_CACHE_H_
#define SHIFT_TABLE_SSTABLE_EXT_CACHE_SLOTTED_CACHE_H_

#include <memory>
#include <utility>

#include "sstable_ext/base/compat.h"
#include "sstable_ext/cache/cache_account.h"
#include "sstable_ext/cache/slot_table.h"

namespace shift_table {

// `Stock` is the class in which stock code caches that type of block.
template <typename Stock>
class Slotted final : public Stock, public Evictable {
 public:
  using Helper = rocksdb::Cache::CacheItemHelper;

  template <typename... Arguments>
  explicit Slotted(Arguments&&... arguments) : Stock(std::forward<Arguments>(arguments)...) {}

  // `spills` is whether a secondary cache or a CacheDumper may take the entry's bytes.
  static const Helper* helper(bool spills) {
    static const Helper& stock = *rocksdb::GetCacheItemHelper(Stock::kBlockType);
    static const Helper basic(stock.role, Delete);
    static const Helper full(stock.role, Delete, stock.size_cb, stock.saveto_cb, Create, &basic);
    return spills ? &full : &basic;
  }
  static bool IsOurs(const Helper* helper) {
    return helper != nullptr && helper->without_secondary_compat == Slotted::helper(false);
  }

  static Slotted* FromValue(void* value) {
    return static_cast<Slotted*>(static_cast<Stock*>(value));
  }

 private:
  static void Delete(void* value, rocksdb::MemoryAllocator* /*allocator*/) {
    FromValue(value)->template Evict<Slotted>();
  }
  // A secondary cache creates with the helper of whoever looks an entry up, which is never this.
  static rocksdb::Status Create(const rocksdb::Slice&, rocksdb::CompressionType, rocksdb::CacheTier,
                                rocksdb::Cache::CreateContext*, rocksdb::MemoryAllocator*, void**,
                                size_t*) {
    return rocksdb::Status::NotSupported();
  }
};

// Thread-safe. Only its destructor may run after the file is closed.
template <typename Stock>
class SlottedCache {
 public:
  using Entry = Slotted<Stock>;
  using Handle = rocksdb::Cache::Handle;

  // `account` is null if the file has no cache, and `count` is 0 for no slots.
  SlottedCache(const rocksdb::BlockBasedTable::Rep& rep, std::shared_ptr<CacheAccount> account,
               size_t count, rocksdb::Cache::Priority priority, Admission* admission = nullptr)
      : cache_(rep.table_options.block_cache.get()),
        clock_(account == nullptr ? nullptr : account->clock.get()),
        rep_(rep),
        priority_(priority),
        account_(std::move(account)) {
    if (count == 0) return;
    table_ = SlotTable::New<Entry>(count, account_, admission);
    slots_ = table_->slots();
    addresses_ = table_->addresses();
  }

  rocksdb::Cache* cache() const { return cache_; }
  // Null if there are no slots, and then nothing that takes an index may be called.
  SlotTable* table() const { return table_.get(); }
  Slot* slot(size_t index) const { return slots_ + index; }
  const SlotTable::Address* address(size_t index) const { return addresses_ + index; }

  // For a read that is not through a slot.
  void CountRead() const { clock_->CountRead(cache_); }

  // Whether the slot is open, and the cache has not heard of its entry in this epoch.
  bool IsStale(const Slot* slot) const {
    return slot->stamp.load(std::memory_order_relaxed) != clock_->epoch() &&
           SlotTable::IsOpen(slot);
  }

  // Tells the cache of a read of a slot's entry, if that is due. Only then is locate() called, for
  // the block's place in the file.
  template <typename Locator>
  void Report(Slot* slot, Locator locate) const {
    const bool sampled = clock_->CountRead(cache_);
    const CacheClock::Epoch epoch = clock_->epoch();
    if (slot->stamp.load(std::memory_order_relaxed) == epoch && !sampled) return;
    slot->stamp.store(epoch, std::memory_order_relaxed);
    if (Handle* const handle = Lookup(locate())) cache_->Release(handle);
  }

  // Looks in the primary cache alone.
  Handle* Lookup(const rocksdb::BlockHandle& block) const {
    return cache_->BasicLookup(KeyOf(block).AsSlice(), rep_.ioptions.stats);
  }
  Stock* ValueOf(Handle* handle) const { return static_cast<Stock*>(cache_->Value(handle)); }

  rocksdb::BlockContents Copy(const rocksdb::Slice& bytes) const {
    return {rocksdb::AllocateAndCopyBlock(bytes, cache_->memory_allocator()), bytes.size()};
  }

  // If it succeeds, the cache takes `entry`.
  rocksdb::Status Insert(const rocksdb::BlockHandle& block, std::unique_ptr<Entry>* entry,
                         bool spills, Handle** handle) const {
    Stock* const value = entry->get();
    rocksdb::Status status = cache_->Insert(KeyOf(block).AsSlice(), value, Entry::helper(spills),
                                            value->ApproximateMemoryUsage(), handle, priority_);
    if (status.ok()) static_cast<void>(entry->release());
    return status;
  }

  // Replaces an entry that stock code inserted with make(contents), unless it is in use. Takes
  // `handle` and returns another. That is null if the entry was lost, and `copy` is then its copy.
  template <typename Make>
  Handle* Adopt(const rocksdb::BlockHandle& block, Handle* handle, Make make,
                std::unique_ptr<Entry>* copy) const {
    const auto* const helper = cache_->GetCacheItemHelper(handle);
    if (helper == nullptr || Entry::IsOurs(helper)) return handle;
    if (const size_t pause = pause_.load(std::memory_order_relaxed)) {
      pause_.store(pause - 1, std::memory_order_relaxed);
      return handle;
    }
    *copy = make(Copy(ValueOf(handle)->ContentSlice()));
    const bool spills = helper->IsSecondaryCacheCompatible();
    if (cache_->Release(handle, /*erase_if_last_ref=*/true) &&
        Insert(block, copy, spills, &handle).ok()) {
      // The cache must know of this hit, which the new entry has not had.
      Handle* const again = Lookup(block);
      if (again != nullptr) cache_->Release(again);
      return handle;
    }
    // Others may hold it for long, so the wasted copy is spread over many hits.
    constexpr size_t kBytesPerHit = 1024;
    pause_.store((*copy)->ContentSlice().size() / kBytesPerHit, std::memory_order_relaxed);
    return Lookup(block);
  }

  // Points a slot at the entry of `handle`, if that is ours. `found` is whether it was a hit.
  void Attach(size_t index, Handle* handle, const char* address, Slot::Facts facts,
              bool found) const {
    const size_t charge = cache_->GetUsage(handle);
    if (!Entry::IsOurs(cache_->GetCacheItemHelper(handle)) || charge > UINT32_MAX) return;
    facts.charge = static_cast<uint32_t>(charge);
    // Caches keep an entry longer once it has had a hit, so the first is always reported.
    table_->Attach(index, Entry::FromValue(cache_->Value(handle)), address, facts,
                   found ? clock_->epoch() : CacheClock::kNever);
  }

 private:
  rocksdb::CacheKey KeyOf(const rocksdb::BlockHandle& block) const {
    return rocksdb::BlockBasedTable::GetCacheKey(rep_.base_cache_key, block);
  }

  Slot* slots_ = nullptr;
  const SlotTable::Address* addresses_ = nullptr;
  SlotTable::Owner table_;
  rocksdb::Cache* const cache_;
  CacheClock* const clock_;
  const rocksdb::BlockBasedTable::Rep& rep_;
  const rocksdb::Cache::Priority priority_;
  const std::shared_ptr<CacheAccount> account_;
  mutable std::atomic<size_t> pause_{0};  // Hits to go until Adopt tries again.
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_CACHE_SLOTTED_CACHE_H_
