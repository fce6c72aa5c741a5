// Puts one iterator's bounds, or its prefix, to the file's range filter.

#ifndef SHIFT_TABLE_SSTABLE_EXT_READ_SCAN_FILTER_H_
#define SHIFT_TABLE_SSTABLE_EXT_READ_SCAN_FILTER_H_

#include <optional>
#include <string>

#include "sstable_ext/open_file/indexed_file.h"

namespace shift_table {

// Only the block in which a scan ends can have nothing for it, so no other is asked about.
// `target` is the internal key of a seek, or null for a step from the next block or the file's end.
class ScanFilter {
 public:
  // `prefix_extractor` may be null.
  ScanFilter(const IndexedFile& table, const rocksdb::ReadOptions& options,
             const rocksdb::SliceTransform* prefix_extractor)
      : table_(table),
        options_(options),
        prefix_extractor_(options.prefix_same_as_start && table.range_filter != nullptr
                              ? prefix_extractor
                              : nullptr) {}

  void StartSeek(const rocksdb::Slice* target, bool forward) {
    if (prefix_extractor_ != nullptr) SetPrefix(target, forward);
  }

  // Whether a scan forward comes to its upper bound before it finds a key in `block`. REQUIRES, for
  // this and the next two: the file has a range filter.
  bool EndsAtBound(size_t block, const rocksdb::Slice* target) const;

  // The same for the end of its prefix, and for either end of a scan backward. An iterator has no
  // way to report those. If it became invalid, RocksDB would read on: in the level's next file, or
  // past other files' range tombstones. So it rests on a *stand-in*: a key that is not in the file,
  // lies just outside the range, and so is never shown. These return a block with that key, which
  // lasts until the next call.
  std::optional<BlockView> EndsAtPrefix(size_t block, const rocksdb::Slice* target);
  std::optional<BlockView> EndsBackward(size_t block, const rocksdb::Slice* target);
  // The key from which to seek, if the iterator has to move on from there after all.
  std::string stand_in() const { return stand_in_.substr(key_offset_, key_size_); }

 private:
  void SetPrefix(const rocksdb::Slice* target, bool forward);
  // Where a modelled key lies in the file's order: before the prefix (< 0), within it, or after.
  int SideOfPrefix(std::string_view key) const;
  // The prefix's own end in that order.
  KeyBound EndOfPrefix(bool last) const;
  // A key soon after the prefix in that order, which has a prefix of its own.
  std::optional<std::string> KeyAfterPrefix() const;
  // Where a scan forward enters `block`, or before. REQUIRES: it has a target, or a block before.
  std::string_view StartIn(size_t block, const rocksdb::Slice* target) const;
  // `first` and `last` are in the file's order.
  bool RulesOut(size_t block, KeyBound first, KeyBound last) const;
  BlockView MakeStandIn(std::string_view key, char timestamp_byte);

  const IndexedFile& table_;
  const rocksdb::ReadOptions& options_;
  const rocksdb::SliceTransform* const prefix_extractor_;
  std::string prefix_;  // Empty if the scan is not known to keep to one.
  std::string stand_in_;
  size_t key_offset_ = 0;
  size_t key_size_ = 0;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_READ_SCAN_FILTER_H_
