// Our iterator over one file.

#ifndef SHIFT_TABLE_SSTABLE_EXT_READ_TABLE_ITERATOR_H_
#define SHIFT_TABLE_SSTABLE_EXT_READ_TABLE_ITERATOR_H_

#include <memory>

#include "db/pinned_iterators_manager.h"
#include "sstable_ext/read/readahead.h"
#include "sstable_ext/read/scan_prefetcher.h"
#include "sstable_ext/read/seek_statistics.h"

namespace shift_table {

// A level's iterator makes a new one whenever a seek lands in another file, so making one must be
// cheap: all that I/O needs is made on first use.
class TableIterator final : public compat::InternalIterator {
 public:
  // `filter_prefixes` is the extractor with which seeks ask the file's filter, or null.
  // The arguments must outlive the iterator.
  TableIterator(const IndexedFile& table, const rocksdb::ReadOptions& options,
                const rocksdb::SliceTransform* filter_prefixes, rocksdb::TableReaderCaller caller);

  bool Valid() const override { return cursor_.Valid() && !out_of_bound_; }
  rocksdb::Status status() const override { return status_; }
  rocksdb::Slice key() const override { return cursor_.key(); }
  rocksdb::Slice user_key() const override { return KeyOrder::UserKey(cursor_.key()); }
  rocksdb::Slice value() const override {
    statistics_.ValueUsed();
    return cursor_.value();
  }
  uint64_t write_unix_time() const override;

  void SeekToFirst() override;
  void SeekToLast() override;
  void Seek(const rocksdb::Slice& target) override;
  void SeekForPrev(const rocksdb::Slice& target) override;
  void Next() override;
  bool NextAndGetResult(rocksdb::IterateResult* result) override;
  void Prev() override;

  rocksdb::IterBoundCheck UpperBoundCheckResult() override {
    if (out_of_bound_) return rocksdb::IterBoundCheck::kOutOfBound;
    return Valid() && bound_checked_ ? rocksdb::IterBoundCheck::kInbound
                                     : rocksdb::IterBoundCheck::kUnknown;
  }

  void SetPinnedItersMgr(rocksdb::PinnedIteratorsManager* manager) override { keeper_ = manager; }
  bool IsKeyPinned() const override {
    return KeepsBlocks() && ref_.is_shareable() && cursor_.KeyIsInBlock();
  }
  bool IsValuePinned() const override { return KeepsBlocks(); }

  void GetReadaheadState(rocksdb::ReadaheadFileInfo* state) override {
    if (options_.adaptive_readahead && readahead_ != nullptr) readahead_->Save(state);
  }
  void SetReadaheadState(rocksdb::ReadaheadFileInfo* state) override {
    if (options_.adaptive_readahead) readahead().Restore(state);
  }

 private:
  static constexpr size_t kNoBlock = SIZE_MAX;

  bool KeepsBlocks() const { return keeper_ != nullptr && keeper_->PinningEnabled(); }
  std::string_view upper_bound() const { return options_.iterate_upper_bound->ToStringView(); }
  Readahead& readahead();

  void StartSeek();
  void LocateBound();
  bool PrefixMayMatch(const rocksdb::Slice& target);
  bool BoundedSeekFindsNothing(size_t block, const CompactTable& table, std::string_view key);
  bool BoundIsWithin(size_t block) const;
  void StopAtBound(size_t block);

  // Returns false, with the iterator invalid, if there is no such block or it cannot be read.
  bool EnterBlock(size_t block, bool sequential = false);
  void LeaveBlock();
  void SeekInBlock(const rocksdb::Slice& target, const CompactTable& table);

  void Advance();
  void SettleForward();
  void SettleBackward();

  const IndexedFile& table_;
  const rocksdb::ReadOptions& options_;
  size_t block_ = kNoBlock;
  // Keys in blocks before this one are known to be within the upper bound.
  size_t bound_block_ = 0;
  size_t blocks_since_seek_ = 0;
  size_t scan_start_ = 0;  // The iterator has come from this block one block at a time, forward.
  bool out_of_bound_ = false;
  bool bound_checked_ = false;
  const rocksdb::TableReaderCaller caller_;
  mutable SeekStatistics statistics_;
  ScanPrefetcher prefetcher_;
  rocksdb::Status status_;
  rocksdb::PinnedIteratorsManager* keeper_ = nullptr;
  const rocksdb::SliceTransform* const filter_prefixes_;
  // If so, the filter's answer holds only if the bounds keep the scan within one prefix.
  const bool filter_needs_bound_;
  std::unique_ptr<Readahead> readahead_;
  BlockRef ref_;
  BlockCursor cursor_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_READ_TABLE_ITERATOR_H_
