#include "engine/tree/run_cursor.h"

#include "monitoring/file_read_sample.h"

namespace shift_table {

using rocksdb::PerfContext;
using rocksdb::Slice;

RunCursor::RunCursor(Scan* scan, compat::AnyMemTable* memtable)
    : scan_(*scan), memtable_(memtable) {
  ReloadTombstones();
}

void RunCursor::ReloadTombstones() {
  if (scan_.options.ignore_range_deletions) return;
  if (memtable_ != nullptr) {
    const bool immutable = memtable_ != scan_.tree.version()->mem;
    SetTombstones(memtable_->NewRangeTombstoneIterator(scan_.options, scan_.sequence, immutable));
  } else if (reader_ != nullptr) {
    SetTombstones(reader_->NewRangeTombstoneIterator(scan_.sequence, /*timestamp=*/nullptr));
  }
}

void RunCursor::SetTombstones(rocksdb::FragmentedRangeTombstoneIterator* tombstones) {
  std::unique_ptr<rocksdb::FragmentedRangeTombstoneIterator> whole(tombstones);
  if (whole == nullptr || whole->empty()) return tombstones_.reset();
  // A file's apply only within its range.
  const rocksdb::FileMetaData* const range = memtable_ == nullptr ? file().file_metadata : nullptr;
  tombstones_ = std::make_unique<rocksdb::TruncatedRangeDelIterator>(
      std::move(whole), &scan_.tree.options().internal_comparator,
      range == nullptr ? nullptr : &range->smallest, range == nullptr ? nullptr : &range->largest);
}

bool RunCursor::OpenMemTable() {
  if (entries_ || other_ != nullptr) return true;
  // Whatever this scan can see was written before it began.
  if (memtable_->IsEmpty()) return false;
  // Stock's iterator is what asks a Bloom filter about the prefix.
  const PlainMemTable plain = scan_.tree.PlainView(*memtable_);
  if (plain.entries != nullptr && !(plain.has_filter && scan_.tree.prefix_extractor() != nullptr)) {
    entries_.emplace(plain.entries);
    return true;
  }
  arena_ = std::make_unique<rocksdb::Arena>();
  other_ =
      compat::NewIterator(memtable_, scan_.options, arena_.get(), scan_.tree.prefix_extractor());
  return true;
}

bool RunCursor::OpenFile(size_t number) {
  if (number == file_) {
    if (switching_ && table_ == nullptr) table_ = switching_->OursForSeek();
  } else {
    Close();
    if (number >= run_.size) return false;
    const rocksdb::FdWithKeyRange& opened = run_.files[number];
    const rocksdb::ReadOptions& options = scan_.options;
    const bool skip_filters = run_.level > 0 && scan_.tree.SkipsFilters(run_);
    if (scan_.is_sampled) sample_file_read_inc(opened.file_metadata);
    reader_ = compat::ReaderOf(opened);
    if (reader_ == nullptr) {
      Fail(scan_.tree.Open(options, run_, opened, skip_filters, &reader_, &handle_));
      if (reader_ == nullptr) return false;
    }
    file_ = number;
    constexpr auto kCaller = rocksdb::TableReaderCaller::kUserIterator;
    TableReader* const ours = TableReader::From(reader_);
    if (ours != nullptr && ours->CanIterate(options)) {
      other_ = &switching_.emplace(
          ours->file(),
          SwitchingIterator::Arguments{options, scan_.tree.prefix_extractor(), kCaller,
                                       skip_filters, /*allow_unprepared_value=*/true});
      table_ = switching_->ours();
    } else {
      other_ = reader_->NewIterator(options, scan_.tree.prefix_extractor(), /*arena=*/nullptr,
                                    skip_filters, kCaller, /*compaction_readahead_size=*/0,
                                    /*allow_unprepared_value=*/true);
    }
    if (ours == nullptr || ours->has_range_tombstones()) ReloadTombstones();
  }
  if (table_ != nullptr) table_->EndAt(&scan_.ends);
  return true;
}

void RunCursor::Close() {
  place_ = Place::kNowhere;
  if (other_ == nullptr) return;
  tombstones_.reset();
  if (switching_) {
    switching_.reset();
  } else if (memtable_ != nullptr) {
    other_->~InternalIteratorBase();
  } else {
    delete other_;
  }
  if (handle_ != nullptr) scan_.tree.Close(std::exchange(handle_, nullptr));
  table_ = nullptr;
  other_ = nullptr;
  reader_ = nullptr;
  file_ = kNoFile;
}

void RunCursor::StartSeek(const Slice& target, bool forward) {
  place_ = Place::kNowhere;
  ends_with_file_ = seeks_last_ = false;
  seek_.target = target;
  seek_.forward = forward;
  if (memtable_ != nullptr) {
    OpenMemTable();
    return;
  }
  const KeyOrder& order = scan_.tree.order();
  size_t number = run_.level == 0 ? 0 : run_.Find(order, target);
  if (!forward && run_.level > 0) {
    // Stock reads the first block of a file that starts after the target, and we need not. It then
    // enters the one before at its end, and does not ask that one's filter about the prefix.
    seeks_last_ = number < run_.size && order.Compare(run_.files[number].smallest_key, target) > 0;
    if (seeks_last_ || number == run_.size) number = number == 0 ? run_.size : number - 1;
  }
  if (OpenFile(number) && seeks_in_table()) table_->StartSeek(&seek_);
}

bool RunCursor::TurnTo(const Slice& target, bool forward) {
  if (!on_entry()) return false;
  forward ? Next() : Prev();
  if (!on_entry()) return false;
  // The target comes before all versions of its key.
  const bool is_before =
      scan_.tree.order().CompareModelled(user_key_, KeyOrder::UserKey(target)) < 0;
  return is_before != forward;
}

void RunCursor::StartLookup() {
  if (seeks_in_table()) {
    table_->StartLookup(&seek_);
  } else if (entries_) {
    seek_.forward ? entries_->StartSeek(seek_.target) : entries_->StartSeekForPrev(seek_.target);
  }
}

void RunCursor::FinishSeek() {
  const bool forward = seek_.forward;
  if (seeks_in_table()) {
    table_->FinishSeek(seek_);
  } else if (seeks_last_ && other_ != nullptr) {
    other_->SeekToLast();
  } else if (other_ != nullptr) {
    forward ? other_->Seek(seek_.target) : other_->SeekForPrev(seek_.target);
  } else if (entries_) {
    PerfCounts::Add(&PerfContext::seek_on_memtable_count);
    forward ? entries_->FinishSeek(seek_.target) : entries_->FinishSeekForPrev(seek_.target);
  } else {
    return;
  }
  Settle(forward);
  ends_with_file_ = place_ == Place::kEdge && forward && LeavesPrefix(seek_.target);
}

// In prefix mode, a level is done with a seek that finds nothing in its file, unless the next file
// starts with the same prefix.
bool RunCursor::LeavesPrefix(const Slice& target) const {
  const rocksdb::SliceTransform* const extractor = scan_.tree.prefix_extractor();
  if (extractor == nullptr || file_ + 1 == run_.size || scan_.options.total_order_seek ||
      scan_.options.auto_prefix_mode)
    return false;
  const Slice key = KeyOrder::UserKey(target);
  const Slice next = KeyOrder::UserKey(run_.files[file_ + 1].smallest_key);
  return extractor->InDomain(key) &&
         (!extractor->InDomain(next) || extractor->Transform(key) != extractor->Transform(next));
}

void RunCursor::SeekToEnd(bool forward) {
  place_ = Place::kNowhere;
  ends_with_file_ = false;
  if (memtable_ != nullptr ? OpenMemTable() : OpenFile(forward ? 0 : run_.size - 1))
    EnterAtEnd(forward);
  if (tombstones_ != nullptr) forward ? tombstones_->SeekToFirst() : tombstones_->SeekToLast();
}

void RunCursor::EnterAtEnd(bool forward) {
  if (other_ != nullptr) {
    forward ? other_->SeekToFirst() : other_->SeekToLast();
  } else {
    forward ? entries_->SeekToFirst() : entries_->SeekToLast();
  }
  Settle(forward);
}

void RunCursor::PassEdge(bool forward) {
  const size_t next = forward ? file_ + 1 : file_ - 1;
  const Slice* const bound = scan_.options.iterate_upper_bound;
  // Stock lets go of the last file here too, and so starts its readahead afresh.
  if (ends_with_file_ || next >= run_.size ||
      (forward && bound != nullptr &&
       scan_.tree.order().CompareModelled(KeyOrder::UserKey(run_.files[next].smallest_key),
                                          bound->ToStringView()) >= 0)) {
    return Close();
  }
  rocksdb::ReadaheadFileInfo readahead;
  const bool carries = forward && scan_.options.adaptive_readahead;
  if (carries) other_->GetReadaheadState(&readahead);
  if (!OpenFile(next)) return;
  if (carries) other_->SetReadaheadState(&readahead);
  EnterAtEnd(forward);
  if (tombstones_ != nullptr) forward ? tombstones_->SeekToFirst() : tombstones_->SeekToLast();
}

Slice RunCursor::ValueSlowly() const {
  if (other_ == nullptr)
    return rocksdb::GetLengthPrefixedSlice(user_key_.data() + user_key_.size() +
                                           KeyOrder::kTrailerSize);
  return other_->value();
}

bool RunCursor::PrepareSlowly() {
  if (!other_->PrepareValue()) {
    Fail(other_->status());
    return false;
  }
  Rest(Place::kEntry, other_->key());  // It lay in the index until now.
  return true;
}

void RunCursor::StepSlowly(bool forward) {
  if (other_ != nullptr) {
    forward ? other_->Next() : other_->Prev();
  } else {
    PerfCounts::Add(forward ? &PerfContext::next_on_memtable_count
                            : &PerfContext::prev_on_memtable_count);
    forward ? entries_->Next() : entries_->Prev();
  }
  Settle(forward);
}

void RunCursor::Settle(bool forward) {
  place_ = Place::kNowhere;
  if (other_ == nullptr) {
    if (entries_->Valid()) Rest(Place::kEntry, rocksdb::GetLengthPrefixedSlice(entries_->entry()));
    return;
  }
  if (table_ == nullptr && switching_ && (table_ = switching_->ours()) != nullptr)
    table_->EndAt(&scan_.ends);
  if (table_ != nullptr && table_->Valid()) {
    place_ = Place::kEntry;
    TakeTableEntry();
  } else if (table_ != nullptr || !other_->Valid()) {
    LeaveFile(forward);
  } else if (const Slice key = other_->key(); key.size() >= KeyOrder::kTrailerSize) {
    Rest(Place::kEntry, key);
  } else {
    Fail(BadBlockEntry());
  }
}

void RunCursor::LeaveFile(bool forward) {
  place_ = Place::kNowhere;
  if (const rocksdb::Status status = other_->status(); !status.ok()) return Fail(status);
  if (run_.level == 0 || other_->UpperBoundCheckResult() == rocksdb::IterBoundCheck::kOutOfBound) {
    return;
  }
  Rest(Place::kEdge, forward ? file().largest_key : file().smallest_key);
}

void RunCursor::Fail(const rocksdb::Status& status) {
  place_ = Place::kNowhere;
  if (scan_.status.ok()) scan_.status = status;
}

}  // namespace shift_table
