#include "engine/memtable/checked_cursor.h"

#include <string>

namespace shift_table {

using rocksdb::Status;

Status CheckedCursor::Seek(const rocksdb::Slice& key) {
  const EntryOrder order = tree_->order();
  const auto is_before = [&] { return order.Before(cursor_->entry(), order.Key(key)); };

  // It comes up from before the key, because an insert may land between any two steps.
  cursor_->SeekBefore(key);
  const bool has_earlier = cursor_->Valid();
  if (!has_earlier) cursor_->SeekToFirst();
  Status status = CheckEntry();
  if (status.ok() && has_earlier) {
    status = checks_.order && !is_before() ? OutOfOrder(InternalKeyOf(cursor_->entry()), key)
                                           : Peek(&CheckedCursor::Prev);
  }
  while (status.ok() && cursor_->Valid() && is_before()) status = Next();
  if (status.ok() && cursor_->Valid()) status = Peek(&CheckedCursor::Next);
  return status;
}

Status CheckedCursor::Next() {
  const char* const earlier = cursor_->entry();
  cursor_->Next();
  return CheckStep(earlier, cursor_->entry());
}

Status CheckedCursor::Prev() {
  const char* const later = cursor_->entry();
  cursor_->Prev();
  Status status = CheckStep(cursor_->entry(), later);
  if (!status.ok() || !checks_.order) return status;

  // A step back may be a search for the key, and go astray. The way forward must lead back to it.
  EntryTree::Cursor back = *cursor_;
  back.Valid() ? back.Next() : back.SeekToFirst();
  if (!back.Valid()) return OutOfOrder(InternalKeyOf(cursor_->entry()), InternalKeyOf(later));
  while (back.entry() != later) {
    const char* const passed = back.entry();
    back.Next();
    if (!back.Valid() || !tree_->order().Before(passed, later)) {
      return OutOfOrder(InternalKeyOf(passed), InternalKeyOf(later));
    }
  }
  return status;
}

Status CheckedCursor::Peek(Status (CheckedCursor::*step)()) {
  EntryTree::Cursor copy = *cursor_;
  CheckedCursor checked(tree_, &copy, checks_);
  return InvalidateUnlessOk((checked.*step)());
}

Status CheckedCursor::CheckEntry() {
  if (!cursor_->Valid() || checks_.verify == nullptr || !*checks_.verify) return Status::OK();
  return InvalidateUnlessOk((*checks_.verify)(cursor_->entry(), checks_.show_keys));
}

Status CheckedCursor::CheckStep(const char* earlier, const char* later) {
  Status status = CheckEntry();
  if (!cursor_->Valid() || !checks_.order || tree_->order().Before(earlier, later)) return status;
  return OutOfOrder(InternalKeyOf(earlier), InternalKeyOf(later));
}

Status CheckedCursor::OutOfOrder(const rocksdb::Slice& earlier, const rocksdb::Slice& later) {
  std::string message = "the memtable's keys are out of order";
  if (checks_.show_keys) {
    message += ": " + earlier.ToString(/*hex=*/true) + " is before " + later.ToString(/*hex=*/true);
  }
  return InvalidateUnlessOk(Status::Corruption(message));
}

Status CheckedCursor::InvalidateUnlessOk(Status status) {
  if (!status.ok()) *cursor_ = EntryTree::Cursor(tree_);
  return status;
}

}  // namespace shift_table
