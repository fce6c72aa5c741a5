// Our iterator over one file.

#ifndef SHIFT_TABLE_SSTABLE_EXT_READ_TABLE_ITERATOR_H_
#define SHIFT_TABLE_SSTABLE_EXT_READ_TABLE_ITERATOR_H_

#include "db/pinned_iterators_manager.h"
#include "db/seqno_to_time_mapping.h"
#include "sstable_ext/read/readahead.h"
#include "sstable_ext/read/scan_ends.h"
#include "sstable_ext/read/scan_prefetcher.h"
#include "sstable_ext/read/seek_statistics.h"

namespace shift_table {

// A level's iterator makes a new one whenever a seek lands in another file, so making one must be
// cheap: all that I/O needs is made on first use.
// Its methods are those of rocksdb::InternalIterator, and a SwitchingIterator calls them.
//
// It remembers nothing about the upper bound. The user may move that at any time, and under a
// tailing iterator no seek need follow.
class TableIterator {
 public:
  // `prefix_extractor` and `tracer` may be null. Seeks ask the file's filter only if `asks_filter`.
  // The arguments must outlive all use of the iterator, though not its destruction.
  TableIterator(const IndexedFile& table, const rocksdb::ReadOptions& options,
                const rocksdb::SliceTransform* prefix_extractor, bool asks_filter,
                rocksdb::TableReaderCaller caller, rocksdb::BlockCacheTracer* tracer);

  bool Valid() const { return cursor_.Valid() && !out_of_bound_; }
  rocksdb::Status status() const { return status_; }
  rocksdb::Slice key() const { return cursor_.key(); }
  rocksdb::Slice user_key() const { return KeyOrder::UserKey(cursor_.key()); }
  rocksdb::Slice value() const {
    statistics_.ValueUsed();
    return cursor_.value();
  }
  uint64_t write_unix_time() const;

  void SeekToFirst();
  void SeekToLast();
  void Seek(const rocksdb::Slice& target);
  void SeekForPrev(const rocksdb::Slice& target);
  void Next();
  bool NextAndGetResult(rocksdb::IterateResult* result);
  void Prev();

  // Seek or SeekForPrev in steps, each of which starts loading what the next one needs, so that
  // those of several files can overlap.
  struct Seeking {
    rocksdb::Slice target;
    bool forward = true;
    bool done = false;
    BlockFinder::Probe probe{};
    size_t block = 0;
    SeekHint hint{};
  };
  void StartSeek(Seeking* seek);
  void StartLookup(Seeking* seek) const {
    if (!seek->done) seek->probe = table_.StartLookup(seek->target);
  }
  void ChooseBlock(Seeking* seek) const {
    if (!seek->done) seek->block = table_.FinishLookup(seek->probe, seek->target);
  }
  void LoadBlock(Seeking* seek);
  void FinishSeek(const Seeking& seek);

  // Lets the range filter end a scan at those too, which it reports as out of bound.
  void EndAt(ScanEnds* ends) { ends_ = ends; }
  const BlockCursor& cursor() const { return cursor_; }
  // Goes to an entry of the file, where another iterator has got to. That is no seek of RocksDB's,
  // and reads nothing. False if the entry is not in memory.
  bool ResumeAt(const rocksdb::Slice& key);

  rocksdb::IterBoundCheck UpperBoundCheckResult() const {
    return out_of_bound_ ? rocksdb::IterBoundCheck::kOutOfBound : rocksdb::IterBoundCheck::kUnknown;
  }

  void SetPinnedItersMgr(rocksdb::PinnedIteratorsManager* manager) { keeper_ = manager; }
  bool IsKeyPinned() const { return KeepsBlocks() && ref_.is_stable() && cursor_.KeyIsInBlock(); }
  bool IsValuePinned() const { return KeepsBlocks(); }

  Readahead& readahead() { return readahead_; }

 private:
  static constexpr size_t kNoBlock = SIZE_MAX;
  static constexpr uint64_t kUnknownTime = UINT64_MAX;

  bool KeepsBlocks() const { return keeper_ != nullptr && keeper_->PinningEnabled(); }
  std::string_view upper_bound() const { return options_.iterate_upper_bound->ToStringView(); }

  ReadContext Context() const;
  void Restart();
  void SeekAlone(Seeking seek);
  bool ChooseEntries(Seeking* seek);
  bool PrefixMayMatch(const rocksdb::Slice& target);
  bool BoundIsWithin(size_t block) const;
  void StopAtBound(size_t block);
  void SkipToBound(size_t block);
  void Stop();

  // Returns false, with the iterator invalid, if there is no such block or it cannot be read; and
  // also if the range filter ends the scan. `target` is null unless this is a seek for a key.
  template <typename Prefetcher>
  bool EnterBlock(size_t block, bool forward, const rocksdb::Slice* target, Prefetcher prefetch);
  bool EnterBlock(size_t block, bool forward);
  bool ReadBlock(size_t block, bool forward, ReadContext context);
  void LeaveBlock();
  bool IsAtBound() const {
    return options_.iterate_upper_bound != nullptr &&
           table_.index.order().CompareModelled(upper_bound(), cursor_.modelled_key()) <= 0;
  }
  void SettleForward();
  void SettleBackward();
  uint64_t MappedWriteTime(rocksdb::SequenceNumber sequence, rocksdb::ValueType type) const;

  const IndexedFile& table_;
  const rocksdb::ReadOptions& options_;
  size_t block_ = kNoBlock;  // The one in hand, which may outlast the iterator's validity.
  bool out_of_bound_ = false;
  const rocksdb::TableReaderCaller caller_;
  mutable SeekStatistics statistics_;
  ScanPrefetcher prefetcher_;
  rocksdb::Status status_;
  rocksdb::PinnedIteratorsManager* keeper_ = nullptr;
  const rocksdb::SliceTransform* const filter_prefixes_;
  // If so, the filter's answer holds only if the bounds keep the scan within one prefix.
  const bool filter_needs_bound_;
  rocksdb::BlockCacheTracer* const tracer_;
  ScanEnds* ends_ = nullptr;
  Readahead readahead_;
  BlockRef ref_;
  BlockCursor cursor_;
};

// RocksDB calls these for every entry, so they are part of their callers.
__attribute__((always_inline)) inline void TableIterator::Next() {
  prefetcher_.Advance(table_, block_, cursor_.block(), cursor_.offset());
  cursor_.Next();
  if (!cursor_.Valid()) return SettleForward();
  out_of_bound_ = IsAtBound();
}

__attribute__((always_inline)) inline bool TableIterator::NextAndGetResult(
    rocksdb::IterateResult* result) {
  Next();
  if (!Valid()) return false;
  // The caller copies the slice with one 16-byte load, which would stall on two 8-byte stores.
  using Words = uint64_t __attribute__((vector_size(16)));
  const rocksdb::Slice key = cursor_.key();
  const Words words{reinterpret_cast<uintptr_t>(key.data()), key.size()};
  static_assert(offsetof(rocksdb::Slice, size_) == 8 && sizeof(key) == sizeof(words));
  std::memcpy(static_cast<void*>(&result->key), &words, sizeof(words));
  // RocksDB would trust kInbound for as long as the entry waits, though the bound be lowered.
  result->bound_check_result = rocksdb::IterBoundCheck::kUnknown;
  result->value_prepared = true;
  return true;
}

__attribute__((always_inline)) inline uint64_t TableIterator::write_unix_time() const {
  const uint64_t trailer = cursor_.trailer();
  const auto type = static_cast<rocksdb::ValueType>(trailer & 0xff);
  const rocksdb::SequenceNumber sequence = trailer >> 8;
  if (!rocksdb::IsExtendedValueType(type)) return kUnknownTime;
  if (sequence == rocksdb::kUnknownSeqnoBeforeAll) return rocksdb::kUnknownTimeBeforeAll;
  return table_.stock.GetSeqnoToTimeMapping().Empty() ? kUnknownTime
                                                      : MappedWriteTime(sequence, type);
}

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_READ_TABLE_ITERATOR_H_
