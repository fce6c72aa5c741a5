#include "engine/tree/merger.h"

#include <forward_list>

#include "absl/types/span.h"

namespace shift_table {

using rocksdb::PerfContext;
using rocksdb::Slice;

Merger::Merger(Scan* scan) : order_(scan->tree.order()), scan_(*scan) {
  const rocksdb::SuperVersion& version = *scan->tree.version();
  const auto add = [&](const auto& source) {
    runs_.push_back(std::make_unique<RunCursor>(scan, source));
  };
  add(version.mem);
  for (compat::AnyMemTable* memtable : MemTablesOf(*version.imm)) add(memtable);
  scan->tree.ForEachRun(add);
}

void Merger::ReloadTombstones() {
  for (const auto& run : runs_) run->ReloadTombstones();
}

void Merger::Seek(const Slice& target, bool forward) {
  forward_ = forward;
  SeekFrom(0, target, /*reseek=*/false);
}

// A seek would end the current file's readahead.
void Merger::Turn(const Slice& target) {
  forward_ = !forward_;
  const bool stepped = current_ != nullptr && current_->TurnTo(target, forward_);
  SeekFrom(0, target, /*reseek=*/false, stepped ? current_ : nullptr);
}

// All runs take each step before any takes the next, so that their waits for memory overlap. The
// oldest is the largest and waits longest, so it goes first and is searched last.
void Merger::SeekFrom(size_t first, Slice target, bool reseek, const RunCursor* placed) {
  std::forward_list<std::string> targets;
  absl::InlinedVector<RunCursor*, 16> runs;
  for (const auto& run : absl::MakeSpan(runs_).subspan(first)) {
    if (reseek) PerfCounts::Add(&PerfContext::internal_range_del_reseek_count);
    if (run.get() != placed || reseek) runs.emplace_back(run.get())->StartSeek(target, forward_);
    if (std::string past; run->tombstones() != nullptr && SeekPastTombstone(*run, target, &past)) {
      target = targets.emplace_front(std::move(past));
      reseek = true;
    }
  }
  for (auto run = runs.rbegin(); run != runs.rend(); ++run) (*run)->StartLookup();
  for (auto run = runs.rbegin(); run != runs.rend(); ++run) (*run)->ChooseBlock();
  for (auto run = runs.rbegin(); run != runs.rend(); ++run) (*run)->LoadBlock();
  for (RunCursor* run : runs) run->FinishSeek();
  PerfCounts::Add(&PerfContext::seek_child_seek_count, runs.size());
  Choose();
}

// Places the run's tombstones. If one covers the target, older runs can seek to `past` instead.
bool Merger::SeekPastTombstone(const RunCursor& run, const Slice& target, std::string* past) const {
  rocksdb::TruncatedRangeDelIterator& tombstones = *run.tombstones();
  const std::string_view key = KeyOrder::UserKey(target);
  forward_ ? tombstones.SeekInternalKey(target) : tombstones.SeekForPrev(key);
  if (!tombstones.Valid()) return false;
  const Slice start = tombstones.start_key().user_key;
  if (order_.CompareModelled(start.ToStringView(), key) > 0) return false;
  if (forward_) {
    rocksdb::AppendInternalKey(past, tombstones.end_key());
  } else if (order_.CompareModelled(key, tombstones.end_key().user_key.ToStringView()) < 0) {
    rocksdb::AppendInternalKey(
        past, {start, rocksdb::kMaxSequenceNumber, rocksdb::kValueTypeForSeekForPrev});
  }
  return !past->empty();
}

void Merger::SeekToEnd(bool forward) {
  forward_ = forward;
  for (const auto& run : runs_) run->SeekToEnd(forward);
  Choose();
}

void Merger::Choose() {
  RunCursor* first = nullptr;
  std::string_view limit;
  bool has_tombstones = false;
  for (size_t i = 0; i < runs_.size(); ++i) {
    RunCursor* const run = runs_[i].get();
    has_tombstones |= run->tombstones() != nullptr;
    if (!run->Valid()) continue;
    if (first == nullptr) {
      first = run;
      current_index_ = i;
      continue;
    }
    int order = order_.CompareModelled(run->user_key(), first->user_key());
    if (order == 0) order = run->trailer() > first->trailer() ? -1 : 1;
    if ((order < 0) == forward_) {
      limit = std::exchange(first, run)->user_key();
      current_index_ = i;
    } else if (limit.data() == nullptr || Precedes(run->user_key(), limit)) {
      limit = run->user_key();
    }
  }
  current_ = scan_.status.ok() ? first : nullptr;
  limit_ = limit;
  has_tombstones_ = false;
  if (has_tombstones && current_ != nullptr) LimitByTombstones();
}

int Merger::CompareToCurrent(const rocksdb::ParsedInternalKey& key) const {
  const int order = order_.CompareModelled(key.user_key.ToStringView(), current_->user_key());
  if (order != 0) return order;
  const uint64_t trailer = key.sequence << 8 | key.type;
  return trailer > current_->trailer() ? -1 : trailer < current_->trailer() ? 1 : 0;
}

// Passes the tombstones that lie wholly behind current(). Those of older runs cannot hide it.
void Merger::LimitByTombstones() {
  for (size_t i = 0; i <= current_index_; ++i) {
    rocksdb::TruncatedRangeDelIterator* const tombstones = runs_[i]->tombstones();
    if (tombstones == nullptr) continue;
    while (tombstones->Valid() && (forward_ ? CompareToCurrent(tombstones->end_key()) <= 0
                                            : CompareToCurrent(tombstones->start_key()) > 0)) {
      forward_ ? tombstones->Next() : tombstones->Prev();
    }
    if (!tombstones->Valid()) continue;
    const std::string_view near =
        (forward_ ? tombstones->start_key() : tombstones->end_key()).user_key.ToStringView();
    has_tombstones_ |= !Precedes(current_->user_key(), near);
    if (limit_.data() == nullptr || Precedes(near, limit_)) limit_ = near;
  }
}

bool Merger::SkipSlowly() {
  if (!current_->on_entry()) {
    current_->PassEdge(forward_);
    Choose();
    return true;
  }
  for (size_t i = 0; i <= current_index_; ++i) {
    const rocksdb::TruncatedRangeDelIterator* const tombstones = runs_[i]->tombstones();
    if (tombstones == nullptr || !tombstones->Valid() ||
        CompareToCurrent(tombstones->start_key()) > 0 ||
        CompareToCurrent(tombstones->end_key()) <= 0) {
      continue;
    }
    if (i == current_index_) {
      if (current_->trailer() >> 8 >= tombstones->seq()) return false;
      forward_ ? Next() : Prev();
      return true;
    }
    // All that older runs have under it is older than it.
    std::string past;
    rocksdb::AppendInternalKey(&past, forward_ ? tombstones->end_key() : tombstones->start_key());
    SeekFrom(forward_ ? current_index_ : i + 1, past, /*reseek=*/true);
    return true;
  }
  return false;
}

}  // namespace shift_table
