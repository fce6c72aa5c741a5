#include "sstable_ext/read/table_iterator.h"

#include "db/seqno_to_time_mapping.h"

namespace shift_table {

using rocksdb::Slice;

TableIterator::TableIterator(const IndexedFile& table, const rocksdb::ReadOptions& options,
                             const rocksdb::SliceTransform* filter_prefixes,
                             rocksdb::TableReaderCaller caller)
    : table_(table),
      options_(options),
      caller_(caller),
      statistics_(table),
      filter_prefixes_(filter_prefixes),
      filter_needs_bound_(
          filter_prefixes != nullptr &&
          (options.auto_prefix_mode || table.PrefixExtractorDiffers(filter_prefixes))),
      cursor_(table.index.order(), table.global_seqno) {}

void TableIterator::Seek(const Slice& target) {
  StartSeek();
  if (!PrefixMayMatch(target)) return;
  const StringTable::Probe probe = table_.StartLookup(target);
  LocateBound();
  const size_t block = table_.FinishLookup(probe, target);
  const CompactTable table = table_.index.block_table(block);
  if (BoundedSeekFindsNothing(block, table, table_.index.order().Modelled(target))) {
    table_.counters.Add(Counter::kSkippedBlockReads);
    return StopAtBound(block);
  }
  if (!EnterBlock(block)) return;
  SeekInBlock(target, table);
  SettleForward();
}

void TableIterator::SeekToFirst() {
  StartSeek();
  LocateBound();
  if (!EnterBlock(0)) return;
  cursor_.SeekToFirst();
  SettleForward();
}

void TableIterator::SeekForPrev(const Slice& target) {
  StartSeek();
  if (!filter_needs_bound_ && !PrefixMayMatch(target)) return;
  const BlockFinder& index = table_.index;
  size_t block = table_.Lookup(target);
  // Do not read a block from the file if the separators show that the answer is before it.
  if (block == index.block_count() || table_.blocks.Peek(block) == nullptr) {
    block = std::min(index.StockBlock(block, target), index.block_count() - 1);
  }
  if (!EnterBlock(block)) return;
  SeekInBlock(target, index.block_table(block));
  if (!cursor_.Valid()) {
    if (!cursor_.corrupt()) cursor_.SeekToLast();
  } else if (cursor_.CompareTo(target) > 0) {
    cursor_.Prev();
  }
  SettleBackward();
}

void TableIterator::SeekToLast() {
  StartSeek();
  if (!EnterBlock(table_.index.block_count() - 1)) return;
  cursor_.SeekToLast();
  SettleBackward();
}

__attribute__((always_inline)) inline void TableIterator::Advance() {
  prefetcher_.Advance(table_, block_, cursor_.block(), cursor_.offset());
  cursor_.Next();
  if (!cursor_.Valid() || block_ >= bound_block_) SettleForward();
}

void TableIterator::Next() { Advance(); }

bool TableIterator::NextAndGetResult(rocksdb::IterateResult* result) {
  Advance();
  if (!Valid()) return false;
  // The caller copies the slice with one 16-byte load, which would stall on two 8-byte stores.
  using Words = uint64_t __attribute__((vector_size(16)));
  const Slice key = cursor_.key();
  const Words words{reinterpret_cast<uintptr_t>(key.data()), key.size()};
  static_assert(offsetof(Slice, size_) == 8 && sizeof(Slice) == sizeof(words));
  std::memcpy(static_cast<void*>(&result->key), &words, sizeof(words));
  result->bound_check_result = rocksdb::IterBoundCheck::kInbound;
  result->value_prepared = true;
  return true;
}

void TableIterator::Prev() {
  cursor_.Prev();
  if (!cursor_.Valid()) SettleBackward();
}

void TableIterator::StartSeek() {
  table_.counters.Add(Counter::kSeeks);
  statistics_.StartSeek();
  prefetcher_.Restart();
  if (!status_.ok()) status_ = rocksdb::Status::OK();
  blocks_since_seek_ = 0;
  out_of_bound_ = false;
  bound_checked_ = false;
  bound_block_ = options_.iterate_upper_bound == nullptr ? kNoBlock : 0;
}

// The user may move the bound between seeks, so each forward seek looks it up.
void TableIterator::LocateBound() {
  if (options_.iterate_upper_bound != nullptr) {
    bound_block_ = table_.index.FirstBlockReaching(upper_bound());
  }
}

bool TableIterator::PrefixMayMatch(const Slice& target) {
  if (filter_prefixes_ == nullptr || ignores_filter()) return true;
  rocksdb::BlockCacheLookupContext lookup(caller_);
  bool checked = false;
  if (!table_.stock.PrefixRangeMayMatch(target, options_, filter_prefixes_, filter_needs_bound_,
                                        &lookup, &checked)) {
    statistics_.FilterExcluded();
    LeaveBlock();
    return false;
  }
  if (checked) statistics_.FilterMatched();
  return true;
}

bool TableIterator::BoundedSeekFindsNothing(size_t block, const CompactTable& table,
                                            std::string_view key) {
  if (block < bound_block_ || table.empty()) return false;
  const bool empty = table_.index.order().reverse() ? table.ProvesEmpty(upper_bound(), key)
                                                    : table.ProvesEmpty(key, upper_bound());
  return empty && BoundIsWithin(block);
}

// Whether the upper bound rules out all later blocks.
bool TableIterator::BoundIsWithin(size_t block) const {
  return block >= bound_block_ &&
         table_.index.order().CompareModelled(
             upper_bound(), table_.index.directory().modelled_separator(block)) <= 0;
}

// "Out of bound" tells a level's iterator not to try its next file. The last separator may lie
// beyond that file's first key, so it proves nothing.
void TableIterator::StopAtBound(size_t block) {
  LeaveBlock();
  out_of_bound_ = block + 1 < table_.index.block_count();
}

bool TableIterator::EnterBlock(size_t block, bool sequential) {
  if (!sequential) scan_start_ = block;
  if (block != block_ || block == kNoBlock) {
    LeaveBlock();
    if (block >= table_.index.block_count()) return false;
    constexpr size_t kLongScanBlocks = 8;
    ReadContext context{options_, caller_};
    context.in_long_scan = ++blocks_since_seek_ > kLongScanBlocks;
    if (!table_.blocks.Find(block, context, &ref_)) {
      // The bound's block is a lower estimate where separators tie; then read on as usual.
      const bool bounded = block <= bound_block_ && bound_block_ < table_.index.block_count() &&
                           BoundIsWithin(bound_block_);
      context.readahead =
          readahead().Prepare(block, scan_start_, bounded ? bound_block_ : kNoBlock);
      status_ = table_.blocks.Read(block, context, &ref_);
      if (!status_.ok()) return false;
    }
    // A tailing iterator can close a file before it destroys that file's iterator.
    if (options_.tailing) table_.blocks.Detach(&ref_);
    block_ = block;
    statistics_.BlockRead();
  }
  cursor_.Reset(ref_.view());
  return true;
}

void TableIterator::LeaveBlock() {
  if (block_ == kNoBlock) return;
  if (KeepsBlocks()) table_.blocks.Share(&ref_, keeper_);
  ref_.Reset();
  cursor_.Reset({});
  block_ = kNoBlock;
}

void TableIterator::SeekInBlock(const Slice& target, const CompactTable& table) {
  const SeekHint hint = *table_.HintFor(table, table_.index.order().Modelled(target), false);
  const size_t prefetched = hint.Prefetch(ref_.view());
  if (prefetched != SIZE_MAX) prefetcher_.Anticipate(table_, block_, ref_.view(), prefetched);
  cursor_.Seek(target, hint);
}

// Moves on from the end of a block, and checks the upper bound.
void TableIterator::SettleForward() {
  while (!cursor_.Valid()) {
    if (cursor_.corrupt()) {
      status_ = BadBlockEntry();
      return;
    }
    if (BoundIsWithin(block_)) return StopAtBound(block_);
    prefetcher_.NextBlock(cursor_.block().entries_size);
    if (!EnterBlock(block_ + 1, /*sequential=*/true)) return;
    cursor_.SeekToFirst();
  }
  bound_checked_ = true;
  out_of_bound_ = block_ >= bound_block_ &&
                  table_.index.order().CompareModelled(upper_bound(), cursor_.modelled_key()) <= 0;
}

void TableIterator::SettleBackward() {
  constexpr size_t kPrefetchedBytes = 4096;
  while (!cursor_.Valid()) {
    if (cursor_.corrupt()) {
      status_ = BadBlockEntry();
      return;
    }
    if (!EnterBlock(block_ - 1)) return;
    const BlockView& view = ref_.view();
    const char* const end = view.data + view.entries_size;
    Prefetch(end - std::min<size_t>(view.entries_size, kPrefetchedBytes), end);
    cursor_.SeekToLast();
  }
}

Readahead& TableIterator::readahead() {
  if (readahead_ == nullptr) readahead_ = std::make_unique<Readahead>(table_, options_);
  return *readahead_;
}

uint64_t TableIterator::write_unix_time() const {
  constexpr uint64_t kUnknown = std::numeric_limits<uint64_t>::max();
  const uint64_t trailer = cursor_.trailer();
  const auto type = static_cast<rocksdb::ValueType>(trailer & 0xff);
  rocksdb::SequenceNumber sequence = trailer >> 8;
  if (!rocksdb::IsExtendedValueType(type)) return kUnknown;
  if (sequence == rocksdb::kUnknownSeqnoBeforeAll) return rocksdb::kUnknownTimeBeforeAll;
  const rocksdb::SeqnoToTimeMapping& times = table_.stock.GetSeqnoToTimeMapping();
  if (times.Empty()) return kUnknown;
  if (type == rocksdb::kTypeValuePreferredSeqno) {
    if (cursor_.value().size() < sizeof(sequence)) return kUnknown;
    sequence = rocksdb::ParsePackedValueForSeqno(cursor_.value());
  }
  return times.GetProximalTimeBeforeSeqno(sequence);
}

}  // namespace shift_table
