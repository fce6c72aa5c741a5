// Gets a file's data blocks into memory: by their slot, from the cache, or from the file.

#ifndef SHIFT_TABLE_SSTABLE_EXT_BLOCKS_BLOCK_SOURCE_H_
#define SHIFT_TABLE_SSTABLE_EXT_BLOCKS_BLOCK_SOURCE_H_

#include <memory>

#include "sstable_ext/base/counters.h"
#include "sstable_ext/blocks/block_reader.h"
#include "sstable_ext/blocks/block_ref.h"
#include "sstable_ext/blocks/cache_statistics.h"
#include "sstable_ext/cache/slotted_cache.h"
#include "sstable_ext/model/block_list.h"

namespace shift_table {

// Who is reading, and how.
struct ReadContext {
  const rocksdb::ReadOptions& options;
  rocksdb::TableReaderCaller caller;
  rocksdb::GetContext* get_context = nullptr;
  rocksdb::FilePrefetchBuffer* readahead = nullptr;
  bool user_keeps = false;  // If so, the block must stay charged to the cache.
  bool traced = false;      // If so, stock code must make the lookup, to record it.
};

// Thread-safe. Every method that fills a BlockRef requires an empty one, and a block of the file.
class BlockSource {
 public:
  // `account` is null if there is no cache. The others must outlive all use of the source.
  BlockSource(const rocksdb::BlockBasedTable* table, const BlockList* list,
              const std::shared_ptr<CacheAccount>& account, bool direct_pointers, Rules rules,
              Counters* counters);

  bool has_slots() const { return cached_.table() != nullptr; }
  size_t MemoryUsage() const { return has_slots() ? SlotTable::MemoryUsage(list_.size()) : 0; }
  const BlockReader& reader() const { return reader_; }

  void PrefetchSlots(Window blocks) const {
    if (has_slots()) PrefetchRange(cached_.slot(blocks.begin), cached_.slot(blocks.end));
  }
  void PrefetchAddresses(Window blocks) const {
    if (has_slots()) PrefetchRange(cached_.address(blocks.begin), cached_.address(blocks.end));
  }
  // The block's address if its slot has it, or null. It may be stale, and is good only to prefetch.
  const char* Peek(size_t block) const {
    return has_slots() ? cached_.address(block)->load(std::memory_order_relaxed) : nullptr;
  }

  // Finds a block that is in memory. Does no I/O, and counts no miss. prefetch(view) is called as
  // early as can be, so that the wait for the block overlaps any for the cache.
  template <typename Prefetcher>
  bool Find(size_t block, const ReadContext& context, BlockRef* ref, Prefetcher prefetch) const {
    if (context.traced) return false;
    if (Peek(block) != nullptr && !context.user_keeps &&
        FindBySlot(block, context, ref, prefetch)) {
      return true;
    }
    if (!FindInCache(block, context, ref)) return false;
    prefetch(ref->view());
    return true;
  }
  bool Find(size_t block, const ReadContext& context, BlockRef* ref) const {
    return Find(block, context, ref, [](const BlockView&) {});
  }
  // Like Find, but also asks whatever lies behind the cache.
  bool FindInAnyTier(size_t block, const ReadContext& context, BlockRef* ref) const;

  // Reads a block that Find did not find. If `entry_count` is above 0 it must be the block's, and
  // the result may be partial.
  rocksdb::Status Read(size_t block, const ReadContext& context, size_t entry_count,
                       BlockRef* ref) const;

  // Whether Read can be done in two steps: BlockReader::ReadAll, and then Open for each block.
  bool reads_batches() const { return own_reads_ && !rep_.ioptions.allow_mmap_reads; }
  // The result may view the request's bytes.
  rocksdb::Status Open(size_t block, const BlockReader::Request& request,
                       const ReadContext& context, size_t entry_count, BlockRef* ref) const;

  // For a block that has been held a while. A handle would have kept it fresh in the cache.
  void Refresh(size_t block, const BlockRef& ref) const {
    if (ref.held_.place == Place::kSlot && cached_.IsStale(cached_.slot(block))) {
      cached_.Report(cached_.slot(block), [&] { return list_.handle(block); });
    }
  }

  // Keeps the block in the cache until `pinner` is cleaned up, if it can.
  bool Pin(size_t block, const BlockRef& ref, rocksdb::Cleanable* pinner) const;

 private:
  using Cached = SlottedCache<rocksdb::Block_kData>;
  using Place = BlockRef::Place;

  template <typename T>
  static void PrefetchRange(const T* begin, const T* end) {
    Prefetch(reinterpret_cast<const char*>(begin), reinterpret_cast<const char*>(end));
  }

  template <typename Prefetcher>
  bool FindBySlot(size_t block, const ReadContext& context, BlockRef* ref,
                  Prefetcher prefetch) const {
    Slot* const slot = cached_.slot(block);
    if (!SlotTable::Enter(slot)) return false;
    const BlockView view{Peek(block), slot->facts.size, slot->facts.count};
    prefetch(view);
    if (slot->entry != nullptr) {
      ref->Hold(Place::kSlot, SlotTable::Leave, cached_.table(), slot);
      cached_.Report(slot, [&] { return list_.handle(block); });
      statistics_.Hit(rocksdb::BlockType::kData, slot->facts.charge, context.get_context);
    } else {
      // A mapped block's slot goes with the file, which `ref` may outlive.
      SlotTable::Leave(cached_.table(), slot);
      if (context.options.read_tier == rocksdb::kBlockCacheTier) return false;  // It might page in.
      ref->held_.place = mapped_place_;
    }
    ref->held_.view = view;
    counters_.Add(Counter::kPinnedBlockReads);
    return true;
  }

  bool FindInCache(size_t block, const ReadContext& context, BlockRef* ref) const;
  void HoldCached(size_t block, Cached::Handle* handle, bool found, BlockRef* ref) const;
  void CountMiss(const ReadContext& context) const;
  bool IsLookedUp(const ReadContext& context) const { return plain_cache_ && !context.traced; }
  rocksdb::Status ReadWithStock(size_t block, const ReadContext& context, BlockRef* ref) const;

  rocksdb::Status Unpack(size_t block, const StoredBlock& stored, Scratch::Lease scratch,
                         const ReadContext& context, size_t entry_count, BlockRef* ref) const;
  rocksdb::Status HoldMapped(size_t block, const StoredBlock& stored, BlockRef* ref) const;
  bool Keeps(size_t block, size_t size, const ReadContext& context) const;
  rocksdb::Status Insert(size_t block, rocksdb::BlockContents contents, const ReadContext& context,
                         BlockRef* ref) const;

  const rocksdb::BlockBasedTable::Rep& rep_;
  const BlockReader reader_;
  CacheAccount* const account_;
  // Whether a lookup that misses is the whole of a miss. If not, stock code must make its own.
  const bool plain_cache_;
  const bool own_reads_;
  const Place mapped_place_;
  const Rules rules_;
  const Cached cached_;
  const CacheStatistics statistics_;
  Counters& counters_;
  const rocksdb::BlockBasedTable& table_;
  const BlockList& list_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_BLOCKS_BLOCK_SOURCE_H_
