// Keeps one data block readable, wherever it is. Letting go needs nothing of the block's file, so
// it may outlive the file's reader.

#ifndef SHIFT_TABLE_SSTABLE_EXT_BLOCKS_BLOCK_REF_H_
#define SHIFT_TABLE_SSTABLE_EXT_BLOCKS_BLOCK_REF_H_

#include <utility>

#include "sstable_ext/blocks/partial_block.h"
#include "sstable_ext/cache/slot_table.h"

namespace shift_table {

class BlockRef {
 public:
  BlockRef() = default;
  BlockRef(BlockRef&& other) noexcept : held_(std::exchange(other.held_, {})) {}
  BlockRef& operator=(BlockRef&& other) noexcept {
    std::swap(held_, other.held_);
    return *this;
  }
  ~BlockRef() { Release(); }

  // Of the whole block, unless there is a partial().
  const BlockView& view() const { return held_.view; }
  PartialBlock* partial() const { return held_.partial; }
  // Whether stock code would let the user keep pointers into the block.
  bool is_stable() const { return held_.place != Place::kPrivate; }

  void Reset() {
    Release();
    held_ = {};
  }
  // Leaves the block to `heir`, and this empty.
  void HandOver(rocksdb::Cleanable* heir) {
    if (held_.release != nullptr) heir->RegisterCleanup(held_.release, held_.owner, held_.item);
    held_ = {};
  }

 private:
  friend class BlockSource;

  enum class Place : uint8_t {
    kPrivate,   // In a buffer of this reader's, or in a memory map that goes with the file.
    kImmortal,  // In a memory map that lasts as long as the database.
    kSlot,      // In the cache, unless it has been evicted since.
    kCache,     // In the cache, under `handle`.
  };

  struct Held {
    BlockView view;
    PartialBlock* partial = nullptr;
    rocksdb::Cache::Handle* handle = nullptr;
    rocksdb::Cleanable::CleanupFunction release = nullptr;
    void* owner = nullptr;
    void* item = nullptr;
    Place place = Place::kPrivate;
  };

  void Hold(Place place, rocksdb::Cleanable::CleanupFunction release, void* owner, void* item) {
    held_.place = place;
    held_.release = release;
    held_.owner = owner;
    held_.item = item;
  }
  template <typename T, typename Deleter>
  void Own(std::unique_ptr<T, Deleter> owner) {
    const auto release = [](void* object, void*) { Deleter()(static_cast<T*>(object)); };
    Hold(Place::kPrivate, release, owner.release(), nullptr);
  }
  void Release() const {
    if (held_.place == Place::kSlot) {  // The usual case is spared an indirect call.
      SlotTable::Leave(held_.owner, held_.item);
    } else if (held_.release != nullptr) {
      held_.release(held_.owner, held_.item);
    }
  }

  Held held_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_BLOCKS_BLOCK_REF_H_
