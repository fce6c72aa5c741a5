// Merges a tree's memtables and sorted runs by internal key, and knows which entries their range
// tombstones hide.
//
// Between seeks it moves in one direction. Every cursor is then at the first entry or edge that has
// not been passed, and current() is the first of those. There is no heap: it keeps the *limit*, the
// first user key of the other cursors and of any range tombstone, and chooses again only there.

#ifndef SHIFT_TABLE_ENGINE_TREE_MERGER_H_
#define SHIFT_TABLE_ENGINE_TREE_MERGER_H_

#include <memory>
#include <string>

#include "absl/container/inlined_vector.h"
#include "engine/tree/run_cursor.h"

namespace shift_table {

class Merger {
 public:
  // It opens no file yet.
  explicit Merger(Scan* scan);
  Merger(const Merger&) = delete;
  Merger& operator=(const Merger&) = delete;

  // False at the end, and once the scan has an error.
  bool Valid() const { return current_ != nullptr; }
  bool forward() const { return forward_; }
  RunCursor& current() const { return *current_; }

  // To the first internal key at or after `target`; or backward, the last at or before it.
  void Seek(const rocksdb::Slice& target, bool forward);
  // As a seek the other way. REQUIRES: `target` comes before all versions of its key, and the
  // merger has passed it.
  void Turn(const rocksdb::Slice& target);
  void SeekToEnd(bool forward);
  void ReloadTombstones();

  // Moves on if current() is an edge, or an entry that a range tombstone hides.
  bool SkipIfHidden() {
    return ABSL_PREDICT_FALSE(has_tombstones_ || !current_->on_entry()) && SkipSlowly();
  }

  // Returns true if the same cursor is still current, on an entry that is not hidden.
  // REQUIRES, for these two: current() is an entry, and that is the direction.
  __attribute__((always_inline)) bool Next() {
    current_->Next();
    if (ABSL_PREDICT_TRUE(current_->on_entry() &&
                          (limit_.data() == nullptr ||
                           order_.CompareModelled(current_->user_key(), limit_) < 0))) {
      return true;
    }
    Choose();
    return false;
  }
  bool Prev() {
    current_->Prev();
    if (current_->on_entry() &&
        (limit_.data() == nullptr || order_.CompareModelled(current_->user_key(), limit_) > 0)) {
      return true;
    }
    Choose();
    return false;
  }

 private:
  // `placed` is null, or a run that is already where the target would take it.
  void SeekFrom(size_t first, rocksdb::Slice target, bool reseek,
                const RunCursor* placed = nullptr);
  bool SeekPastTombstone(const RunCursor& run, const rocksdb::Slice& target,
                         std::string* past) const;
  void Choose();
  void LimitByTombstones();
  bool SkipSlowly();
  // Whether `a` comes before `b` in the direction of the scan.
  bool Precedes(std::string_view a, std::string_view b) const {
    const int order = order_.CompareModelled(a, b);
    return forward_ ? order < 0 : order > 0;
  }
  int CompareToCurrent(const rocksdb::ParsedInternalKey& key) const;

  RunCursor* current_ = nullptr;
  std::string_view limit_;  // Null for none.
  const KeyOrder order_;
  bool forward_ = true;
  bool has_tombstones_ = false;  // Whether one that has not been passed may hide current().
  Scan& scan_;
  // From the newest to the oldest. Each is small enough for an allocator to reuse within a thread.
  absl::InlinedVector<std::unique_ptr<RunCursor>, 8> runs_;
  size_t current_index_ = 0;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_ENGINE_TREE_MERGER_H_
