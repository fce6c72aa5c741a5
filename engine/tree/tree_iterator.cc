#include "engine/tree/tree_iterator.h"

#include "db/wide/wide_columns_helper.h"
#include "monitoring/file_read_sample.h"
#include "util/stop_watch.h"

namespace shift_table {

using rocksdb::PerfContext;
using rocksdb::Slice;
using rocksdb::Status;

// docs/compatibility.md has the reasons.
bool TreeIterator::Supports(const Tree& tree, const rocksdb::ReadOptions& options) {
  const Root& root = tree.root();
  using Activity = rocksdb::Env::IOActivity;
  return tree.supports_scans() &&
         (options.io_activity == Activity::kUnknown ||
          options.io_activity == Activity::kDBIterator) &&
         options.read_tier == rocksdb::kReadAllTier && !options.tailing &&
         !compat::NeedsStockIterator(options) && !options.pin_data &&
         options.timestamp == nullptr && options.iter_start_ts == nullptr &&
         options.max_skippable_internal_keys == 0 && !options.table_filter &&
         (options.snapshot == nullptr || root.takes_snapshots()) && !PerfCounts::HasTimers() &&
         !root.ReadsAsynchronously(options);
}

TreeIterator::TreeIterator(const Tree& tree, const rocksdb::ReadOptions& options)
    : statistics_(tree.statistics()), scan_(tree, options) {
  scan_.options.io_activity = rocksdb::Env::IOActivity::kDBIterator;
  scan_.options.async_io = false;
  scan_.options.snapshot = nullptr;
  scan_.options.total_order_seek |= tree.options().prefix_seek_opt_in_only;
  scan_.sequence = tree.root().SequenceFor(options.snapshot);
  Start();
}

TreeIterator::~TreeIterator() { Stop(); }

void TreeIterator::Start() {
  RecordTick(statistics_, rocksdb::NO_ITERATOR_CREATED);
  scan_.ends = {};
  scan_.is_sampled = rocksdb::should_sample_file_read();
  picker_.emplace(&scan_);
}

void TreeIterator::Stop() {
  if (statistics_ != nullptr) {
    RecordTick(statistics_, rocksdb::NO_ITERATOR_DELETED);
    for (const auto& [ticker, count] :
         {std::pair(rocksdb::NUMBER_DB_NEXT, nexts_.taken),
          std::pair(rocksdb::NUMBER_DB_NEXT_FOUND, nexts_.found),
          std::pair(rocksdb::NUMBER_DB_PREV, prevs_.taken),
          std::pair(rocksdb::NUMBER_DB_PREV_FOUND, prevs_.found),
          std::pair(rocksdb::ITER_BYTES_READ, bytes_),
          std::pair(rocksdb::NUMBER_ITER_SKIP, picker_ ? picker_->TakeSkipped() : 0)}) {
      if (count > 0) RecordTick(statistics_, ticker, count);
    }
    PerfCounts::Add(&PerfContext::iter_read_bytes, std::exchange(bytes_, 0));
    nexts_ = prevs_ = {};
  }
  picker_.reset();
  stock_.reset();
  scan_.tree.root().Release(scan_.options, scan_.tree.version());
}

Status TreeIterator::Refresh(const rocksdb::Snapshot* snapshot) {
  const Root root = scan_.tree.root();
  if (!root.refreshes()) return Status::NotSupported("Creating renew iterator is not allowed.");
  rocksdb::SuperVersion* const held = scan_.tree.version();
  // A dropped column family that only this one keeps alive has no other to give.
  rocksdb::SuperVersion* const version = held->version_number == held->cfd->GetSuperVersionNumber()
                                             ? held->Ref()
                                             : held->cfd->GetReferencedSuperVersion(&root.db());
  scan_.sequence = root.SequenceFor(snapshot);
  valid_ = false;
  if (version == held && stock_ == nullptr) {
    root.Release(scan_.options, version);
    picker_->Refresh();  // Its cursors keep their blocks.
    return Status::OK();
  }
  Stop();
  scan_.tree = Tree(root, version);
  scan_.status = Status::OK();
  Start();
  if (!scan_.tree.supports_scans()) HandOver();
  return Status::OK();
}

#if SHIFT_TABLE_ROCKSDB_AT_LEAST(9, 8)
bool TreeIterator::PrepareValue() {
  if (stock_ == nullptr) return true;
  const bool prepared = stock_->PrepareValue();
  ShowStock();
  return prepared;
}
#endif

#if SHIFT_TABLE_ROCKSDB_AT_LEAST(10, 1)
void TreeIterator::Prepare(const compat::ScanRanges& ranges) {
  if (stock_ == nullptr && valid_) HandOverAtKey(picker_->forward());
  HandOver();
  stock_->Prepare(ranges);
  ShowStock();
}
#endif

void TreeIterator::Trace(const Slice& target, bool forward) const {
  const auto or_empty = [](const Slice* bound) { return bound == nullptr ? Slice() : *bound; };
  const auto trace =
      forward ? &rocksdb::DBImpl::TraceIteratorSeek : &rocksdb::DBImpl::TraceIteratorSeekForPrev;
  (scan_.tree.root().db().*trace)(scan_.tree.version()->cfd->GetID(), target,
                                  or_empty(scan_.options.iterate_lower_bound),
                                  or_empty(scan_.options.iterate_upper_bound))
      .PermitUncheckedError();
}

void TreeIterator::SeekTo(const Slice* target, bool forward) {
  if (target != nullptr && scan_.tree.root().is_tracing()) Trace(*target, forward);
  const rocksdb::SliceTransform* const extractor = scan_.tree.prefix_extractor();
  const bool lacks_prefix = scan_.options.prefix_same_as_start && extractor != nullptr &&
                            target != nullptr && !extractor->InDomain(*target);
  if (ABSL_PREDICT_FALSE(stock_ != nullptr || lacks_prefix || PerfCounts::HasTimers())) {
    HandOver();
    if (target == nullptr) {
      forward ? stock_->SeekToFirst() : stock_->SeekToLast();
    } else {
      forward ? stock_->Seek(*target) : stock_->SeekForPrev(*target);
    }
    return ShowStock();
  }

  const rocksdb::StopWatch watch(scan_.tree.options().clock,
                                 target == nullptr ? nullptr : statistics_, rocksdb::DB_SEEK);
  scan_.tree.counters()->Add(Counter::kTreeSeeks);
  PerfCounts::Add(&PerfContext::iter_seek_count);
  if (!scan_.status.ok()) scan_.status = Status::OK();
  target == nullptr ? picker_->SeekToEnd(forward) : picker_->Seek(*target, forward);
  ShowPicked(forward);
  if (stock_ != nullptr) return;  // It has counted the seek.
  RecordTick(statistics_, rocksdb::NUMBER_DB_SEEK);
  if (!valid_) return;
  const size_t bytes = key_.size() + value_.size();
  RecordTick(statistics_, rocksdb::NUMBER_DB_SEEK_FOUND);
  RecordTick(statistics_, rocksdb::ITER_BYTES_READ, bytes);
  if (statistics_ != nullptr || (forward && target != nullptr))
    PerfCounts::Add(&PerfContext::iter_read_bytes, bytes);
}

void TreeIterator::Next() {
  if (ABSL_PREDICT_FALSE(stock_ != nullptr)) {
    stock_->Next();
    return ShowStock();
  }
  PerfCounts::Add(&PerfContext::iter_next_count);
  picker_->Next();
  ShowPicked(/*forward=*/true);
  if (statistics_ != nullptr) CountStep(&nexts_);
}

void TreeIterator::Prev() {
  if (ABSL_PREDICT_FALSE(stock_ != nullptr)) {
    stock_->Prev();
    return ShowStock();
  }
  PerfCounts::Add(&PerfContext::iter_prev_count);
  picker_->Prev();
  ShowPicked(/*forward=*/false);
  if (statistics_ != nullptr) CountStep(&prevs_);
}

inline void TreeIterator::CountStep(Steps* steps) {
  ++steps->taken;
  if (!valid_) return;
  ++steps->found;
  bytes_ += key_.size() + value_.size();
}

__attribute__((always_inline)) inline void TreeIterator::ShowPicked(bool forward) {
  key_ = picker_->key();
  value_ = picker_->value();
  has_columns_ = false;
  valid_ = picker_->state() == VersionPicker::State::kValue;
  if (ABSL_PREDICT_FALSE(!valid_)) ShowSlowly(forward);
}

void TreeIterator::ShowSlowly(bool forward) {
  using rocksdb::WideColumnsHelper;
  if (picker_->state() == VersionPicker::State::kRare) return HandOverAtKey(forward);
  if (picker_->state() == VersionPicker::State::kEnd) return;
  columns_.clear();
  scan_.status = compat::ParseEntity(value_, &columns_);
  valid_ = has_columns_ = scan_.status.ok();
  value_ = valid_ && WideColumnsHelper::HasDefaultColumn(columns_)
               ? WideColumnsHelper::GetDefaultColumn(columns_)
               : Slice();
}

const rocksdb::WideColumns& TreeIterator::columns() const {
  if (stock_ != nullptr) return stock_->columns();
  if (!has_columns_) columns_.assign(1, {rocksdb::kDefaultWideColumnName, value_});
  return columns_;
}

Status TreeIterator::GetProperty(std::string name, std::string* value) {
  if (stock_ != nullptr) return stock_->GetProperty(std::move(name), value);
  if (value == nullptr) return Status::InvalidArgument("prop is nullptr");
  if (name == "rocksdb.iterator.super-version-number") {
    *value = std::to_string(scan_.tree.version()->version_number);
  } else if (name == "rocksdb.iterator.internal-key") {
    const bool has_end = scan_.options.iterate_lower_bound != nullptr || picker_->keeps_prefix();
    if (!valid_ && !picker_->forward() && has_end && scan_.status.ok()) return GetKeyPastEnd(value);
    *value = picker_->key();
  } else if (valid_ && (name == "rocksdb.iterator.is-key-pinned" ||
                        name == "rocksdb.iterator.is-value-pinned")) {
    *value = "0";
  } else if (!valid_ && name == "rocksdb.iterator.write-time") {
    rocksdb::PutFixed64(value, UINT64_MAX);  // Unknown.
  } else if (name == "rocksdb.iterator.write-time") {
    // An iterator of its own, as a seek in prefix mode would change where this one's steps lead.
    scan_.tree.counters()->Add(Counter::kTreeHandovers);
    rocksdb::ReadOptions anywhere = scan_.options;
    anywhere.total_order_seek = true;
    anywhere.prefix_same_as_start = false;
    anywhere.iterate_lower_bound = anywhere.iterate_upper_bound = nullptr;
    const std::unique_ptr<rocksdb::Iterator> stock = NewStockIterator(anywhere);
    stock->Seek(key_);
    return stock->Valid() ? stock->GetProperty(std::move(name), value) : stock->status();
  } else {  // Stock's iterator has the words, and reads nothing for them.
    rocksdb::ReadOptions memtables = scan_.options;
    memtables.read_tier = rocksdb::kMemtableTier;
    return NewStockIterator(memtables)->GetProperty(std::move(name), value);
  }
  return Status::OK();
}

// Stock's backward scan stops at the first key out of range, which ours may not have had to read.
Status TreeIterator::GetKeyPastEnd(std::string* key) {
  scan_.tree.counters()->Add(Counter::kTreeHandovers);
  rocksdb::ReadOptions options = scan_.options;
  options.prefix_same_as_start = picker_->keeps_prefix();
  options.total_order_seek |= !options.prefix_same_as_start;
  const std::unique_ptr<rocksdb::Iterator> stock = NewStockIterator(options);
  for (stock->SeekForPrev(key_); stock->Valid();) stock->Prev();
  return stock->GetProperty("rocksdb.iterator.internal-key", key);
}

void TreeIterator::HandOver() {
  if (stock_ != nullptr) return;
  if (Counters* const counters = scan_.tree.counters()) counters->Add(Counter::kTreeHandovers);
  RecordTick(statistics_, rocksdb::NUMBER_ITER_SKIP, picker_->TakeSkipped());
  stock_ = NewStockIterator(scan_.options);
}

std::unique_ptr<rocksdb::Iterator> TreeIterator::NewStockIterator(rocksdb::ReadOptions options) {
  // A file's range tombstones are chosen by the snapshot in the options.
  snapshot_.number_ = scan_.sequence;
  options.snapshot = &snapshot_;
  return compat::NewDbIterator(&scan_.tree.root().db(), options, scan_.tree.version(),
                               scan_.sequence);
}

void TreeIterator::HandOverAtKey(bool forward) {
  HandOver();
  forward ? stock_->Seek(key_) : stock_->SeekForPrev(key_);
  ShowStock();
}

void TreeIterator::ShowStock() {
  picker_.reset();  // Until now the user may have held its key and value.
  valid_ = stock_->Valid();
  if (!valid_) return;
  key_ = stock_->key();
  value_ = stock_->value();
}

}  // namespace shift_table
