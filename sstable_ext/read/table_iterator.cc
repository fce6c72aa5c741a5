#include "sstable_ext/read/table_iterator.h"

namespace shift_table {

using rocksdb::Slice;

TableIterator::TableIterator(const IndexedFile& table, const rocksdb::ReadOptions& options,
                             const rocksdb::SliceTransform* prefix_extractor, bool asks_filter,
                             rocksdb::TableReaderCaller caller, rocksdb::BlockCacheTracer* tracer)
    : table_(table),
      options_(options),
      caller_(caller),
      statistics_(table),
      filter_prefixes_(asks_filter && table.has_filter ? prefix_extractor : nullptr),
      filter_needs_bound_(
          filter_prefixes_ != nullptr &&
          (options.auto_prefix_mode || table.PrefixExtractorDiffers(filter_prefixes_))),
      tracer_(tracer),
      readahead_(table, options, prefix_extractor),
      scan_filter_(table, options, prefix_extractor),
      cursor_(table.index.order(), table.global_seqno) {}

void TableIterator::Seek(const Slice& target) {
  StartSeek(&target, Direction::kForward);
  readahead_.SeekForward(&target);
  if (!PrefixMayMatch(target)) return;
  const BlockFinder::Probe probe = table_.StartLookup(target);
  LocateBound();
  const size_t block = table_.FinishLookup(probe, target);
  const CompactTable table = table_.index.block_table(block);
  // Stock comes by way of the block before, if the target is below that one's separator.
  if (readahead_.IsJustAhead(block) && table_.index.StockBlock(block, target) != block) {
    readahead_.Pass(block - 1);
  }
  if (BoundedSeekFindsNothing(block, table, table_.index.order().Modelled(target))) {
    table_.counters.Add(Counter::kSkippedBlockReads);
    readahead_.Pass(block);
    StopAtBound(block);
    return readahead_.Resume();  // Stock's iterator would rest on the block.
  }
  // The range may lie between the last key of the block before and its separator.
  if (block >= bound_block_ && block > 0 && block < table_.index.block_count() && block != block_ &&
      table_.blocks.Peek(block) == nullptr && BoundIsWithin(block - 1)) {
    return StopAtBound(block - 1);
  }
  if (SeekInBlock(block, table, target, Direction::kForward)) SettleForward();
}

void TableIterator::SeekToFirst() {
  StartSeek(nullptr, Direction::kForward);
  readahead_.SeekForward(nullptr);
  LocateBound();
  if (!EnterBlock(0, Direction::kForward)) return;
  cursor_.SeekToFirst();
  SettleForward();
}

void TableIterator::SeekForPrev(const Slice& target) {
  StartSeek(&target, Direction::kBackward);
  readahead_.SeekBackward();
  if (filter_needs_bound_ || PrefixMayMatch(target)) MoveBackTo(target);
}

void TableIterator::MoveBackTo(const Slice& target) {
  const BlockFinder& index = table_.index;
  size_t block = table_.Lookup(target);
  // Do not read a block from the file if the separators show that the answer is before it.
  if (block == index.block_count() || block - 1 == block_ || table_.blocks.Peek(block) == nullptr) {
    block = std::min(index.StockBlock(block, target), index.block_count() - 1);
  }
  if (!SeekInBlock(block, index.block_table(block), target, Direction::kBackward)) return;
  if (!cursor_.Valid()) {
    if (!cursor_.corrupt()) cursor_.SeekToLast();
  } else if (cursor_.CompareTo(target) > 0) {
    cursor_.Prev();
  }
  SettleBackward();
}

void TableIterator::SeekToLast() {
  StartSeek(nullptr, Direction::kBackward);
  readahead_.SeekBackward();
  if (!EnterBlock(table_.index.block_count() - 1, Direction::kBackward)) return;
  cursor_.SeekToLast();
  SettleBackward();
}

void TableIterator::Next() { Advance(); }

void TableIterator::Prev() {
  readahead_.StepBackward();
  cursor_.Prev();
  if (!cursor_.Valid()) SettleBackward();
}

void TableIterator::StartSeek(const Slice* target, Direction direction) {
  table_.counters.Add(Counter::kSeeks);
  statistics_.StartSeek();
  prefetcher_.Restart();
  scan_filter_.StartSeek(target, direction == Direction::kForward);
  if (!status_.ok()) status_ = rocksdb::Status::OK();
  out_of_bound_ = false;
  bound_checked_ = false;
  bound_block_ = options_.iterate_upper_bound == nullptr ? kNoBlock : 0;
  past_bound_block_ = kNoBlock;
}

// The user may move the bound between seeks, so each forward seek looks it up.
void TableIterator::LocateBound() {
  if (options_.iterate_upper_bound != nullptr) {
    const Window around = table_.index.BlocksAround(upper_bound());
    bound_block_ = around.begin;
    past_bound_block_ = around.end;
  }
}

bool TableIterator::PrefixMayMatch(const Slice& target) {
  if (filter_prefixes_ == nullptr) return true;
  rocksdb::BlockCacheLookupContext lookup(caller_);
  bool checked = false;
  if (!table_.stock.PrefixRangeMayMatch(target, options_, filter_prefixes_, filter_needs_bound_,
                                        &lookup, &checked)) {
    statistics_.FilterExcluded();
    Stop();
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

// Whether the upper bound rules out all later blocks. It can do so from beyond the block's keys.
bool TableIterator::BoundIsWithin(size_t block) const {
  if (block >= past_bound_block_) return true;
  return block + 1 >= bound_block_ &&
         table_.index.order().CompareModelled(upper_bound(),
                                              table_.index.list().modelled_separator(block)) <= 0;
}

// "Out of bound" tells a level's iterator not to try its next file. The last separator may lie
// beyond that file's first key, so it proves nothing.
void TableIterator::StopAtBound(size_t block) {
  Stop();
  out_of_bound_ = block + 1 < table_.index.block_count();
}

void TableIterator::Stop() {
  cursor_.Invalidate();
  readahead_.Stop();
}

template <typename Prefetcher>
bool TableIterator::EnterBlock(size_t block, Direction direction, const Slice* target,
                               Prefetcher prefetch) {
  if (block >= table_.index.block_count()) {
    Stop();
    return false;
  }
  if (block_ != kNoBlock) table_.blocks.Refresh(block_, ref_);
  if (block == block_) {
    cursor_.Invalidate();
    prefetch(ref_.view());
    if (readahead_.Pass(block)) statistics_.BlockRead();
    return true;
  }
  LeaveBlock();
  ReadContext context{options_, caller_};
  context.user_keeps = options_.pin_data;
  context.traced = tracer_ != nullptr && tracer_->is_tracing_enabled();
  if (readahead_.Take(block, &ref_) || table_.blocks.Find(block, context, &ref_, prefetch)) {
    readahead_.Pass(block);
  } else if (FilterEndsScan(block, direction, target) || !ReadBlock(block, direction, context)) {
    return false;
  }
  block_ = block;
  statistics_.BlockRead();
  cursor_.Reset(ref_.view(), ref_.partial());
  return true;
}

bool TableIterator::EnterBlock(size_t block, Direction direction) {
  return EnterBlock(block, direction, nullptr, [](const BlockView&) {});
}

// These two are for a block that is not in memory.
bool TableIterator::FilterEndsScan(size_t block, Direction direction, const Slice* target) {
  if (table_.range_filter == nullptr) return false;
  const bool forward = direction == Direction::kForward;
  const std::optional<BlockView> stand_in =
      forward ? scan_filter_.EndsAtPrefix(block, target) : scan_filter_.EndsBackward(block, target);
  if (!stand_in && !(forward && scan_filter_.EndsAtBound(block, target))) return false;
  readahead_.Pass(block);
  if (!stand_in) {
    StopAtBound(block);
    readahead_.Resume();
    return true;
  }
  cursor_.Reset(*stand_in);
  cursor_.SeekToFirst();
  return true;
}

bool TableIterator::ReadBlock(size_t block, Direction direction, ReadContext context) {
  context.readahead = readahead_.Prepare(block, context);
  // Only a short scan forward is likely to leave much of a block unread.
  constexpr size_t kShortScan = 8;
  const bool in_part = direction == Direction::kForward && readahead_.run_length() <= kShortScan;
  status_ = table_.blocks.Read(block, context,
                               in_part ? table_.index.block_table(block).key_count() : 0, &ref_);
  if (status_.ok()) return true;
  ref_.Reset();
  Stop();
  return false;
}

void TableIterator::LeaveBlock() {
  if (block_ == kNoBlock) return;
  KeepsBlocks() ? ref_.HandOver(keeper_) : ref_.Reset();
  cursor_.Reset({});
  block_ = kNoBlock;
}

bool TableIterator::SeekInBlock(size_t block, const CompactTable& table, const Slice& target,
                                Direction direction) {
  const SeekHint hint = *table_.HintFor(table, table_.index.order().Modelled(target), false);
  const auto prefetch = [&](const BlockView& view) {
    const size_t prefetched = hint.Prefetch(view);
    if (prefetched != SIZE_MAX) prefetcher_.Anticipate(table_, block, view, prefetched);
  };
  if (!EnterBlock(block, direction, &target, prefetch)) return false;
  cursor_.Seek(target, hint);
  return true;
}

// Moves on from the end of a block, and checks the upper bound.
void TableIterator::SettleForward() {
  while (!cursor_.Valid()) {
    if (cursor_.corrupt()) {
      status_ = BadBlockEntry();
      return;
    }
    if (block_ == kNoBlock) {  // It has left a stand-in.
      const std::string key = scan_filter_.stand_in();
      const size_t block = table_.Lookup(key);
      if (!SeekInBlock(block, table_.index.block_table(block), key, Direction::kForward)) return;
      continue;
    }
    if (BoundIsWithin(block_)) return StopAtBound(block_);
    prefetcher_.NextBlock(cursor_.block().entries_size);
    if (!EnterBlock(block_ + 1, Direction::kForward)) return;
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
    if (block_ == kNoBlock) return MoveBackTo(scan_filter_.stand_in());
    if (!EnterBlock(block_ - 1, Direction::kBackward)) return;
    const BlockView& view = ref_.view();
    const char* const end = view.data + view.entries_size;
    Prefetch(end - std::min<size_t>(view.entries_size, kPrefetchedBytes), end);
    cursor_.SeekToLast();
  }
}

uint64_t TableIterator::MappedWriteTime(rocksdb::SequenceNumber sequence,
                                        rocksdb::ValueType type) const {
  if (type == rocksdb::kTypeValuePreferredSeqno) {
    if (cursor_.value().size() < sizeof(sequence)) return kUnknownTime;
    sequence = rocksdb::ParsePackedValueForSeqno(cursor_.value());
  }
  return table_.stock.GetSeqnoToTimeMapping().GetProximalTimeBeforeSeqno(sequence);
}

}  // namespace shift_table
