// One open SST file, as our read paths see it.

#ifndef SHIFT_TABLE_SSTABLE_EXT_READ_INDEXED_FILE_H_
#define SHIFT_TABLE_SSTABLE_EXT_READ_INDEXED_FILE_H_

#include "sstable_ext/blocks/block_source.h"
#include "sstable_ext/model/block_finder.h"

namespace shift_table {

// A warm read waits for memory three times:
//
//   1. a slot of the file table (StartLookup);
//   2. the slot's fragments, with the candidate blocks' addresses (FinishLookup);
//   3. the block's pin, its table, and its entries from a restart to the key (SeekHint::Prefetch).
struct IndexedFile {
  // All arguments but `pins` must outlive this.
  IndexedFile(rocksdb::BlockBasedTable* table, const BlockFinder* file_index,
              std::unique_ptr<PinTable> pins, PinPool* pool, Counters* all_counters)
      : index(*file_index),
        counters(*all_counters),
        global_seqno(table->get_rep()->global_seqno),
        statistics(table->GetStatistics()),
        has_filter(table->get_rep()->filter != nullptr),
        early_span(pins == nullptr ? 0 : EarlySpan(table->get_rep()->table_options.block_size)),
        blocks(table, &index.directory(), std::move(pins), pool, all_counters),
        stock(*table),
        rep(*table->get_rep()) {}

  StringTable::Probe StartLookup(const rocksdb::Slice& target) const {
    constexpr size_t kMaxPrefetchedBlocks = 8;
    const StringTable::Probe probe =
        index.Start(target, [&](Window guess) { PrefetchAbout(guess); });
    Window candidates = index.Candidates(probe);
    candidates.end = std::min(candidates.end + 1, index.block_count());
    if (candidates.size() <= kMaxPrefetchedBlocks) PrefetchAbout(candidates);
    return probe;
  }

  // See BlockFinder::Finish.
  size_t FinishLookup(const StringTable::Probe& probe, const rocksdb::Slice& target) const {
    const size_t block = index.Finish(probe, target);
    if (block == index.block_count()) return block;
    const char* const address = blocks.Peek(block);
    if (address == nullptr) {  // The cache and the file know it by its handle.
      index.directory().PrefetchHandle(block);
    } else if (early_span > 0) {
      // Most of the wait for a block is the page walk, which needs no more than its address.
      Prefetch(address);
      Prefetch(address + early_span);
    }
    PrefetchDetails({block, block + 1});
    return block;
  }

  size_t Lookup(const rocksdb::Slice& target) const {
    return FinishLookup(StartLookup(target), target);
  }

  // Empty if the block's table proves that the modelled key is absent, and `exact` is wanted.
  std::optional<SeekHint> HintFor(const CompactTable& table, std::string_view key,
                                  bool exact) const {
    if (table.empty()) return SeekHint();
    const Window window = index.order().InFileOrder(table.Find(key), table.key_count());
    if (exact && window.empty()) return std::nullopt;
    return SeekHint(window, table.key_count(), index.restart_interval());
  }

  // Whether the file was written with another prefix extractor, or none.
  bool PrefixExtractorDiffers(const rocksdb::SliceTransform* extractor) const {
    return extractor == nullptr ||
           (extractor != rep.table_prefix_extractor.get() &&
            extractor->AsString() != rep.table_properties->prefix_extractor_name);
  }

  const BlockFinder& index;
  Counters& counters;
  const rocksdb::SequenceNumber global_seqno;
  rocksdb::Statistics* const statistics;
  const bool has_filter;
  // How far apart the two places are at which a pinned block is touched early, or 0 for not at all.
  const size_t early_span;
  const BlockSource blocks;
  rocksdb::BlockBasedTable& stock;
  const rocksdb::BlockBasedTable::Rep& rep;

 private:
  // A larger block has too many pages to walk to them all, and its table must choose one first.
  static size_t EarlySpan(size_t block_size) {
    constexpr size_t kPageSize = 4096;
    return block_size <= kPageSize ? block_size - block_size / 32 : 0;
  }

  void PrefetchAbout(Window candidates) const {
    index.PrefetchSeparators(candidates);
    blocks.PrefetchAddresses(candidates);
    if (early_span == 0) PrefetchDetails(candidates);
  }

  void PrefetchDetails(Window candidates) const {
    index.PrefetchBlockTables(candidates);
    blocks.PrefetchPins(candidates);
  }
};

inline rocksdb::Status BadBlockEntry() { return rocksdb::Status::Corruption("bad entry in block"); }

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_READ_INDEXED_FILE_H_
