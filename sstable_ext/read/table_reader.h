// Our TableReader. It owns the stock reader of the same file, and leaves to it all that is rare
// or not on a read's path.

#ifndef SHIFT_TABLE_SSTABLE_EXT_READ_TABLE_READER_H_
#define SHIFT_TABLE_SSTABLE_EXT_READ_TABLE_READER_H_

#include <memory>

#include "sstable_ext/base/class_of.h"
#include "sstable_ext/read/switching_iterator.h"
#include "table/table_builder.h"

namespace shift_table {

class TableReader final : public compat::TableReader {
 public:
  // The arguments from `order` to `factory` are as for LazyIndex. Without `own_reads`, every read
  // goes to stock code.
  TableReader(std::unique_ptr<rocksdb::BlockBasedTable> stock, const KeyOrder& order,
              bool has_model, const Settings& settings, std::shared_ptr<FactoryState> factory,
              const rocksdb::TableReaderOptions& opening, bool own_reads);

  // For reads across the tree. Null if `reader` is null or of another class.
  static TableReader* From(rocksdb::TableReader* reader) {
    const bool ours =
        reader != nullptr && ClassOf(*reader) == class_.load(std::memory_order_relaxed);
    return ours ? static_cast<TableReader*>(reader) : nullptr;
  }
  // The index, if the file has one that can serve a lookup. It is kept only by reads that are
  // counted.
  LazyIndex::Use IndexAtHand(const rocksdb::ReadOptions& options) {
    return CanLookUp(options) ? index_.AtHand() : LazyIndex::Use();
  }
  void CountRead(const LazyIndex::Use& index) { index_.CountRead(index); }
  // If so, NewIterator is a SwitchingIterator over file().
  bool CanIterate(const rocksdb::ReadOptions& options) const;
  const SwitchingIterator::File& file() const { return file_; }
  bool has_range_tombstones() const { return has_range_tombstones_; }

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
  rocksdb::BlockBasedTable* stock() const override { return stock_.get(); }
  // docs/compatibility.md gives the reason for each case that is left to stock code.
  bool CanLookUp(const rocksdb::ReadOptions& options) const {
    return own_reads_ && !compat::IsStockOnly(options) &&
           (file_.tracer == nullptr || !file_.tracer->is_tracing_enabled());
  }

  static inline std::atomic<const void*> class_{nullptr};
  const SwitchingIterator::File file_;
  const bool own_reads_;
  const bool has_range_tombstones_;
  const rocksdb::BlockBasedTableOptions::IndexType index_type_;
  // Each is used by the next, until that is destroyed: the stock reader walks our index to erase
  // an obsolete file's blocks.
  const std::shared_ptr<FactoryState> factory_;
  LazyIndex index_;
  const std::unique_ptr<rocksdb::BlockBasedTable> stock_;
  const CounterLog::File logged_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_READ_TABLE_READER_H_
