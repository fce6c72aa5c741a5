#include "sstable_ext/blocks/block_cursor.h"

namespace shift_table {
namespace {

// More lines than this in flight at once only queue up behind each other.
constexpr size_t kMaxPrefetchBytes = 4608;
constexpr size_t kMaxScanBytes = 2048;
constexpr size_t kMaxPrefetchedRestarts = 16;

// The bytes of the hinted entries, if all entries were the same size.
Window EstimatedBytes(const SeekHint& hint, const BlockView& block) {
  const uint32_t entry_size = block.entries_size / static_cast<uint32_t>(hint.entry_count);
  return {hint.entries.begin * entry_size,
          std::min<size_t>(hint.entries.end * (entry_size + 1), block.entries_size)};
}

void PrefetchBytes(const BlockView& block, size_t begin, size_t size) {
  begin = std::min<size_t>(begin, block.entries_size);
  size = std::min({size, kMaxPrefetchBytes, block.entries_size - begin});
  Prefetch(block.data + begin, block.data + begin + size);
}

}  // namespace

SeekHint::SeekHint(Window window, size_t count, size_t restart_interval) : entry_count(count) {
  // Start before the window, at a key that should be less than the target. Seeing that it is
  // checks the hint against the block itself.
  const auto interval = static_cast<uint32_t>(restart_interval);
  first_restart = static_cast<uint32_t>(std::max<size_t>(window.begin, 1) - 1) / interval;
  last_restart = static_cast<uint32_t>(std::max<size_t>(window.end, 1) - 1) / interval;
  entries = {first_restart * interval, std::max(window.end, window.begin + 1)};
}

void SeekHint::Prefetch(const BlockView& block) const {
  shift_table::Prefetch(block.data + block.entries_size +
                        4 * std::min<size_t>(first_restart, block.restart_count));
  const Window bytes = EstimatedBytes(*this, block);
  // Over a wider range the restarts must be searched first.
  if (bytes.size() > kMaxPrefetchBytes) return;
  const size_t scanned = (scan_end - std::min(scan_end, entries.end)) *
                         (block.entries_size / static_cast<uint32_t>(entry_count));
  PrefetchBytes(block, bytes.begin, bytes.size() + std::min(scanned, kMaxScanBytes));
}

void BlockCursor::SeekToFirst() {
  key_.clear();
  ReadEntry(0);  // The first restart is there, and looking that up would cost a cache miss.
}

void BlockCursor::SeekToLast() {
  if (!CompletePartial() || block_.entries_size == 0) return;
  DecodeBehind(block_.entries_size);
  PopBehind();
}

void BlockCursor::Seek(const rocksdb::Slice& target, const SeekHint& hint) {
  if (partial_ != nullptr && partial_->entries() == 0) return SeekInPartial(target, hint);
  if (!CompletePartial() || block_.entries_size == 0) return;
  const size_t last = std::min<size_t>(hint.last_restart, block_.restart_count - 1);
  const size_t first = std::min(hint.first_restart, last);
  const Window expected = EstimatedBytes(hint, block_);

  size_t restart = first;
  if (first < last) {
    if (expected.size() > kMaxPrefetchBytes && last - first <= kMaxPrefetchedRestarts) {
      for (size_t i = first + 1; i <= last; ++i) PrefetchBytes(block_, block_.restart(i), 32);
    }
    restart = SearchRestarts({first + 1, last + 1}, target);
  }
  if (corrupt_) return;

  // Entries of uneven size, or a wide window, leave the interval outside what was prefetched.
  const size_t start = block_.restart(restart);
  if (expected.size() > kMaxPrefetchBytes || start + 2 * kCacheLine < expected.begin ||
      (first == last && start > expected.begin + 2 * kCacheLine)) {
    PrefetchBytes(block_, start,
                  first == last ? expected.size() : block_.entries_size / block_.restart_count);
  }

  if (!ReadRestart(restart)) return;
  if (restart > 0 && CompareTo(target) >= 0) {  // The hint was wrong.
    restart = SearchRestarts({1, restart}, target);
    if (corrupt_ || !ReadRestart(restart)) return;
  }
  ScanTo(target);
}

// The restart offsets are at the end of the block, so the hint's restart is found by counting.
void BlockCursor::SeekInPartial(const rocksdb::Slice& target, const SeekHint& hint) {
  bool ok = partial_->Expect(hint.entries.end) && partial_->Reach(hint.entries.begin);
  const size_t start = partial_->view().entries_size;
  ok = ok && partial_->Reach(hint.entries.end);
  SyncWithPartial();
  key_.clear();
  if (!(ok ? ReadEntry(start) : Fail())) return;
  if (start > 0 && CompareTo(target) >= 0) {  // The hint was wrong.
    key_.clear();
    if (!ReadEntry(0)) return;
  }
  ScanTo(target);
}

bool BlockCursor::ExtendPartial() {
  if (!partial_->has_more()) return false;
  if (!partial_->Extend()) return Fail();
  SyncWithPartial();
  return Valid();
}

bool BlockCursor::CompletePartial() {
  if (partial_ == nullptr) return true;
  if (!partial_->Complete()) return Fail();
  if (!Valid()) offset_ = kNowhere;
  SyncWithPartial();
  return true;
}

void BlockCursor::SyncWithPartial() {
  block_ = partial_->view();
  if (partial_->complete()) partial_ = nullptr;
}

// Returns the last of `restarts` whose key is less than `target`, or else the one before them.
size_t BlockCursor::SearchRestarts(Window restarts, const rocksdb::Slice& target) {
  const auto is_less = [&](size_t i) {
    return !corrupt_ && ReadRestart(i) && CompareTo(target) < 0;
  };
  return PartitionPoint(restarts, is_less) - 1;
}

// Most entries are ruled out by one byte or none, given what the entry before had in common with
// the target. That also spares reading back the key that was just assembled, which stalls.
void BlockCursor::ScanTo(const rocksdb::Slice& target) {
  const std::string_view wanted = order_.Modelled(target);
  while (CompareTo(target) < 0) {
    const size_t common = CommonPrefixLength(modelled_key(), wanted);
    const bool differs = common < wanted.size() && common < modelled_key().size();
    const auto still_less = [&] {
      if (!differs || shared_ < common || modelled_key().size() <= common) return false;
      if (shared_ > common) return true;
      const auto byte = static_cast<uint8_t>(*(value_.data() - (key_.size() - shared_)));
      const auto wanted_byte = static_cast<uint8_t>(wanted[common]);
      return order_.reverse() ? byte > wanted_byte : byte < wanted_byte;
    };
    do {
      if (!ReadEntry(next_offset())) return;
    } while (still_less());
  }
}

void BlockCursor::Prev() {
  if (!CompletePartial()) return;
  std::vector<Decoded>& behind = rare().behind;
  const auto end_of = [&](const Decoded& entry) {
    return static_cast<size_t>(entry.value.data() + entry.value.size() - block_.data);
  };
  if (behind.empty() || end_of(behind.back()) != offset_) DecodeBehind(offset_);
  PopBehind();
}

// Decodes the entries from the last restart before `limit` up to it, so that a backward scan
// decodes each entry once.
void BlockCursor::DecodeBehind(size_t limit) {
  Rare& state = rare();
  state.behind.clear();
  state.behind_keys.clear();
  const size_t after = PartitionPoint({0, block_.restart_count},
                                      [&](size_t i) { return block_.restart(i) < limit; });
  if (after == 0) return;
  constexpr size_t kUsualInterval = 16;
  state.behind.reserve(kUsualInterval);
  state.behind_keys.reserve(kUsualInterval * kShortCopy);
  // The scan will go on to the interval before this one.
  if (after > 1)
    PrefetchBytes(block_, block_.restart(after - 2),
                  block_.restart(after - 1) - block_.restart(after - 2));
  for (ReadRestart(after - 1); Valid() && offset_ < limit; Next()) {
    const bool in_block = key_.data() != buffer_;
    state.behind.push_back({static_cast<uint32_t>(offset_), value_, key_.size(),
                            in_block ? SIZE_MAX : state.behind_keys.size()});
    if (!in_block) state.behind_keys.append(key_.data(), key_.size());
    if (next_offset() >= limit) break;
  }
}

void BlockCursor::PopBehind() {
  Rare& state = rare();
  if (corrupt_ || state.behind.empty()) {
    offset_ = kNowhere;
    return;
  }
  const Decoded& entry = state.behind.back();
  offset_ = entry.offset;
  value_ = entry.value;
  if (entry.key_start == SIZE_MAX) {
    key_ = {value_.data() - entry.key_size, entry.key_size};
  } else {  // It came from the buffer, which never shrinks.
    std::memcpy(buffer_, &state.behind_keys[entry.key_start], entry.key_size);
    key_ = {buffer_, entry.key_size};
  }
  state.behind.pop_back();
}

bool BlockCursor::ReadRestart(size_t restart) {
  key_.clear();
  const size_t offset = block_.restart(restart);
  return offset < block_.entries_size ? ReadEntry(offset) : Fail();
}

bool BlockCursor::Fail() {
  corrupt_ = true;
  offset_ = kNowhere;
  return false;
}

void BlockCursor::GrowBuffer(size_t size) {
  std::vector<char> grown(2 * size);
  if (key_.data() == buffer_) {
    std::memcpy(grown.data(), buffer_, key_.size());
    key_ = {grown.data(), key_.size()};
  }
  rare().long_key = std::move(grown);
  buffer_ = rare_->long_key.data();
  buffer_size_ = rare_->long_key.size();
}

BlockCursor::Rare& BlockCursor::rare() const {
  if (rare_ == nullptr) rare_ = std::make_unique<Rare>();
  return *rare_;
}

// Rewrites a copy, as the next entry may share bytes of the stored trailer.
rocksdb::Slice BlockCursor::KeyWithGlobalSeqno() const {
  std::string& key = rare().rewritten_key;
  key.assign(KeyOrder::UserKey(key_));
  Append(trailer(), &key);
  return key;
}

}  // namespace shift_table
