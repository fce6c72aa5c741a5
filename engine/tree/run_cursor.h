// A place in one memtable or one sorted run.
//
// At the end of a level's file it rests on the file's *edge*, its largest key or going backward its
// smallest, and opens the next file only when the merge has come to that. Until then the file's
// range tombstones still apply, and the scan may yet end.

#ifndef SHIFT_TABLE_ENGINE_TREE_RUN_CURSOR_H_
#define SHIFT_TABLE_ENGINE_TREE_RUN_CURSOR_H_

#include <memory>
#include <optional>

#include "db/range_del_aggregator.h"
#include "engine/memtable/entry_tree.h"
#include "engine/tree/perf_counts.h"
#include "engine/tree/tree.h"

namespace shift_table {

// What an iterator's cursors share.
struct Scan {
  Scan(const Tree& viewed, const rocksdb::ReadOptions& given) : tree(viewed), options(given) {}

  Tree tree;
  rocksdb::ReadOptions options;  // With no snapshot, as the user may release that at any time.
  rocksdb::SequenceNumber sequence = 0;
  ScanEnds ends;
  rocksdb::Status status;   // The first error since the last seek.
  bool is_sampled = false;  // For the files' counts of reads.
};

class RunCursor {
 public:
  RunCursor(Scan* scan, compat::AnyMemTable* memtable);
  RunCursor(Scan* scan, const SortedRun& run) : scan_(*scan), run_(run) {}
  RunCursor(const RunCursor&) = delete;
  RunCursor& operator=(const RunCursor&) = delete;
  ~RunCursor() { Close(); }

  bool Valid() const { return place_ != Place::kNowhere; }
  bool on_entry() const { return place_ == Place::kEntry; }
  // Whether it has itself checked that the entry is before the upper bound.
  bool checks_bound() const { return table_ != nullptr; }

  // Of the entry or the edge.
  std::string_view user_key() const { return user_key_; }
  uint64_t trailer() const { return trailer_; }
  // Comes before value(), and may read the entry's block and move its key. False for an error.
  // REQUIRES, for these three: on_entry().
  bool PrepareValue() { return table_ != nullptr || other_ == nullptr || PrepareSlowly(); }
  rocksdb::Slice value() const { return table_ != nullptr ? table_->value() : ValueSlowly(); }
  // Whether the value may go with the next step backward.
  bool value_is_fleeting() const {
    return table_ != nullptr ? table_->cursor().offset() == 0 : other_ != nullptr;
  }
  // Of the memtable or the file that it is in, if that has any.
  rocksdb::TruncatedRangeDelIterator* tombstones() const { return tombstones_.get(); }
  // After the scan's sequence number has changed.
  void ReloadTombstones();

  // A seek in steps, of which each starts loading what the next needs. After the first,
  // tombstones() is that of the target's file. The internal key must last until the last.
  void StartSeek(const rocksdb::Slice& target, bool forward);
  // In place of StartSeek and the rest, for a change of direction. False if one step is not enough.
  bool TurnTo(const rocksdb::Slice& target, bool forward);
  void StartLookup();
  void ChooseBlock() {
    if (seeks_in_table()) table_->ChooseBlock(&seek_);
  }
  void LoadBlock() {
    if (seeks_in_table()) table_->LoadBlock(&seek_);
  }
  void FinishSeek();
  // To the first entry, or the last.
  void SeekToEnd(bool forward);

  // REQUIRES, for these two: on_entry().
  __attribute__((always_inline)) void Next() {
    if (ABSL_PREDICT_FALSE(table_ == nullptr)) return StepSlowly(/*forward=*/true);
    table_->Next();
    ABSL_PREDICT_TRUE(table_->Valid()) ? TakeTableEntry() : LeaveFile(/*forward=*/true);
  }
  void Prev() {
    if (table_ == nullptr) return StepSlowly(/*forward=*/false);
    table_->Prev();
    table_->Valid() ? TakeTableEntry() : LeaveFile(/*forward=*/false);
  }
  // Goes on into the neighbouring file. REQUIRES: it is on an edge.
  void PassEdge(bool forward);

 private:
  enum class Place : uint8_t { kNowhere, kEdge, kEntry };
  static constexpr size_t kNoFile = SIZE_MAX;

  const rocksdb::FdWithKeyRange& file() const { return run_.files[file_]; }
  bool seeks_in_table() const { return table_ != nullptr && !seeks_last_; }
  void Rest(Place place, const rocksdb::Slice& key) {
    place_ = place;
    user_key_ = KeyOrder::UserKey(key);
    trailer_ = KeyOrder::Trailer(key);
  }
  __attribute__((always_inline)) void TakeTableEntry() {
    user_key_ = table_->cursor().user_key();
    trailer_ = table_->cursor().trailer();
  }

  // False if there is nothing to read, or it cannot be opened.
  bool OpenMemTable();
  bool OpenFile(size_t number);
  void Close();
  void SetTombstones(rocksdb::FragmentedRangeTombstoneIterator* tombstones);
  bool LeavesPrefix(const rocksdb::Slice& target) const;

  rocksdb::Slice ValueSlowly() const;
  bool PrepareSlowly();
  void EnterAtEnd(bool forward);
  void StepSlowly(bool forward);
  // After any move of the source.
  void Settle(bool forward);
  void LeaveFile(bool forward);
  void Fail(const rocksdb::Status& status);

  Place place_ = Place::kNowhere;
  std::string_view user_key_;
  uint64_t trailer_ = 0;
  // The source: ours over a file, which is part of `switching_`; or else any other iterator; or
  // else `entries_`.
  TableIterator* table_ = nullptr;
  rocksdb::InternalIterator* other_ = nullptr;
  std::unique_ptr<rocksdb::TruncatedRangeDelIterator> tombstones_;
  Scan& scan_;

  compat::AnyMemTable* const memtable_ = nullptr;
  std::optional<EntryTree::Cursor> entries_;
  std::unique_ptr<rocksdb::Arena> arena_;  // For stock's iterator over the memtable.

  const SortedRun run_;
  size_t file_ = kNoFile;
  rocksdb::TableReader* reader_ = nullptr;
  rocksdb::Cache::Handle* handle_ = nullptr;
  bool ends_with_file_ = false;  // As the prefix that was sought is not in the next.
  bool seeks_last_ = false;      // As a backward seek's target lies between this file and the next.
  TableIterator::Seeking seek_;
  std::optional<SwitchingIterator> switching_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_ENGINE_TREE_RUN_CURSOR_H_
