// Direct pointers to entries that a cache owns, and may evict at any time.
//
// A slot counts its readers. The cache's deleter closes it, and whoever is last, the deleter or a
// reader, lets go of the entry. A slot with an entry keeps its table alive, so the cache, the
// table's owner and the readers may go in any order.

#ifndef SHIFT_TABLE_SSTABLE_EXT_CACHE_SLOT_TABLE_H_
#define SHIFT_TABLE_SSTABLE_EXT_CACHE_SLOT_TABLE_H_

#include <atomic>
#include <memory>
#include <vector>

#include "sstable_ext/cache/admission.h"

namespace shift_table {

class SlotTable;

// What a slot can point at. It starts with one owner, which is the cache.
//
// It has no virtual destructor. The cache is charged for each byte here, and RocksDB's blocks,
// which ask the allocator for the size of `this`, must stay at the start of their allocation.
class Evictable {
 public:
  Evictable() = default;
  Evictable(const Evictable&) = delete;
  Evictable& operator=(const Evictable&) = delete;

  // For the cache's deleter, in place of delete. It takes no lock and calls no cache.
  template <typename Entry>
  void Evict() {
    CloseSlot();
    DropOwner<Entry>(this);
  }

 protected:
  ~Evictable() = default;

 private:
  friend class SlotTable;

  void CloseSlot();
  template <typename Entry>
  static void DropOwner(Evictable* entry) {
    if (entry->owners_.fetch_sub(1, std::memory_order_acq_rel) == 1) {
      delete static_cast<Entry*>(entry);
    }
  }

  // Whoever takes this pointer away closes the slot.
  std::atomic<SlotTable*> table_{nullptr};
  uint32_t index_ = 0;
  std::atomic<uint32_t> owners_{1};
};

struct Slot {
  // Constant for as long as the slot has a reader. They spare it a read of the entry's object.
  struct Facts {
    uint32_t charge = 0;
    // Of a data block, its entries and restarts. Of a filter, its bits and probes.
    uint32_t size = 0;
    uint16_t count = 0;
  } __attribute__((packed));

  Evictable* entry = nullptr;  // Null for bytes that last as long as the table's owner.
  std::atomic<uint32_t> state{0};
  // With an entry, the epoch in which the cache last heard of it. Without, an Admission::Mark.
  std::atomic<uint16_t> stamp{0};
  Facts facts;
};
static_assert(sizeof(Slot) == 24);

// Thread-safe and lock-free.
class SlotTable {
 public:
  struct Abandon {
    void operator()(SlotTable* table) const;
  };
  // Closes every slot when it goes. The entries stay in their cache, for another table to find.
  using Owner = std::unique_ptr<SlotTable, Abandon>;

  // For entries of one class. `context` is kept for as long as a slot is occupied. If there is an
  // `admission`, which must last as long, it marks the slots whose entries are evicted.
  template <typename Entry>
  static Owner New(size_t size, std::shared_ptr<const void> context = nullptr,
                   Admission* admission = nullptr) {
    return Owner(new SlotTable(size, Evictable::DropOwner<Entry>, std::move(context), admission));
  }
  static size_t MemoryUsage(size_t size) {
    return sizeof(SlotTable) + size * (sizeof(Slot) + sizeof(Address));
  }

  // Addresses are kept apart from the slots so that they are few enough pages to stay in the CPU's
  // caches: the wait for an entry's bytes can then begin before its slot has arrived.
  using Address = std::atomic<const char*>;
  Address* addresses() { return addresses_.data(); }
  Slot* slots() { return slots_.data(); }

  static bool IsOpen(const Slot* slot) {
    return (slot->state.load(std::memory_order_relaxed) & kOpen) != 0;
  }
  // Makes the caller a reader, unless the slot is closed.
  static bool Enter(Slot* slot) {
    // Guessing the state fetches the line once, for writing, where loading it first would twice.
    uint32_t state = kOccupied | kOpen;
    while (!slot->state.compare_exchange_weak(state, state + kReader, std::memory_order_acquire,
                                              std::memory_order_relaxed)) {
      if ((state & kOpen) == 0) return false;
    }
    return true;
  }
  // In the form of a rocksdb::Cleanable's cleanup.
  static void Leave(void* table, void* slot) {
    auto* const left = static_cast<Slot*>(slot);
    if (left->state.fetch_sub(kReader, std::memory_order_acq_rel) == (kOccupied | kReader)) {
      static_cast<SlotTable*>(table)->Vacate(left);
    }
  }

  bool IsVacant(size_t index) const { return slots_[index].state.load() == 0; }
  // Opens a slot, unless it is occupied or `entry` is in another. REQUIRES: the entry cannot be
  // evicted meanwhile.
  bool Attach(size_t index, Evictable* entry, const char* address = nullptr, Slot::Facts facts = {},
              uint16_t stamp = 0);

 private:
  friend class Evictable;

  static constexpr uint32_t kOccupied = 1;
  static constexpr uint32_t kOpen = 2;
  static constexpr uint32_t kReader = 4;

  using Drop = void (*)(Evictable*);

  SlotTable(size_t size, Drop drop, std::shared_ptr<const void> context, Admission* admission)
      : addresses_(size),
        slots_(size),
        drop_(drop),
        context_(std::move(context)),
        admission_(admission) {}

  void Close(Slot* slot);
  void Vacate(Slot* slot);
  void DropOwner();

  std::vector<Address> addresses_;
  std::vector<Slot> slots_;
  const Drop drop_;
  const std::shared_ptr<const void> context_;
  Admission* const admission_;
  std::atomic<size_t> owners_{1};  // The Owner, and each slot that has an entry.
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_CACHE_SLOT_TABLE_H_
