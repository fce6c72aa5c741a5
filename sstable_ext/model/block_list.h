// What a file's index block says, in arrays that can be read by block number.

#ifndef SHIFT_TABLE_SSTABLE_EXT_MODEL_BLOCK_LIST_H_
#define SHIFT_TABLE_SSTABLE_EXT_MODEL_BLOCK_LIST_H_

#include <string_view>

#include "index/base/packed_vector.h"
#include "sstable_ext/base/byte_buffer.h"
#include "sstable_ext/base/compat.h"
#include "sstable_ext/model/key_order.h"

namespace shift_table {

// A block's separator is at least its last key, and less than the next block's first.
class BlockList {
 public:
  explicit BlockList(KeyOrder order) : order_(order) {}

  // Each copies an index of `table`: that of its data blocks, or that of its filter's partitions.
  // They put nothing in the cache.
  rocksdb::Status Read(const rocksdb::BlockBasedTable& table, rocksdb::ReadOptions options);
  rocksdb::Status ReadFilterIndex(const rocksdb::BlockBasedTable& table,
                                  rocksdb::ReadOptions options);

  size_t size() const { return sizes_.size(); }
  bool has_first_keys() const { return first_key_ends_.size() == size(); }
  size_t MemoryUsage() const {
    return separators_.MemoryUsage() + bounds_.MemoryUsage() + offsets_.MemoryUsage() +
           sizes_.MemoryUsage() + first_keys_.MemoryUsage() + first_key_ends_.MemoryUsage();
  }

  rocksdb::BlockHandle handle(size_t block) const { return {offsets_[block], sizes_[block]}; }

  // As the stock index has it: an internal key or a user key.
  rocksdb::Slice separator(size_t block) const {
    const size_t start = bounds_[block];
    return {separators_.data() + start, bounds_[block + 1] - start};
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

  // Whether the index shows that all of the block's keys are after the modelled key `key`.
  bool StartsAfter(size_t block, std::string_view key) const;

  void PrefetchHandle(size_t block) const {
    Prefetch(offsets_.address(block));
    Prefetch(sizes_.address(block));
  }
  // Starts loading where the separators of `blocks` lie.
  void PrefetchBounds(Window blocks) const {
    Prefetch(bounds_.address(blocks.begin), bounds_.address(blocks.end + 1));
  }

 private:
  void Reserve(const rocksdb::BlockBasedTable::Rep& rep);
  rocksdb::Status CopyPartitions(const rocksdb::BlockBasedTable& table,
                                 const rocksdb::ReadOptions& options);
  template <typename Iterator>
  rocksdb::Status Copy(Iterator* index);
  void Finish();

  KeyOrder order_;
  bool has_trailers_ = false;
  ByteBuffer separators_;  // End to end.
  PackedVector bounds_;    // Where each starts, and where the last ends.
  PackedVector offsets_;
  PackedVector sizes_;
  // The modelled part of each block's first key, if the index has first keys.
  ByteBuffer first_keys_;
  PackedVector first_key_ends_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_MODEL_BLOCK_LIST_H_
