#include "sstable_ext/read/readahead.h"

#include "table/block_based/block_based_table_iterator.h"

namespace shift_table {
namespace {

// Stock's iterator keeps its prefetcher private, and an explicit instantiation may name it.
using StockIterator = rocksdb::BlockBasedTableIterator;
rocksdb::BlockPrefetcher& PrefetcherOf(StockIterator* stock);

template <rocksdb::BlockPrefetcher StockIterator::*kMember>
struct PrefetcherAccess {
  friend rocksdb::BlockPrefetcher& PrefetcherOf(StockIterator* stock) { return stock->*kMember; }
};
template struct PrefetcherAccess<&StockIterator::block_prefetcher_>;

}  // namespace

rocksdb::FilePrefetchBuffer* Readahead::Prepare(size_t block, const ReadContext& context) {
  // If so it was passed as needless, and stock read it then.
  const bool passed = RestsOn(block);
  if (!passed) ExtendRun(block);
  if (state_ == nullptr && options_.readahead_size == 0 &&
      run_length() <= blocks_before_readahead()) {
    return nullptr;
  }
  if (state().run != run_ || state_->unreported <= block) ReportUpTo(block);
  state_->caller = context.caller;
  state_->traced = context.traced;
  rocksdb::FilePrefetchBuffer* const buffer = state_->prefetcher.prefetch_buffer();
  if (passed && buffer != nullptr && run_length() > 1) {
    buffer->UpdateReadPattern(OffsetOf(block - 1), SizeOf(block - 1), false);
  }
  return buffer;
}

void Readahead::Save(rocksdb::ReadaheadFileInfo* carried) const {
  if (!options_.adaptive_readahead || state_ == nullptr) return;
  if (rocksdb::FilePrefetchBuffer* const buffer = state_->prefetcher.prefetch_buffer()) {
    buffer->GetReadaheadState(&carried->data_block_readahead_info);
  }
}

void Readahead::Restore(rocksdb::ReadaheadFileInfo* carried) {
  if (options_.adaptive_readahead) {
    state().prefetcher.SetReadaheadState(&carried->data_block_readahead_info);
  }
}

void Readahead::TakeOver(rocksdb::InternalIterator* stock) {
  state().prefetcher = std::move(PrefetcherOf(static_cast<StockIterator*>(stock)));
  state_->run = run_;
  state_->unreported = run_end_;
}

bool Readahead::HasBuffer(rocksdb::InternalIterator* stock) {
  return PrefetcherOf(static_cast<StockIterator*>(stock)).prefetch_buffer() != nullptr;
}

void Readahead::SetPrefix(const rocksdb::Slice& target) {
  if (prefix_extractor_ == nullptr) return;
  const rocksdb::Slice key = KeyOrder::UserKey(target);
  const rocksdb::Slice prefix =
      prefix_extractor_->InDomain(key) ? prefix_extractor_->Transform(key) : rocksdb::Slice();
  prefix_ = key.starts_with(prefix) ? prefix.ToStringView() : "";
}

Readahead::State& Readahead::state() {
  if (state_ == nullptr) {
    state_ = std::make_unique<State>(table_.rep.table_options.initial_auto_readahead_size);
  }
  return *state_;
}

void Readahead::ReportPassed(size_t block) {
  if (state_ == nullptr ? run_length() <= blocks_before_readahead() : block < state_->window_end) {
    // In the second case stock reports nothing either, and so starts afresh after the window.
    if (state_ != nullptr) state_->unreported = block + 1;
    return;
  }
  ReportUpTo(block);
  if (rocksdb::FilePrefetchBuffer* const buffer = state_->prefetcher.prefetch_buffer()) {
    buffer->UpdateReadPattern(OffsetOf(block), SizeOf(block), options_.adaptive_readahead);
  }
}

// Catches the prefetcher up with the run, whose last block is `block`.
void Readahead::ReportUpTo(size_t block) {
  State& told = state();
  if (told.run != run_) {
    told.run = run_;
    told.reported = 0;
    told.unreported = run_begin_;
    // No block starts at byte 1, so this stands for whichever ended the run before.
    if (run_ > 1) told.prefetcher.UpdateReadPattern(0, 1);
  }
  const size_t needed = blocks_before_readahead();
  while (told.unreported < block && told.reported < needed) Report(told.unreported);
  if (told.unreported < block) {  // Any more need only not look like a break.
    told.prefetcher.UpdateReadPattern(OffsetOf(block - 1), SizeOf(block - 1));
  }
  Report(block);

  if (told.reported > needed && told.prefetcher.prefetch_buffer() == nullptr &&
      !table_.kernel_reads_ahead.load(std::memory_order_relaxed) && !options_.adaptive_readahead &&
      options_.read_tier != rocksdb::kBlockCacheTier) {
    table_.kernel_reads_ahead.store(true, std::memory_order_relaxed);
  }
}

void Readahead::Report(size_t block) {
  std::function<void(bool, uint64_t&, uint64_t&)> trim;
  // A buffer keeps the callback that it was made with, and stock makes an explicit one at once.
  if (CanTrim() || options_.readahead_size > 0) {
    trim = [this](bool, uint64_t& /*start*/, uint64_t& end) {
      if (CanTrim()) end = Trim(end);
    };
  }
  state_->prefetcher.PrefetchIfNeeded(&table_.rep, table_.index.list().handle(block),
                                      options_.readahead_size, /*is_for_compaction=*/false,
                                      /*no_sequential_checking=*/false, options_, trim,
                                      /*is_async_io_prefetch=*/false);
  state_->unreported = block + 1;
  ++state_->reported;
}

bool Readahead::CanTrim() const {
  return trims_ && options_.auto_readahead_size &&
         table_.rep.table_options.block_cache != nullptr &&
         (options_.iterate_upper_bound != nullptr || options_.prefix_same_as_start);
}

// Returns where a read that starts with the run's last block should end instead: with a whole
// block that the scan can reach, and that is not in memory.
uint64_t Readahead::Trim(uint64_t end) {
  const auto end_of = [&](size_t block) { return OffsetOf(block) + SizeOf(block); };
  const size_t first = run_end_ - 1;
  size_t last = first;
  while (last + 1 < table_.index.block_count() && end_of(last + 1) <= end && !ScanEndsIn(last)) {
    ++last;
  }
  state_->ForgetWindow();
  if (!ScanEndsIn(first)) state_->window_end = last + 1;
  const ReadContext context{options_, state_->caller,    nullptr,
                            nullptr,  options_.pin_data, state_->traced};
  for (; last > first; --last) {
    BlockRef ref;
    if (!table_.blocks.FindInAnyTier(last, context, &ref)) break;
    state_->found.emplace_back(last, std::move(ref));
  }
  return end_of(last);
}

bool Readahead::ScanEndsIn(size_t block) const {
  const BlockList& list = table_.index.list();
  const rocksdb::Slice* const bound = options_.iterate_upper_bound;
  if (bound != nullptr && list.CompareTo(block, bound->ToStringView()) >= 0) return true;
  if (prefix_.empty()) return false;
  // A separator is no key of the user's, so the extractor is not asked for its prefix.
  std::string whole;
  const std::string_view separator = list.modelled_separator(block, &whole);
  size_t full_length = 0;
  const bool stands_alone =
      prefix_extractor_->FullLengthEnabled(&full_length) && prefix_.size() < full_length;
  return stands_alone ? separator != prefix_ : CompareToPrefix(separator, prefix_) != 0;
}

}  // namespace shift_table
