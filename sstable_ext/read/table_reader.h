// Our TableReader. It owns the stock reader of the same file, and leaves to it all that is rare
// or not on a read's path.

#ifndef SHIFT_TABLE_SSTABLE_EXT_READ_TABLE_READER_H_
#define SHIFT_TABLE_SSTABLE_EXT_READ_TABLE_READER_H_

#include <memory>

#include "sstable_ext/blocks/cache_account.h"
#include "sstable_ext/read/indexed_file.h"

namespace shift_table {

// What all of a factory's files share, across SetOptions too.
struct FactoryState {
  Counters counters;
  MemoryBudget index_budget;
};

class TableReader final : public compat::TableReader {
 public:
  // In the order in which they depend on each other.
  struct Parts {
    std::shared_ptr<FactoryState> factory;
    std::shared_ptr<CacheAccount> account;
    MemoryBudget::Lease lease;
    std::unique_ptr<BlockFinder> index;
    std::unique_ptr<rocksdb::BlockBasedTable> stock;
  };

  // `pins` and `tracer` may be null. Without `own_reads`, every read goes to stock code.
  TableReader(Parts parts, std::unique_ptr<PinTable> pins, rocksdb::BlockCacheTracer* tracer,
              bool own_reads);

  rocksdb::InternalIterator* NewIterator(const rocksdb::ReadOptions& options,
                                         const rocksdb::SliceTransform* prefix_extractor,
                                         rocksdb::Arena* arena, bool skip_filters,
                                         rocksdb::TableReaderCaller caller,
                                         size_t compaction_readahead_size,
                                         bool allow_unprepared_value) override;
  rocksdb::Status Get(const rocksdb::ReadOptions& options, const rocksdb::Slice& key,
                      rocksdb::GetContext* get_context,
                      const rocksdb::SliceTransform* prefix_extractor, bool skip_filters) override;
  void MultiGet(const rocksdb::ReadOptions& options, const rocksdb::MultiGetContext::Range* keys,
                const rocksdb::SliceTransform* prefix_extractor, bool skip_filters) override;
  size_t ApproximateMemoryUsage() const override;

  // The rest is stock's.
  rocksdb::FragmentedRangeTombstoneIterator* NewRangeTombstoneIterator(
      const rocksdb::ReadOptions& options) override {
    return has_range_tombstones_ ? stock()->NewRangeTombstoneIterator(options) : nullptr;
  }
  rocksdb::FragmentedRangeTombstoneIterator* NewRangeTombstoneIterator(
      rocksdb::SequenceNumber sequence, const rocksdb::Slice* timestamp) override {
    return has_range_tombstones_ ? stock()->NewRangeTombstoneIterator(sequence, timestamp)
                                 : nullptr;
  }
  rocksdb::Status MultiGetFilter(const rocksdb::ReadOptions& options,
                                 const rocksdb::SliceTransform* prefix_extractor,
                                 rocksdb::MultiGetContext::Range* keys) override {
    return stock()->MultiGetFilter(options, prefix_extractor, keys);
  }
  uint64_t ApproximateOffsetOf(const rocksdb::ReadOptions& options, const rocksdb::Slice& key,
                               rocksdb::TableReaderCaller caller) override {
    return stock()->ApproximateOffsetOf(options, key, caller);
  }
  uint64_t ApproximateSize(const rocksdb::ReadOptions& options, const rocksdb::Slice& start,
                           const rocksdb::Slice& end, rocksdb::TableReaderCaller caller) override {
    return stock()->ApproximateSize(options, start, end, caller);
  }
  rocksdb::Status ApproximateKeyAnchors(const rocksdb::ReadOptions& options,
                                        std::vector<Anchor>& anchors) override {
    return stock()->ApproximateKeyAnchors(options, anchors);
  }
  rocksdb::Status Prefetch(const rocksdb::ReadOptions& options, const rocksdb::Slice* begin,
                           const rocksdb::Slice* end) override {
    return stock()->Prefetch(options, begin, end);
  }
  std::shared_ptr<const rocksdb::TableProperties> GetTableProperties() const override {
    return stock()->GetTableProperties();
  }
  void SetupForCompaction() override { stock()->SetupForCompaction(); }
  void MarkObsolete(uint32_t aggressiveness) override { stock()->MarkObsolete(aggressiveness); }

 private:
  rocksdb::BlockBasedTable* stock() const override { return parts_.stock.get(); }
  bool CanServe(const rocksdb::ReadOptions& options) const;
  bool CanIterate(const rocksdb::ReadOptions& options) const;

  // Pins go before the stock reader does, so that it can erase an obsolete file's blocks.
  const Parts parts_;
  const bool own_reads_;
  const bool has_range_tombstones_;
  const rocksdb::BlockBasedTableOptions::IndexType index_type_;
  rocksdb::BlockCacheTracer* const tracer_;
  const IndexedFile table_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_READ_TABLE_READER_H_
