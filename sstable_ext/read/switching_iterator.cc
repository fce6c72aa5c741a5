#include "sstable_ext/read/switching_iterator.h"

namespace shift_table {

SwitchingIterator::SwitchingIterator(const File& file, const Arguments& arguments)
    : file_(file), arguments_(arguments) {
  if (!TrySwitch(/*keep_place=*/false)) StartStock();
}

bool SwitchingIterator::NextAndGetResult(rocksdb::IterateResult* result) {
  if (StepsOnStock()) return stock_->NextAndGetResult(result);
  return ours_->NextAndGetResult(result);
}

uint64_t SwitchingIterator::write_unix_time() const {
  if (ABSL_PREDICT_FALSE(stock_ != nullptr)) return stock_->write_unix_time();
  return ours_->write_unix_time();
}

bool SwitchingIterator::TrySwitch(bool keep_place) {
  if (prepared_) return false;
  const rocksdb::ReadOptions& options = arguments_.options;
  // What stock's iterator has read ahead would be read again, as would a block that it did not
  // cache.
  if (stock_ != nullptr && (options.readahead_size > 0 || Readahead::HasBuffer(stock_.get()) ||
                            (keep_place && !options.fill_cache))) {
    file_.index->Earn(1);
    return false;
  }
  const LazyIndex::Use index = file_.index->Acquire(options);
  if (index.file() == nullptr) return false;

  leased_ = index.Share();
  const bool in_prefix_mode =
      !options.total_order_seek || options.auto_prefix_mode || options.prefix_same_as_start;
  ours_.emplace(*index.file(), options, arguments_.prefix_extractor,
                in_prefix_mode && !arguments_.skip_filters, arguments_.caller, file_.tracer);
  ours_->SetPinnedItersMgr(keeper_);
  if (keep_place && !ours_->ResumeAt(stock_->key())) {
    ours_.reset();
    return false;
  }
  if (stock_ != nullptr) RetireStock();
  return true;
}

bool SwitchingIterator::TrySwitchInScan() {
  // The index saves as much on about this many steps as on one seek.
  constexpr uint32_t kStepsPerRead = 64;
  return ++steps_ % kStepsPerRead == 0 && TrySwitch(/*keep_place=*/true);
}

void SwitchingIterator::RetireStock() {
  ours_->readahead().TakeOver(stock_.get());
  if (keeper_ != nullptr && keeper_->PinningEnabled()) {
    keeper_->PinIterator(stock_.release());  // The user may still have pointers into its block.
  }
  stock_.reset();
}

void SwitchingIterator::StartStock() {
  file_.counters->Add(Counter::kStockReads);
  stock_.reset(file_.stock->NewIterator(
      arguments_.options, arguments_.prefix_extractor, /*arena=*/nullptr, arguments_.skip_filters,
      arguments_.caller, /*compaction_readahead_size=*/0, arguments_.allow_unprepared_value));
  stock_->SetPinnedItersMgr(keeper_);
}

// MultiScan reads all its ranges' blocks together, and within limits that only stock code knows.
rocksdb::InternalIterator* SwitchingIterator::StockIterator(bool required) {
  if (required && stock_ == nullptr) StartStock();
  prepared_ = prepared_ || required;
  return stock_.get();
}

}  // namespace shift_table
