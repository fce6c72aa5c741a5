// Direct pointers to one file's hot data blocks: a read reaches a pinned block with no cache
// lookup, lock or allocation. A pin holds the block's cache handle, so the block stays charged to
// the block cache.

#ifndef SHIFT_TABLE_SSTABLE_EXT_BLOCKS_PIN_TABLE_H_
#define SHIFT_TABLE_SSTABLE_EXT_BLOCKS_PIN_TABLE_H_

#include <atomic>
#include <memory>
#include <vector>

#include "rocksdb/advanced_cache.h"
#include "sstable_ext/base/zeroed_memory.h"
#include "sstable_ext/blocks/block_cursor.h"

namespace shift_table {

// Readers take and drop references without a lock. Pinning and unpinning happen under the
// PinPool's lock, and only while there is no reference, so a reference keeps all fields constant.
class Pin {
 public:
  // Takes a reference and marks the block as used, or returns false if it is not pinned.
  bool Acquire() {
    uint32_t state = state_.load(std::memory_order_relaxed);
    do {
      if ((state & kPinned) == 0) return false;
    } while (!state_.compare_exchange_weak(state, (state + kReference) | kUsed,
                                           std::memory_order_acquire, std::memory_order_relaxed));
    return true;
  }
  void Release() { state_.fetch_sub(kReference, std::memory_order_release); }

  // REQUIRES, for these three: a reference, or the pool's lock.
  BlockView block(const char* address) const { return {address, entries_size_, restart_count_}; }
  // Null for a block in a memory-mapped file, which no cache holds.
  rocksdb::Cache::Handle* handle() const { return handle_; }
  size_t charge() const { return charge_; }

 private:
  friend class PinPool;

  static constexpr uint32_t kPinned = 1;
  static constexpr uint32_t kUsed = 2;   // Since the clock hand last passed.
  static constexpr uint32_t kFound = 4;  // In the cache, by the read that pinned it.
  static constexpr uint32_t kReference = 8;

  // All zeros is the unpinned state.
  std::atomic<uint32_t> state_;
  uint32_t charge_;
  uint32_t entries_size_;
  uint32_t restart_count_;
  rocksdb::Cache::Handle* handle_;
};
static_assert(sizeof(Pin) == 24);

// A pinned block's address, or null. Without a reference to the block's Pin it may be stale, and
// good only to prefetch. Addresses are kept apart from the pins so that they are few enough pages
// to stay in the CPU's caches: the wait for a block can then begin before its pin has arrived.
using PinAddress = std::atomic<const char*>;

// One Pin and one PinAddress for each block of a file.
class PinTable {
 public:
  static size_t MemoryUsage(size_t blocks) { return BytesFor(blocks) + blocks / 8; }

  // Null if there is not enough memory. `share` is what the file's options let pins take of the
  // block cache.
  static std::unique_ptr<PinTable> New(size_t blocks, double share) {
    ZeroedMemory memory(BytesFor(blocks));
    if (memory.data() == nullptr) return nullptr;
    return std::unique_ptr<PinTable>(new PinTable(std::move(memory), blocks, share));
  }

  Pin* pins() const { return pins_; }
  PinAddress* addresses() const { return addresses_; }

 private:
  friend class PinPool;

  static size_t BytesFor(size_t blocks) {
    return (blocks + 1) * (sizeof(PinAddress) + sizeof(Pin));
  }

  PinTable(ZeroedMemory memory, size_t blocks, double share)
      : memory_(std::move(memory)),
        addresses_(static_cast<PinAddress*>(memory_.data())),
        pins_(reinterpret_cast<Pin*>(addresses_ + blocks)),
        share_(share),
        held_((blocks + 63) / 64) {}

  const ZeroedMemory memory_;
  PinAddress* const addresses_;
  Pin* const pins_;
  const double share_;
  // The pool's lock guards these. A bit is set for each pin that holds a cache handle, so that
  // the clock hand passes over the others without touching them.
  std::vector<uint64_t> held_;
  size_t held_count_ = 0;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_BLOCKS_PIN_TABLE_H_
