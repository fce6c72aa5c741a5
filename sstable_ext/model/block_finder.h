// Finds a key's data block, and its place in that block, from a file's tables.

#ifndef SHIFT_TABLE_SSTABLE_EXT_MODEL_BLOCK_FINDER_H_
#define SHIFT_TABLE_SSTABLE_EXT_MODEL_BLOCK_FINDER_H_

#include <memory>
#include <optional>

#include "index/tables/blind_trie.h"
#include "sstable_ext/model/block_list.h"
#include "sstable_ext/model/model_format.h"

namespace shift_table {

// The file table is over one key a block: the block's last key if it came from the property, or
// its separator if it was built in memory. Either one bounds the block from above.
//
// Where keys share long prefixes, the table leaves ties, and each step of their search follows two
// pointers. Such a file gets a trie over its separators instead, which reads only one of them.
// Separators that are not whole get neither that nor a table built over them, and all tie.
class BlockFinder {
 public:
  // A lookup in progress, in whichever of the two the file has.
  struct Probe {
    StringTable::Probe table;
    BlindTrie::Match trie;
  };

  explicit BlockFinder(KeyOrder order, Rules rules = {})
      : order_(order), list_(order), may_use_trie_(rules.trie) {}

  // Fill the list, then call UseModel or BuildFileTable.
  BlockList* mutable_list() { return &list_; }
  // Reads `model` in place, in `properties`. REQUIRES: it has a key for each block.
  void UseModel(const FileModel& model, std::shared_ptr<const rocksdb::TableProperties> properties);
  rocksdb::Status BuildFileTable();

  const KeyOrder& order() const { return order_; }
  const BlockList& list() const { return list_; }
  size_t block_count() const { return list_.size(); }
  // Without the property.
  size_t MemoryUsage() const {
    return list_.MemoryUsage() + own_table_.capacity() + (trie_ ? trie_->MemoryUsage() : 0);
  }
  bool has_trie() const { return trie_.has_value(); }

  // A lookup in two steps, so that the caller can prefetch what it needs of `Candidates`.
  // prefetch(blocks) is called with early guesses at them.
  template <typename Prefetcher>
  Probe Start(const rocksdb::Slice& target, Prefetcher prefetch) const {
    const std::string_view key = order_.Modelled(target);
    if (file_table_) {
      const auto guess = [&](size_t position) { prefetch(BlocksAt({position, position + 2})); };
      return {file_table_->Start(key, guess), {}};
    }
    if (!trie_) return {{All()}, {}};
    const BlindTrie::Match match = trie_->Walk(key, [&](size_t position) {
      const Window near = BlocksAt({position, position + kUsualLeaf});
      list_.PrefetchBounds(near);
      prefetch(near);
    });
    const std::string_view separator = SeparatorAt(match.candidate);
    Prefetch(separator.data());
    Prefetch(separator.data() + separator.size());
    return {{}, match};
  }
  // The result of Finish is from begin to end, inclusive; with a trie, only most likely.
  Window Candidates(const Probe& probe) const {
    if (trie_) return BlocksAt({probe.trie.candidate, probe.trie.candidate + 1});
    return order_.InFileOrder(probe.table.window, block_count());
  }
  // Returns a block such that all keys in earlier blocks are less than the internal key `target`,
  // and all in later ones are greater. That is block_count() if no block is left.
  size_t Finish(const Probe& probe, const rocksdb::Slice& target) const {
    const Window tied = order_.InFileOrder(file_table_ ? file_table_->Finish(probe.table)
                                           : trie_     ? Settle(probe.trie, order_.Modelled(target))
                                                       : All(),
                                           block_count());
    return PartitionPoint(tied, [&](size_t block) { return list_.EndsBefore(block, target); });
  }

  // Turns the result of Finish into the block that the stock index gives, which is one earlier if
  // `target` lies between a block's last key and its separator.
  size_t StockBlock(size_t block, const rocksdb::Slice& target) const {
    return block > 0 && !list_.EndsBefore(block - 1, target) ? block - 1 : block;
  }

  // Blocks before the window end before the modelled key `bound`, and those after it end after.
  Window BlocksAround(std::string_view bound) const {
    return order_.InFileOrder(file_table_ ? file_table_->Find(bound)
                              : trie_     ? Settle(trie_->Walk(bound), bound)
                                          : All(),
                              block_count());
  }

  size_t restart_interval() const { return restart_interval_; }
  // Empty if the block has none.
  CompactTable block_table(size_t block) const {
    return block < block_tables_.size() ? block_tables_[block] : CompactTable();
  }
  // The entries of a block that may have the modelled key. REQUIRES: its `table` is not empty.
  Window EntriesFor(const CompactTable& table, std::string_view key) const {
    return order().InFileOrder(table.Find(key), table.key_count());
  }
  // REQUIRES: `blocks` are in the file.
  void PrefetchBlockTables(Window blocks) const {
    if (block_tables_.size() == 0) return;
    Prefetch(block_tables_.address(blocks.begin), block_tables_.address(blocks.end));
  }

 private:
  static constexpr size_t kUsualLeaf = 20;  // The keys that most of the trie's leaves have.

  Window All() const { return {0, block_count()}; }
  Window BlocksAt(Window positions) const {
    positions.end = std::min(positions.end, block_count());
    return order_.InFileOrder(positions, block_count());
  }
  // Positions are in ascending order of the modelled keys.
  std::string_view SeparatorAt(size_t position) const {
    return list_.modelled_separator(BlocksAt({position, position + 1}).begin, /*whole=*/nullptr);
  }
  Window Settle(const BlindTrie::Match& match, std::string_view key) const {
    return trie_->Settle(match, SeparatorAt(match.candidate), key);
  }

  bool TiesAreCommon() const;
  void PreferTrie();

  KeyOrder order_;
  // At most one of these is set.
  std::optional<StringTable> file_table_;
  std::optional<BlindTrie> trie_;
  CompactTables block_tables_;
  size_t restart_interval_ = 1;
  BlockList list_;
  bool may_use_trie_;
  // One of these holds the tables' bytes.
  std::shared_ptr<const rocksdb::TableProperties> properties_;
  std::string own_table_;  // Never so short that a move would copy it.
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_MODEL_BLOCK_FINDER_H_
