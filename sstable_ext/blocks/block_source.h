// Gets a file's data blocks into memory: by their pin if they have one, else as stock does.

#ifndef SHIFT_TABLE_SSTABLE_EXT_BLOCKS_BLOCK_SOURCE_H_
#define SHIFT_TABLE_SSTABLE_EXT_BLOCKS_BLOCK_SOURCE_H_

#include <memory>
#include <utility>

#include "monitoring/perf_context_imp.h"
#include "sstable_ext/base/counters.h"
#include "sstable_ext/blocks/pin_pool.h"
#include "sstable_ext/model/block_list.h"

namespace shift_table {

// Keeps one block readable. It must not outlive its BlockSource, but what it shares may.
class BlockRef {
 public:
  BlockRef() = default;
  BlockRef(const BlockRef&) = delete;
  BlockRef& operator=(const BlockRef&) = delete;
  ~BlockRef() { ReleasePin(); }

  const BlockView& view() const { return view_; }
  bool is_pinned() const { return pin_ != nullptr; }
  // Whether pointers into the block may be handed to the user, after Share.
  bool is_shareable() const { return shareable_; }

  void Reset() {
    ReleasePin();
    pin_ = nullptr;
    owner_.Reset();
    view_ = {};
  }

 private:
  friend class BlockSource;

  void ReleasePin() {
    if (pin_ != nullptr) pin_->Release();
  }

  BlockView view_;
  Pin* pin_ = nullptr;
  bool shareable_ = false;
  rocksdb::Cleanable owner_;  // Of a block that is not pinned.
};

// Who is reading, for stock code's statistics and I/O.
struct ReadContext {
  const rocksdb::ReadOptions& options;
  rocksdb::TableReaderCaller caller;
  rocksdb::GetContext* get_context = nullptr;
  rocksdb::FilePrefetchBuffer* readahead = nullptr;
  bool in_long_scan = false;
};

// Thread-safe. Every method that fills a BlockRef requires an empty one.
class BlockSource {
 public:
  // `pins` may be null. The other arguments must outlive the source.
  BlockSource(const rocksdb::BlockBasedTable* table, const BlockList* directory,
              std::unique_ptr<PinTable> pins, PinPool* pool, Counters* counters);
  BlockSource(const BlockSource&) = delete;
  BlockSource& operator=(const BlockSource&) = delete;
  ~BlockSource();

  size_t MemoryUsage() const {
    return pins_ == nullptr ? 0 : PinTable::MemoryUsage(directory_.size());
  }

  // REQUIRES, for these three: the blocks are in the file.
  void PrefetchPins(Window blocks) const {
    if (pins_ == nullptr) return;
    Prefetch(reinterpret_cast<const char*>(pins_ + blocks.begin),
             reinterpret_cast<const char*>(pins_ + blocks.end));
  }
  void PrefetchAddresses(Window blocks) const {
    if (pins_ == nullptr) return;
    Prefetch(reinterpret_cast<const char*>(addresses_ + blocks.begin),
             reinterpret_cast<const char*>(addresses_ + blocks.end));
  }
  // See PinAddress.
  const char* Peek(size_t block) const {
    return pins_ == nullptr ? nullptr : addresses_[block].load(std::memory_order_relaxed);
  }

  // Finds a block that is pinned or in the cache. Does no I/O, and counts no cache miss.
  bool Find(size_t block, const ReadContext& context, BlockRef* ref) const {
    return FindPinned(block, context, ref) || FindCached(block, context, ref);
  }
  // Reads a block that Find did not find.
  rocksdb::Status Read(size_t block, const ReadContext& context, BlockRef* ref) const;

  // Keeps the block alive until `heir` is cleaned up, even if the file is closed first.
  void Share(BlockRef* ref, rocksdb::Cleanable* heir) const;

  // Makes `ref` hold the block without its pin, so that it may outlive this source after all.
  // Returns the block's owner, whose cleanups the caller may take over.
  rocksdb::Cleanable* Detach(BlockRef* ref) const {
    if (ref->is_pinned()) {
      Share(ref, &ref->owner_);
      std::exchange(ref->pin_, nullptr)->Release();
    }
    return &ref->owner_;
  }

  // To be called before stock code reads blocks on our behalf.
  void CheckCache() const {
    if (pins_ != nullptr) pool_.CheckCache();
  }

 private:
  // The cache does not tell us when it shrinks, so reads look now and then.
  static constexpr uint64_t kHitsPerCacheCheck = 256;

  bool FindPinned(size_t block, const ReadContext& context, BlockRef* ref) const {
    if (pins_ == nullptr || !pins_[block].Acquire()) return false;
    Pin& pin = pins_[block];
    const bool mapped = pin.handle() == nullptr;
    if (mapped && context.options.read_tier == rocksdb::kBlockCacheTier) {  // It might page in.
      pin.Release();
      return false;
    }
    ref->pin_ = &pin;
    ref->view_ = pin.block(Peek(block));
    ref->shareable_ = !mapped || immortal_;
    if (!mapped) CountHit(pin.charge(), context);
    if (counters_.Add(Counter::kPinnedBlockReads) % kHitsPerCacheCheck == 0) pool_.CheckCache();
    return true;
  }

  void CountHit(size_t charge, const ReadContext& context) const {
    if (statistics_ != nullptr || rocksdb::perf_level >= rocksdb::PerfLevel::kEnableCount) {
      RecordHit(charge, context);
    }
  }

  bool FindCached(size_t block, const ReadContext& context, BlockRef* ref) const;
  bool IsMapped(size_t block, const BlockView& view, const ReadContext& context) const;
  void RecordHit(size_t charge, const ReadContext& context) const;

  Pin* const pins_;
  const PinAddress* const addresses_;
  rocksdb::Statistics* const statistics_;
  Counters& counters_;
  const bool immortal_;
  rocksdb::Cache* const cache_;
  const rocksdb::BlockBasedTable& table_;
  const BlockList& directory_;
  PinPool& pool_;
  const std::unique_ptr<PinTable> pin_table_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_BLOCKS_BLOCK_SOURCE_H_
