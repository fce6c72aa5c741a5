// Turns a merger's entries into the user's: for each key in range, the newest version that the scan
// can see, with any operands merged, unless that is a deletion.
//
// Forward, the merger rests on the entry that is shown; after a merge, just past what that took.
// Backward, it rests before all of the key's versions.

#ifndef SHIFT_TABLE_ENGINE_TREE_VERSION_PICKER_H_
#define SHIFT_TABLE_ENGINE_TREE_VERSION_PICKER_H_

#include <string>
#include <utility>

#include "db/merge_context.h"
#include "engine/tree/key_buffer.h"
#include "engine/tree/merger.h"

namespace shift_table {

class VersionPicker {
 public:
  explicit VersionPicker(Scan* scan);

  // Where a move ended. kRare is at a key whose entry only stock's iterator can judge.
  enum class State : uint8_t { kEnd, kValue, kEntity, kRare };
  State state() const { return state_; }
  bool forward() const { return merger_.forward(); }
  bool keeps_prefix() const { return keeps_prefix_; }
  // After the end, the last key in range that was looked at, or else where the scan began.
  std::string_view key() const { return key_.user_key(); }
  // Of an entity, its serialized columns.
  const rocksdb::Slice& value() const { return value_; }
  // How many entries have been looked at and not shown, since the last call.
  uint64_t TakeSkipped() { return std::exchange(skipped_, 0); }

  // REQUIRES, with prefix_same_as_start: the target has a prefix.
  void Seek(const rocksdb::Slice& target, bool forward);
  // REQUIRES: there is no bound on that side.
  void SeekToEnd(bool forward);
  // After the scan's sequence number has changed.
  void Refresh();

  // REQUIRES, for these two: it is at a key.
  __attribute__((always_inline)) void Next() {
    if (ABSL_PREDICT_FALSE(!on_entry_)) return NextSlowly();
    PerfCounts::Add(&rocksdb::PerfContext::internal_key_skipped_count);
    // Nothing is older than a version with sequence number 0.
    const bool was_oldest = merger_.current().trailer() >> 8 == 0;
    if (ABSL_PREDICT_TRUE(merger_.Next())) {
      const RunCursor& entry = merger_.current();
      if (ABSL_PREDICT_TRUE(IsVisibleValue(entry.trailer()) && entry.checks_bound() &&
                            (was_oldest || entry.user_key() != key()) &&
                            HasPrefix(entry.user_key()))) {
        key_.Assign(entry.user_key());
        value_ = entry.value();
        state_ = State::kValue;
        return;
      }
    }
    FindForward(/*skipping=*/true);
  }
  void Prev();

 private:
  bool IsVisibleValue(uint64_t trailer) const {
    return (trailer & 0xff) == rocksdb::kTypeValue && trailer >> 8 <= scan_.sequence;
  }
  bool HasPrefix(std::string_view key) const { return !keeps_prefix_ || HasPrefixSlowly(key); }
  bool HasPrefixSlowly(std::string_view key) const;
  void SetPrefix(const rocksdb::Slice& key);
  bool IsInRange(const RunCursor& place) const;
  bool IsAtKey();
  bool IsInTotalOrder() const;
  void CountTurn() const;
  rocksdb::Slice BeforeKey();
  void SeekBeforeKey();

  void NextSlowly();
  // If `skipping`, key() has been dealt with.
  void FindForward(bool skipping);
  void FindBackward();
  // These return whether the move ends at key(), with a value or an error.
  bool PickForward();
  bool PickBackward();
  bool PickBySeeking();
  bool Show(rocksdb::ValueType type, const rocksdb::Slice& value);
  bool ShowMerged(rocksdb::ValueType base_type, const rocksdb::Slice& base);
  bool End();

  Scan& scan_;
  Merger merger_;
  State state_ = State::kEnd;
  bool on_entry_ = false;  // Whether the merger rests on the entry that is shown, going forward.
  bool keeps_prefix_ = false;
  rocksdb::Slice value_;
  uint64_t skipped_ = 0;
  uint64_t max_skip_;  // After so many versions of a key, a seek is quicker than steps.
  KeyBuffer key_;
  std::string prefix_;
  std::string lower_bound_;  // As it was when it ended a run.
  std::string kept_value_;
  std::string merged_value_;
  rocksdb::MergeContext operands_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_ENGINE_TREE_VERSION_PICKER_H_
