// What a file's index block says, in arrays that can be read by block number.

#ifndef SHIFT_TABLE_SSTABLE_EXT_MODEL_BLOCK_LIST_H_
#define SHIFT_TABLE_SSTABLE_EXT_MODEL_BLOCK_LIST_H_

#include <string_view>

#include "absl/functional/function_ref.h"
#include "sstable_ext/base/compat.h"
#include "sstable_ext/model/key_order.h"
#include "sstable_ext/model/separator_list.h"

namespace shift_table {

// A block's separator is at least its last key, and less than the next block's first.
class BlockList {
 public:
  explicit BlockList(KeyOrder order) : order_(order) {}

  // Is asked for each amount of memory that the list is about to come to, and may refuse it.
  using Room = absl::FunctionRef<bool(size_t)>;

  // Each copies an index of `table`: that of its data blocks, or that of its filter's partitions.
  // They put nothing in the cache, and return MemoryLimit if `room` refuses.
  rocksdb::Status Read(const rocksdb::BlockBasedTable& table, rocksdb::ReadOptions options,
                       Room room);
  rocksdb::Status ReadFilterIndex(const rocksdb::BlockBasedTable& table,
                                  rocksdb::ReadOptions options, Room room);

  size_t size() const { return sizes_.size(); }
  bool has_first_keys() const { return first_key_ends_.size() == size(); }
  size_t MemoryUsage() const {
    return separators_.MemoryUsage() + offsets_.MemoryUsage() + sizes_.MemoryUsage() +
           first_keys_.MemoryUsage() + first_key_ends_.MemoryUsage();
  }

  rocksdb::BlockHandle handle(size_t block) const { return {offsets_[block], sizes_[block]}; }

  // If so, the `whole` of the next three may be null. Otherwise their result may lie in it.
  bool has_whole_separators() const { return separators_.all_whole(); }
  // As the stock index has it: an internal key or a user key.
  std::string_view separator(size_t block, std::string* whole) const {
    return separators_.At(block, whole);
  }
  std::string_view user_separator(size_t block, std::string* whole) const {
    const std::string_view key = separator(block, whole);
    return has_trailers_ ? KeyOrder::UserKey(key) : key;
  }
  std::string_view modelled_separator(size_t block, std::string* whole) const {
    const std::string_view key = user_separator(block, whole);
    return {key.data(), key.size() - order_.timestamp_size()};
  }

  // Compares the block's separator with the modelled key `key`.
  int CompareTo(size_t block, std::string_view key) const {
    std::string whole;
    return order_.CompareModelled(modelled_separator(block, &whole), key);
  }
  // Whether the block's separator is less than the internal key `target`.
  bool EndsBefore(size_t block, const rocksdb::Slice& target) const {
    std::string whole;
    const std::string_view key = separator(block, &whole);
    return (has_trailers_ ? order_.Compare(key, target)
                          : order_.CompareUserKeys(key, KeyOrder::UserKey(target))) < 0;
  }

  // Whether the index shows that all of the block's keys are after the modelled key `key`.
  bool StartsAfter(size_t block, std::string_view key) const;

  void PrefetchHandle(size_t block) const {
    Prefetch(offsets_.address(block));
    Prefetch(sizes_.address(block));
    PrefetchBounds({block, block});
  }
  void PrefetchSeparator(size_t block) const { separators_.PrefetchOne(block); }
  void PrefetchBounds(Window blocks) const { separators_.PrefetchBounds(blocks.begin, blocks.end); }

 private:
  bool Reserve(const rocksdb::BlockBasedTable::Rep& rep, Room room);
  rocksdb::Status CopyPartitions(const rocksdb::BlockBasedTable& table,
                                 const rocksdb::ReadOptions& options, Room room);
  template <typename Iterator>
  rocksdb::Status Copy(Iterator* index, Room room);
  void Finish();

  KeyOrder order_;
  bool has_trailers_ = false;
  SeparatorList separators_;
  PackedVector offsets_;
  PackedVector sizes_;
  // The modelled part of each block's first key, if the index has first keys.
  ByteBuffer first_keys_;
  PackedVector first_key_ends_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_MODEL_BLOCK_LIST_H_
