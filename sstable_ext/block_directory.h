// What a file's index block says, in arrays that can be read by block number.

#ifndef SHIFT_TABLE_SSTABLE_EXT_BLOCK_DIRECTORY_H_
#define SHIFT_TABLE_SSTABLE_EXT_BLOCK_DIRECTORY_H_

#include <memory>
#include <string>

#include "index/packed_array.h"
#include "sstable_ext/compat.h"
#include "sstable_ext/key_order.h"

namespace shift_table {

// A block's separator is at least its last key, and less than the next block's first.
class BlockDirectory {
 public:
  BlockDirectory(const BlockDirectory&) = delete;
  BlockDirectory& operator=(const BlockDirectory&) = delete;
  explicit BlockDirectory(KeyOrder order) : order_(order) {}

  // Copies the stock index of `table`.
  rocksdb::Status Read(const rocksdb::BlockBasedTable& table, const rocksdb::ReadOptions& options);

  size_t size() const { return sizes_.size(); }
  size_t MemoryUsage() const { return bytes_.capacity(); }

  rocksdb::BlockHandle handle(size_t block) const { return {offsets_[block], sizes_[block]}; }

  // As the stock index has it: an internal key or a user key.
  rocksdb::Slice separator(size_t block) const {
    const size_t start = bounds_[block];
    return {separators_ + start, bounds_[block + 1] - start};
  }
  rocksdb::Slice user_separator(size_t block) const {
    const rocksdb::Slice key = separator(block);
    return has_trailers_ ? rocksdb::Slice(KeyOrder::UserKey(key)) : key;
  }
  std::string_view modelled_separator(size_t block) const {
    const rocksdb::Slice key = user_separator(block);
    return {key.data(), key.size() - order_.timestamp_size()};
  }

  // Whether the block's separator is less than the internal key `target`.
  bool EndsBefore(size_t block, const rocksdb::Slice& target) const {
    const rocksdb::Slice key = separator(block);
    return (has_trailers_
                ? order_.Compare(key, target)
                : order_.CompareUserKeys(key.ToStringView(), KeyOrder::UserKey(target))) < 0;
  }

 private:
  KeyOrder order_;
  bool has_trailers_ = false;
  const char* separators_ = nullptr;
  PackedArray bounds_;
  PackedArray offsets_;
  PackedArray sizes_;
  std::string bytes_;  // Holds the four above.
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_BLOCK_DIRECTORY_H_
