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

void TableIterator::Seek(const Slice& target) {
  StartSeek();
  readahead_.SeekForward(&target);
  if (!PrefixMayMatch(target)) return;
  const size_t block = table_.Lookup(target);
  const CompactTable table = table_.index.block_table(block);
  // Stock comes by way of the block before, if the target is below that one's separator.
  if (readahead_.IsJustAhead(block) && table_.index.StockBlock(block, target) != block) {
    readahead_.Pass(block - 1);
  }
  if (BoundedSeekFindsNothing(block, table, table_.index.order().Modelled(target))) {
    table_.counters.Add(Counter::kSkippedBlockReads);
    return SkipToBound(block);
  }
  // The range may lie between the last key of the block before and its separator.
  if (block > 0 && block < table_.index.block_count() && block != block_ &&
      table_.blocks.Peek(block) == nullptr && BoundIsWithin(block - 1)) {
    return StopAtBound(block - 1);
  }
  if (SeekInBlock(block, table, target, Direction::kForward)) SettleForward();
}

void TableIterator::SeekToFirst() {
  StartSeek();
  readahead_.SeekForward(nullptr);
  if (!EnterBlock(0, Direction::kForward)) return;
  cursor_.SeekToFirst();
  SettleForward();
}

void TableIterator::SeekForPrev(const Slice& target) {
  StartSeek();
  readahead_.SeekBackward();
  if (!filter_needs_bound_ && !PrefixMayMatch(target)) return;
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
  StartSeek();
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

void TableIterator::StartSeek() {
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

bool TableIterator::BoundedSeekFindsNothing(size_t block, const CompactTable& table,
                                            std::string_view key) {
  if (options_.iterate_upper_bound == nullptr || table.empty()) return false;
  const bool empty = table_.index.order().reverse() ? table.ProvesEmpty(upper_bound(), key)
                                                    : table.ProvesEmpty(key, upper_bound());
  return empty && BoundIsWithin(block);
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
  const ReadContext context = Context();
  if (readahead_.Take(block, &ref_) || table_.blocks.Find(block, context, &ref_, prefetch)) {
    readahead_.Pass(block);
  } else if (direction == Direction::kForward && FilterEndsScan(block, target)) {
    SkipToBound(block);
    return false;
  } else if (!ReadBlock(block, direction, context)) {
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

// Whether a scan forward comes to its upper bound before it finds a key in `block`, which is not
// in memory. RocksDB has no word for a file that ends at a prefix or at a lower bound: it would
// read on in the level's next file, or past other files' range tombstones.
bool TableIterator::FilterEndsScan(size_t block, const Slice* target) const {
  const BlockList& list = table_.index.list();
  if (table_.range_filter == nullptr || options_.iterate_upper_bound == nullptr ||
      (target == nullptr && block == 0) || list.CompareTo(block, upper_bound()) < 0) {
    return false;
  }
  std::string whole;
  KeyBound first{target != nullptr ? table_.index.order().Modelled(*target)
                                   : list.modelled_separator(block - 1, &whole)};
  KeyBound last{upper_bound(), KeyBound::kExcluded};
  if (table_.index.order().reverse()) std::swap(first, last);
  return table_.range_filter->RulesOut(block, first, last, options_);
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
  const auto prefetch = [&](const BlockView& view) { hint.Prefetch(view); };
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
    if (BoundIsWithin(block_)) return StopAtBound(block_);
    prefetcher_.NextBlock(cursor_.block().entries_size);
    if (!EnterBlock(block_ + 1, Direction::kForward)) return;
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
