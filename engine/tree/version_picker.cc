#include "engine/tree/version_picker.h"

#include "db/merge_helper.h"

namespace shift_table {
namespace {

using rocksdb::PackSequenceAndType;
using rocksdb::PerfContext;
using rocksdb::Slice;
using rocksdb::ValueType;

ValueType TypeOf(uint64_t trailer) { return static_cast<ValueType>(trailer & 0xff); }

bool IsDeletion(ValueType type) {
  return type == rocksdb::kTypeDeletion || type == rocksdb::kTypeSingleDeletion;
}

}  // namespace

VersionPicker::VersionPicker(Scan* scan)
    : scan_(*scan),
      merger_(scan),
      max_skip_(scan->tree.mutable_options().max_sequential_skip_in_iterations) {}

void VersionPicker::Refresh() {
  merger_.ReloadTombstones();
  End();
}

bool VersionPicker::End() {
  state_ = State::kEnd;
  on_entry_ = false;
  return true;
}

void VersionPicker::SetPrefix(const Slice& key) {
  const rocksdb::SliceTransform* const extractor = scan_.tree.prefix_extractor();
  keeps_prefix_ = scan_.options.prefix_same_as_start && extractor != nullptr &&
                  (!compat::kPrefixMayBeAbsent || extractor->InDomain(key));
  if (!keeps_prefix_) return;
  prefix_ = extractor->Transform(key).ToStringView();
  // An extractor may take its prefix from anywhere in the key.
  scan_.ends.prefix = key.starts_with(prefix_) ? prefix_ : std::string_view();
}

bool VersionPicker::HasPrefixSlowly(std::string_view key) const {
  const rocksdb::SliceTransform& extractor = *scan_.tree.prefix_extractor();
  return extractor.InDomain(key) && extractor.Transform(key) == prefix_;
}

void VersionPicker::Seek(const Slice& target, bool forward) {
  const rocksdb::ReadOptions& options = scan_.options;
  const Slice* const bound = forward ? options.iterate_lower_bound : options.iterate_upper_bound;
  const bool at_bound =
      bound != nullptr && (scan_.tree.order().CompareModelled(
                               target.ToStringView(), bound->ToStringView()) < 0) == forward;
  SetPrefix(target);
  // The user may seek to the key that we showed.
  const std::string_view start = (at_bound ? *bound : target).ToStringView();
  if (key_.Holds(start)) {
    key_.Assign(std::string(start));
  } else {
    key_.Assign(start);
  }
  scan_.ends.lower_bound_used = false;
  if (forward) {
    merger_.Seek(key_.With(PackSequenceAndType(scan_.sequence, rocksdb::kValueTypeForSeek)), true);
    return FindForward(/*skipping=*/false);
  }
  merger_.Seek(key_.With(PackSequenceAndType(at_bound ? rocksdb::kMaxSequenceNumber : 0,
                                             rocksdb::kValueTypeForSeekForPrev)),
               false);
  FindBackward();
}

void VersionPicker::SeekToEnd(bool forward) {
  const rocksdb::ReadOptions& options = scan_.options;
  // A seek among a key's versions would be a prefix seek, and drop runs that this scan needs.
  const uint64_t usual_skip = max_skip_;
  if (!IsInTotalOrder() ||
      (scan_.tree.prefix_extractor() != nullptr && options.prefix_same_as_start))
    max_skip_ = UINT64_MAX;
  keeps_prefix_ = false;
  scan_.ends = {};
  if (options.iterate_lower_bound != nullptr)
    key_.Assign(options.iterate_lower_bound->ToStringView());
  merger_.SeekToEnd(forward);
  forward ? FindForward(/*skipping=*/false) : FindBackward();
  if (state_ != State::kEnd) SetPrefix(key());
  if (IsInTotalOrder()) max_skip_ = usual_skip;  // It now keeps to one prefix.
}

// The scan ends at the first thing that is out of range, even if that is hidden. An edge is no key
// of the user's, so the extractor does not see it.
bool VersionPicker::IsInRange(const RunCursor& place) const {
  const bool forward = merger_.forward();
  const Slice* const bound =
      forward ? scan_.options.iterate_upper_bound : scan_.options.iterate_lower_bound;
  if (bound != nullptr && (scan_.tree.order().CompareModelled(
                               place.user_key(), bound->ToStringView()) < 0) != forward) {
    return false;
  }
  return place.on_entry() ? HasPrefix(place.user_key())
                          : CompareToPrefix(place.user_key(), scan_.ends.prefix) == 0;
}

// Whether the merger has a version of key() that is not hidden, at which it then is.
bool VersionPicker::IsAtKey() {
  while (merger_.Valid() && merger_.current().user_key() == key()) {
    if (!merger_.SkipIfHidden()) return true;
  }
  return false;
}

bool VersionPicker::IsInTotalOrder() const {
  return scan_.tree.prefix_extractor() == nullptr || scan_.options.total_order_seek ||
         scan_.options.auto_prefix_mode;
}

Slice VersionPicker::BeforeKey() {
  return key_.With(PackSequenceAndType(rocksdb::kMaxSequenceNumber, rocksdb::kValueTypeForSeek));
}

// For one that starts away from the key, where stock's iterator may have to seek.
void VersionPicker::CountTurn() const {
  if (!IsInTotalOrder() || !merger_.Valid())
    RecordTick(scan_.tree.statistics(), rocksdb::NUMBER_OF_RESEEKS_IN_ITERATION);
}

void VersionPicker::NextSlowly() {
  if (!merger_.forward()) {
    CountTurn();
    IsInTotalOrder() ? merger_.Turn(BeforeKey()) : merger_.Seek(BeforeKey(), true);
  }
  FindForward(/*skipping=*/true);
}

void VersionPicker::FindForward(bool skipping) {
  uint64_t versions = 0;  // That have been passed of key().
  while (merger_.Valid() && IsInRange(merger_.current())) {
    if (merger_.SkipIfHidden()) continue;
    const RunCursor& entry = merger_.current();
    const bool same_key = entry.user_key() == key();
    const bool visible = entry.trailer() >> 8 <= scan_.sequence;
    if (!same_key) {
      key_.Assign(entry.user_key());
      skipping = false;
      versions = 0;
    }
    if (visible && !skipping) {
      if (PickForward()) return;
      skipping = true;
      versions = 0;
    } else {
      PerfCounts::Add(visible ? &PerfContext::internal_key_skipped_count
                              : &PerfContext::internal_recent_skipped_count);
      versions += same_key ? 1 : 0;
    }
    ++skipped_;
    if (versions != 0 && versions - 1 == max_skip_) {
      ++versions;
      merger_.Seek(
          key_.With(skipping ? PackSequenceAndType(0, rocksdb::kTypeDeletion)
                             : PackSequenceAndType(scan_.sequence, rocksdb::kValueTypeForSeek)),
          true);
      RecordTick(scan_.tree.statistics(), rocksdb::NUMBER_OF_RESEEKS_IN_ITERATION);
    } else {
      merger_.Next();
    }
    if (compat::IsScanAborted()) {
      scan_.status = rocksdb::Status::Aborted("Query abort.");
      break;
    }
  }
  End();
}

// REQUIRES: the merger is at the newest version of key() that the scan can see.
bool VersionPicker::PickForward() {
  ValueType type = TypeOf(merger_.current().trailer());
  if (IsDeletion(type)) {
    PerfCounts::Add(&PerfContext::internal_delete_skipped_count);
    return false;
  }
  if (!merger_.current().PrepareValue()) return End();
  on_entry_ = type != rocksdb::kTypeMerge;
  if (on_entry_) return Show(type, merger_.current().value());

  operands_.Clear();
  while (type == rocksdb::kTypeMerge) {
    operands_.PushOperand(merger_.current().value());
    PerfCounts::Add(&PerfContext::internal_merge_count);
    merger_.Next();
    if (!IsAtKey()) return scan_.status.ok() ? ShowMerged(rocksdb::kTypeDeletion, {}) : End();
    type = TypeOf(merger_.current().trailer());
    if (!IsDeletion(type) && !merger_.current().PrepareValue()) return End();
  }
  ShowMerged(type, IsDeletion(type) ? Slice() : merger_.current().value());
  merger_.Next();
  return scan_.status.ok() || End();
}

void VersionPicker::SeekBeforeKey() {
  scan_.ends.lower_bound_used = false;
  const bool turns = merger_.forward() && (on_entry_ || IsInTotalOrder());
  turns ? merger_.Turn(BeforeKey()) : merger_.Seek(BeforeKey(), false);
}

void VersionPicker::Prev() {
  if (merger_.forward() && !on_entry_) CountTurn();
  if (merger_.forward() ||
      (scan_.ends.lower_bound_used && *scan_.options.iterate_lower_bound != lower_bound_)) {
    SeekBeforeKey();
  }
  FindBackward();
}

void VersionPicker::FindBackward() {
  End();
  while (merger_.Valid() && IsInRange(merger_.current())) {
    if (merger_.SkipIfHidden()) continue;
    key_.Assign(merger_.current().user_key());
    if (PickBackward()) break;
  }
  if (scan_.ends.lower_bound_used) lower_bound_ = scan_.options.iterate_lower_bound->ToStringView();
}

// The oldest version comes first, so each replaces or adds to those before it.
bool VersionPicker::PickBackward() {
  ValueType base_type = rocksdb::kTypeDeletion;
  Slice base;
  bool merges = false;
  uint64_t versions = 0;
  const auto keep_base = [&] {
    if (base.data() != kept_value_.data()) base = kept_value_.assign(base.data(), base.size());
  };
  for (;;) {
    if (versions++ == max_skip_) {
      skipped_ += versions;
      return PickBySeeking();
    }
    RunCursor& entry = merger_.current();
    const ValueType type = TypeOf(entry.trailer());
    if (entry.trailer() >> 8 > scan_.sequence) {
      PerfCounts::Add(&PerfContext::internal_recent_skipped_count);
    } else {
      if (!entry.PrepareValue()) return End();
      PerfCounts::Add(&PerfContext::internal_key_skipped_count);
      if (type == rocksdb::kTypeMerge) {
        if (!std::exchange(merges, true)) operands_.Clear();
        operands_.PushOperandBack(entry.value());
        PerfCounts::Add(&PerfContext::internal_merge_count);
      } else {
        if (IsDeletion(type)) PerfCounts::Add(&PerfContext::internal_delete_skipped_count);
        merges = false;
        base_type = type;
        base = IsDeletion(type) ? Slice() : entry.value();
        if (entry.value_is_fleeting()) keep_base();
      }
    }
    merger_.Prev();
    if (!merger_.Valid() || merger_.current().user_key() != key()) break;
    keep_base();  // From here on, any cursor may move.
    if (!IsAtKey()) break;
  }
  if (!scan_.status.ok()) return End();
  const bool shown =
      merges ? ShowMerged(base_type, base) : !IsDeletion(base_type) && Show(base_type, base);
  skipped_ += versions - (shown ? 1 : 0);
  return shown;
}

bool VersionPicker::PickBySeeking() {
  merger_.Seek(key_.With(PackSequenceAndType(scan_.sequence, rocksdb::kValueTypeForSeek)), true);
  RecordTick(scan_.tree.statistics(), rocksdb::NUMBER_OF_RESEEKS_IN_ITERATION);
  if (IsAtKey() && PickForward()) return true;
  if (!scan_.status.ok()) return End();
  SeekBeforeKey();
  return false;
}

bool VersionPicker::Show(ValueType type, const Slice& value) {
  value_ = value;
  if (type == rocksdb::kTypeValuePreferredSeqno && value.size() >= sizeof(uint64_t)) {
    value_ = rocksdb::ParsePackedValueForValue(value);
    type = rocksdb::kTypeValue;
  }
  state_ = type == rocksdb::kTypeValue              ? State::kValue
           : type == rocksdb::kTypeWideColumnEntity ? State::kEntity
                                                    : State::kRare;
  return true;
}

bool VersionPicker::ShowMerged(ValueType base_type, const Slice& base) {
  using rocksdb::MergeHelper;
  const rocksdb::ImmutableOptions& options = scan_.tree.options();
  const bool has_base = !IsDeletion(base_type);
  if (has_base) Show(base_type, base);
  if (options.merge_operator == nullptr || (has_base && state_ == State::kRare)) {
    state_ = State::kRare;
    return true;
  }
  ValueType type = rocksdb::kTypeValue;
  const auto merge = [&](const auto&... existing) {
    return MergeHelper::TimedFullMerge(options.merge_operator.get(), key(), existing...,
                                       operands_.GetOperands(), options.logger, options.stats,
                                       options.clock,
                                       /*update_num_ops_stats=*/true, /*op_failure_scope=*/nullptr,
                                       &merged_value_, static_cast<Slice*>(nullptr), &type);
  };
  merged_value_.clear();
  scan_.status = !has_base                 ? merge(MergeHelper::kNoBaseValue)
                 : state_ == State::kValue ? merge(MergeHelper::kPlainBaseValue, value_)
                                           : merge(MergeHelper::kWideBaseValue, value_);
  return scan_.status.ok() ? Show(type, merged_value_) : End();
}

}  // namespace shift_table
