// Finds a key's data block, and its place in that block, from a file's tables.

#ifndef SHIFT_TABLE_SSTABLE_EXT_MODEL_BLOCK_FINDER_H_
#define SHIFT_TABLE_SSTABLE_EXT_MODEL_BLOCK_FINDER_H_

#include <memory>
#include <optional>

#include "sstable_ext/model/block_list.h"
#include "sstable_ext/model/model_format.h"

namespace shift_table {

// The file table is over one key a block: the block's last key if it came from the property, or
// its separator if it was built in memory. Either one bounds the block from above.
class BlockFinder {
 public:
  explicit BlockFinder(KeyOrder order) : order_(order), list_(order) {}

  // Fill the list, then call UseModel or BuildFileTable.
  BlockList* mutable_list() { return &list_; }
  // Reads `model` in place, in `properties`. REQUIRES: it has a key for each block.
  void UseModel(const FileModel& model, std::shared_ptr<const rocksdb::TableProperties> properties);
  rocksdb::Status BuildFileTable();

  const KeyOrder& order() const { return order_; }
  const BlockList& list() const { return list_; }
  size_t block_count() const { return list_.size(); }
  // Without the property.
  size_t MemoryUsage() const { return list_.MemoryUsage() + own_table_.capacity(); }

  // A lookup in two steps, so that the caller can prefetch what it needs of `Candidates`.
  // prefetch(blocks) is called with early guesses at them.
  template <typename Prefetcher>
  StringTable::Probe Start(const rocksdb::Slice& target, Prefetcher prefetch) const {
    return file_table_->Start(order_.Modelled(target), [&](size_t position) {
      const size_t count = block_count();
      prefetch(order_.InFileOrder({position, std::min(position + 2, count)}, count));
    });
  }
  // The result of Finish is from begin to end, inclusive.
  Window Candidates(const StringTable::Probe& probe) const {
    return order_.InFileOrder(probe.window, block_count());
  }
  // Returns a block such that all keys in earlier blocks are less than the internal key `target`,
  // and all in later ones are greater. That is block_count() if no block is left.
  size_t Finish(const StringTable::Probe& probe, const rocksdb::Slice& target) const {
    const Window tied = order_.InFileOrder(file_table_->Finish(probe), block_count());
    return PartitionPoint(tied, [&](size_t block) { return list_.EndsBefore(block, target); });
  }

  // Turns the result of Finish into the block that the stock index gives, which is one earlier if
  // `target` lies between a block's last key and its separator.
  size_t StockBlock(size_t block, const rocksdb::Slice& target) const {
    return block > 0 && !list_.EndsBefore(block - 1, target) ? block - 1 : block;
  }

  // Blocks before the window end before the modelled key `bound`, and those after it end after.
  Window BlocksAround(std::string_view bound) const {
    return order_.InFileOrder(file_table_->Find(bound), block_count());
  }

  size_t restart_interval() const { return restart_interval_; }
  // Empty if the block has none.
  CompactTable block_table(size_t block) const {
    return block < block_tables_.size() ? block_tables_[block] : CompactTable();
  }
  // REQUIRES, for these two: `blocks` are in the file.
  void PrefetchSeparators(Window blocks) const {
    if (ties_are_common_) list_.PrefetchSeparator(blocks.begin);
  }
  void PrefetchBlockTables(Window blocks) const {
    if (block_tables_.size() == 0) return;
    Prefetch(block_tables_.address(blocks.begin), block_tables_.address(blocks.end));
  }

 private:
  void SampleTies();

  KeyOrder order_;
  bool ties_are_common_ = false;  // If so, most lookups go on to compare separators.
  std::optional<StringTable> file_table_;
  CompactTables block_tables_;
  size_t restart_interval_ = 1;
  BlockList list_;
  // One of these holds the tables' bytes.
  std::shared_ptr<const rocksdb::TableProperties> properties_;
  std::string own_table_;  // Never so short that a move would copy it.
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_MODEL_BLOCK_FINDER_H_
