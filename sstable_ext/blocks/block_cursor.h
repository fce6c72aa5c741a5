// Reads the entries of one data block. Its bytes are untrusted.

#ifndef SHIFT_TABLE_SSTABLE_EXT_BLOCKS_BLOCK_CURSOR_H_
#define SHIFT_TABLE_SSTABLE_EXT_BLOCKS_BLOCK_CURSOR_H_

#include <array>
#include <memory>
#include <vector>

#include "db/dbformat.h"
#include "sstable_ext/blocks/partial_block.h"
#include "sstable_ext/model/key_order.h"

namespace shift_table {

// Where in a block a key probably is. A wrong hint costs time, never the answer.
struct SeekHint {
  size_t first_restart = 0;
  size_t last_restart = SIZE_MAX;
  // The entries to be read, among `entry_count`.
  Window entries{0, 1};
  size_t entry_count = 1;
  size_t scan_end = 0;  // The entry before which a scan from there will end, if that is known.

  SeekHint() = default;
  // `window` is from a table of `count` entries.
  SeekHint(Window window, size_t count, size_t restart_interval);

  // Starts loading all that the seek will read, so that it waits for memory once.
  void Prefetch(const BlockView& block) const;
};

class BlockCursor {
 public:
  // An ingested file's keys all take `global_seqno`, unless it is kDisableGlobalSequenceNumber.
  BlockCursor(const KeyOrder& order, rocksdb::SequenceNumber global_seqno)
      : order_(order), global_seqno_(global_seqno) {}
  BlockCursor(const BlockCursor&) = delete;
  BlockCursor& operator=(const BlockCursor&) = delete;

  // These leave the cursor invalid. The block must stay readable until the next Reset. If there is
  // a `partial`, the cursor reads that instead, and extends it as needed.
  void Reset(const BlockView& block, PartialBlock* partial = nullptr) {
    block_ = block;
    partial_ = partial;
    if (partial != nullptr) SyncWithPartial();
    Invalidate();
  }
  void Invalidate() {
    offset_ = kNowhere;
    corrupt_ = false;
    if (rare_ != nullptr) rare_->behind.clear();
  }

  bool Valid() const { return offset_ < block_.entries_size; }
  bool corrupt() const { return corrupt_; }
  const BlockView& block() const { return block_; }

  // REQUIRES, for these and for Next and Prev: Valid().
  rocksdb::Slice key() const { return has_global_seqno() ? KeyWithGlobalSeqno() : key_; }
  std::string_view user_key() const { return KeyOrder::UserKey(key_); }
  std::string_view modelled_key() const { return order_.Modelled(key_); }
  uint64_t trailer() const {
    const uint64_t stored = KeyOrder::Trailer(key_);
    return has_global_seqno() ? global_seqno_ << 8 | (stored & 0xff) : stored;
  }
  rocksdb::Slice value() const { return value_; }
  // How many bytes the key is known to have in common with the one before it.
  size_t shared() const { return shared_; }
  size_t offset() const { return offset_; }
  bool KeyIsInBlock() const { return key_.data() != buffer_ && !has_global_seqno(); }
  int CompareTo(const rocksdb::Slice& target) const {
    return order_.Compare(KeyOrder::UserKey(key_), trailer(), target);
  }

  void SeekToFirst();
  void SeekToLast();
  void Seek(const rocksdb::Slice& target, const SeekHint& hint);
  __attribute__((always_inline)) void Next() { ReadEntry(next_offset()); }
  void Prev();

 private:
  static constexpr size_t kShortCopy = 32;
  static constexpr size_t kNowhere = SIZE_MAX;

  // An entry that Prev has already decoded.
  struct Decoded {
    uint32_t offset;
    rocksdb::Slice value;
    size_t key_size;
    size_t key_start;  // In `behind_keys`; or SIZE_MAX if the whole key precedes the value.
  };

  // Most cursors need none of this, and a cursor is made for every Get and every change of file.
  struct Rare {
    std::vector<char> long_key;
    std::string rewritten_key;
    std::vector<Decoded> behind;
    std::string behind_keys;
  };

  bool has_global_seqno() const { return global_seqno_ != rocksdb::kDisableGlobalSequenceNumber; }
  size_t next_offset() const { return value_.data() + value_.size() - block_.data; }
  Rare& rare() const;
  rocksdb::Slice KeyWithGlobalSeqno() const;

  // From the block to the buffer. A copy of fixed size is a few instructions, and no call.
  __attribute__((always_inline)) void CopyKeyBytes(const char* from, size_t size, char* to) const {
    if (size <= kShortCopy && block_.data + block_.entries_size - from >= int64_t{kShortCopy}) {
      std::memcpy(to, from, kShortCopy);
    } else {
      std::memcpy(to, from, size);
    }
  }

  // Each returns Valid().
  bool ReadEntry(size_t offset);
  bool ReadRestart(size_t restart);
  bool Fail();

  // These return whether the block has more, and whether all of it is there.
  bool ExtendPartial();
  bool CompletePartial();
  void SyncWithPartial();
  void SeekInPartial(const rocksdb::Slice& target, const SeekHint& hint);

  void GrowBuffer(size_t size);
  size_t SearchRestarts(Window restarts, const rocksdb::Slice& target);
  void ScanTo(const rocksdb::Slice& target);
  void DecodeBehind(size_t limit);
  void PopBehind();

  BlockView block_;
  PartialBlock* partial_ = nullptr;  // Null once it is complete.
  size_t offset_ = kNowhere;
  rocksdb::Slice key_;  // As stored. It lies in the block, or at the start of `buffer_`.
  rocksdb::Slice value_;
  size_t shared_ = 0;
  const KeyOrder order_;
  const rocksdb::SequenceNumber global_seqno_;
  bool corrupt_ = false;
  std::array<char, 160> short_key_;
  char* buffer_ = short_key_.data();
  size_t buffer_size_ = short_key_.size();
  mutable std::unique_ptr<Rare> rare_;
};

__attribute__((always_inline)) inline bool BlockCursor::ReadEntry(size_t offset) {
  offset_ = offset;
  if (offset >= block_.entries_size && (partial_ == nullptr || !ExtendPartial())) return false;
  const char* const limit = block_.data + block_.entries_size;
  // The restart offsets follow the entries, so 4 bytes can be read wherever an entry starts.
  const auto [shared, unshared, value_size, bytes] = EntryHeader::At(block_.data + offset, limit);
  if (bytes == nullptr) return Fail();
  const size_t key_size = shared + unshared;
  if (static_cast<int64_t>(unshared + value_size) > limit - bytes || shared > key_.size() ||
      key_size < order_.suffix_size()) {
    return Fail();
  }

  if (shared == 0) {
    key_ = {bytes, key_size};
  } else {
    if (key_size + kShortCopy > buffer_size_) GrowBuffer(key_size + kShortCopy);
    if (key_.data() != buffer_) CopyKeyBytes(key_.data(), shared, buffer_);
    CopyKeyBytes(bytes, unshared, buffer_ + shared);
    key_ = {buffer_, key_size};
  }
  shared_ = shared;
  value_ = {bytes + unshared, value_size};
  return true;
}

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_BLOCKS_BLOCK_CURSOR_H_
