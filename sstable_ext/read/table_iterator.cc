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
      cursor_(table.index.order(), table.global_seqno) {}

void TableIterator::Seek(const Slice& target) { SeekAlone({target, /*forward=*/true}); }

void TableIterator::SeekForPrev(const Slice& target) { SeekAlone({target, /*forward=*/false}); }

void TableIterator::SeekAlone(Seeking seek) {
  StartSeek(&seek);
  StartLookup(&seek);
  ChooseBlock(&seek);
  LoadBlock(&seek);
  FinishSeek(seek);
}

void TableIterator::StartSeek(Seeking* seek) {
  Restart();
  seek->forward ? readahead_.SeekForward(&seek->target) : readahead_.SeekBackward();
  seek->done = (seek->forward || !filter_needs_bound_) && !PrefixMayMatch(seek->target);
}

void TableIterator::LoadBlock(Seeking* seek) {
  if (seek->done) return;
  const BlockFinder& index = table_.index;
  size_t& block = seek->block;
  // Do not read a block from the file if the separators show that the answer is before it.
  if (!seek->forward && (block == index.block_count() || block - 1 == block_ ||
                         table_.blocks.Peek(block) == nullptr)) {
    block = std::min(index.StockBlock(block, seek->target), index.block_count() - 1);
  }
  // Stock comes by way of the block before, if the target is below that one's separator.
  if (seek->forward && readahead_.IsJustAhead(block) &&
      index.StockBlock(block, seek->target) != block) {
    readahead_.Pass(block - 1);
  }
  seek->done = !ChooseEntries(seek) ||
               !EnterBlock(block, seek->forward, &seek->target,
                           [&](const BlockView& view) { seek->hint.Prefetch(view); });
}

void TableIterator::FinishSeek(const Seeking& seek) {
  if (seek.done) return;
  cursor_.Seek(seek.target, seek.hint);
  if (seek.forward) return SettleForward();
  if (!cursor_.Valid()) {
    if (!cursor_.corrupt()) cursor_.SeekToLast();
  } else if (cursor_.CompareTo(seek.target) > 0) {
    cursor_.Prev();
  }
  SettleBackward();
}

// Sets the hint. False if the block's table proves that the scan comes to its bound before any key.
bool TableIterator::ChooseEntries(Seeking* seek) {
  const BlockFinder& index = table_.index;
  const CompactTable table = index.block_table(seek->block);
  seek->hint = {};
  if (table.empty()) return true;
  const std::string_view key = index.order().Modelled(seek->target);
  const Window entries = index.EntriesFor(table, key);
  seek->hint = SeekHint(entries, table.key_count(), index.restart_interval());
  if (!seek->forward || options_.iterate_upper_bound == nullptr ||
      !table.Orders(key, upper_bound()))
    return true;

  const size_t end = index.EntriesFor(table, upper_bound()).end;
  if (entries.begin >= end && BoundIsWithin(seek->block)) {
    table_.counters.Add(Counter::kSkippedBlockReads);
    SkipToBound(seek->block);
    return false;
  }
  seek->hint.scan_end = end + 1;
  if (end < table.key_count()) prefetcher_.SkipBlock();
  return true;
}

void TableIterator::SeekToFirst() {
  Restart();
  readahead_.SeekForward(nullptr);
  if (!EnterBlock(0, /*forward=*/true)) return;
  cursor_.SeekToFirst();
  SettleForward();
}

void TableIterator::SeekToLast() {
  Restart();
  readahead_.SeekBackward();
  if (!EnterBlock(table_.index.block_count() - 1, /*forward=*/false)) return;
  cursor_.SeekToLast();
  SettleBackward();
}

void TableIterator::Prev() {
  readahead_.StepBackward();
  cursor_.Prev();
  if (!cursor_.Valid()) SettleBackward();
}

bool TableIterator::ResumeAt(const Slice& key) {
  const size_t block = table_.Lookup(key);
  if (block == table_.index.block_count() || !table_.blocks.Find(block, Context(), &ref_)) {
    return false;
  }
  readahead_.SeekForward(&key);
  readahead_.Pass(block);
  statistics_.Resume();
  block_ = block;
  cursor_.Reset(ref_.view());
  cursor_.Seek(key, SeekHint());
  return cursor_.Valid() && cursor_.CompareTo(key) == 0;
}

ReadContext TableIterator::Context() const {
  ReadContext context{options_, caller_};
  context.user_keeps = options_.pin_data;
  context.traced = tracer_ != nullptr && tracer_->is_tracing_enabled();
  return context;
}

void TableIterator::Restart() {
  table_.counters.Add(Counter::kSeeks);
  statistics_.StartSeek();
  prefetcher_.Restart();
  if (!status_.ok()) status_ = rocksdb::Status::OK();
  out_of_bound_ = false;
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

// Whether the upper bound rules out all later blocks. It can do so from beyond the block's keys.
bool TableIterator::BoundIsWithin(size_t block) const {
  if (options_.iterate_upper_bound == nullptr) return false;
  // The lines of the file table that this reads are likely to be warm, and the separator is not.
  const Window around = table_.index.BlocksAround(upper_bound());
  if (block >= around.end) return true;
  return block + 1 >= around.begin && table_.index.list().CompareTo(block, upper_bound()) >= 0;
}

// "Out of bound" tells a level's iterator not to try its next file. The last separator may lie
// beyond that file's first key, so it proves nothing.
void TableIterator::StopAtBound(size_t block) {
  Stop();
  out_of_bound_ = block + 1 < table_.index.block_count();
}

// For a block that stock's iterator would have read, and then rested on.
void TableIterator::SkipToBound(size_t block) {
  readahead_.Pass(block);
  cursor_.Invalidate();
  out_of_bound_ = block + 1 < table_.index.block_count();
}

// Lets go of the block, as stock's iterator does.
void TableIterator::Stop() {
  LeaveBlock();
  readahead_.Stop();
}

template <typename Prefetcher>
bool TableIterator::EnterBlock(size_t block, bool forward, const Slice* target,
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
  const ReadContext context = Context();
  // The range may lie between the last key of the block before and its separator. That is awaited
  // while the cache is asked.
  const bool may_end_before =
      forward && target != nullptr && block > 0 && options_.iterate_upper_bound != nullptr;
  if (may_end_before && table_.blocks.Peek(block) == nullptr)
    table_.index.list().PrefetchSeparator(block - 1);
  if (readahead_.Take(block, &ref_) || table_.blocks.Find(block, context, &ref_, prefetch)) {
    readahead_.Pass(block);
  } else if (may_end_before && BoundIsWithin(block - 1)) {
    StopAtBound(block - 1);
    return false;
  } else if (table_.range_filter != nullptr &&
             FilterEndsScan(table_, options_, ends_, {block, forward, target})) {
    SkipToBound(block);
    out_of_bound_ |= !forward;
    return false;
  } else if (!ReadBlock(block, forward, context)) {
    return false;
  }
  block_ = block;
  statistics_.BlockRead();
  cursor_.Reset(ref_.view(), ref_.partial());
  return true;
}

bool TableIterator::EnterBlock(size_t block, bool forward) {
  return EnterBlock(block, forward, nullptr, [](const BlockView&) {});
}

bool TableIterator::ReadBlock(size_t block, bool forward, ReadContext context) {
  context.readahead = readahead_.Prepare(block, context);
  // Only a short scan forward is likely to leave much of a block unread.
  constexpr size_t kShortScan = 8;
  const bool in_part = forward && readahead_.run_length() <= kShortScan;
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

// Moves on from the end of a block, and checks the upper bound.
void TableIterator::SettleForward() {
  while (!cursor_.Valid()) {
    if (cursor_.corrupt()) {
      status_ = BadBlockEntry();
      return;
    }
    if (BoundIsWithin(block_)) return StopAtBound(block_);
    prefetcher_.NextBlock(cursor_.block().entries_size);
    if (!EnterBlock(block_ + 1, /*forward=*/true)) return;
    cursor_.SeekToFirst();
  }
  out_of_bound_ = IsAtBound();
}

void TableIterator::SettleBackward() {
  constexpr size_t kPrefetchedBytes = 4096;
  while (!cursor_.Valid()) {
    if (cursor_.corrupt()) {
      status_ = BadBlockEntry();
      return;
    }
    if (!EnterBlock(block_ - 1, /*forward=*/false)) return;
    // The block is decoded from its last restart, and the one before it is next.
    const BlockView& view = ref_.view();
    const char* const end = view.data + view.entries_size;
    Prefetch(end - std::min<size_t>(view.entries_size, kPrefetchedBytes), end + 1);
    if (block_ > 0) table_.Approach(block_ - 1);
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
