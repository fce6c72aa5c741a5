// One open SST file with its index in memory, as our read paths see it.

#ifndef SHIFT_TABLE_SSTABLE_EXT_OPEN_FILE_INDEXED_FILE_H_
#define SHIFT_TABLE_SSTABLE_EXT_OPEN_FILE_INDEXED_FILE_H_

#include "sstable_ext/blocks/block_cursor.h"
#include "sstable_ext/blocks/block_source.h"
#include "sstable_ext/model/block_finder.h"
#include "sstable_ext/open_file/filter_bits.h"
#include "sstable_ext/open_file/range_filter_reader.h"

namespace shift_table {

// A warm read waits for memory three times:
//
//   1. a partition of the file table (StartLookup);
//   2. the partition's fragments, with the candidate blocks' addresses (FinishLookup);
//   3. the block's slot, its table, and its entries from a restart to the key (SeekHint::Prefetch).
//
// Thread-safe. Only its destructor may run after the stock reader's.
struct alignas(kCacheLine) IndexedFile {
  // `account` is null if there is no cache, and `ranges` if there is no range filter.
  IndexedFile(rocksdb::BlockBasedTable* table, BlockFinder finder, FilterBits filter,
              std::unique_ptr<const RangeFilterReader> ranges,
              const std::shared_ptr<CacheAccount>& account, bool direct_pointers, Rules rules,
              Counters* all_counters)
      : counters(*all_counters),
        statistics(table->GetStatistics()),
        has_filter(table->get_rep()->filter != nullptr),
        filters_whole_keys(table->get_rep()->whole_key_filtering),
        overlaps_filter(rules.filter_overlap && table->IsLastLevel()),
        filter_bits(std::move(filter)),
        global_seqno(table->get_rep()->global_seqno),
        index(std::move(finder)),
        blocks(table, &index.list(), account, direct_pointers, rules, all_counters),
        early_span(blocks.has_slots() ? EarlySpan(table->get_rep()->table_options.block_size) : 0),
        kernel_reads_ahead(blocks.reader().is_buffered_posix()),
        range_filter(std::move(ranges)),
        stock(*table),
        rep(*table->get_rep()) {}

  // Without the model.
  size_t MemoryUsage() const {
    return sizeof(*this) + index.MemoryUsage() + blocks.MemoryUsage() + filter_bits.MemoryUsage() +
           (range_filter == nullptr ? 0 : range_filter->MemoryUsage());
  }

  BlockFinder::Probe StartLookup(const rocksdb::Slice& target) const {
    constexpr size_t kMaxPrefetchedBlocks = 8;
    const BlockFinder::Probe probe =
        index.Start(target, [&](Window guess) { PrefetchAbout(guess); });
    Window candidates = index.Candidates(probe);
    candidates.end = std::min(candidates.end + 1, index.block_count());
    if (index.has_trie()) {
      // Either is likely, and starts to load while the separator that decides is awaited.
      for (size_t block = candidates.begin; block < candidates.end; ++block) Approach(block);
    } else if (candidates.size() <= kMaxPrefetchedBlocks) {
      PrefetchAbout(candidates);
    }
    return probe;
  }

  // Starts loading what entering the block takes.
  void Approach(size_t block) const {
    const char* const address = blocks.Peek(block);
    if (address == nullptr) {  // The cache and the file know it by its handle.
      index.list().PrefetchHandle(block);
    } else if (early_span > 0) {
      // Most of the wait for a block is the page walk, which needs no more than its address.
      Prefetch(address);
      Prefetch(address + early_span);
    }
    PrefetchDetails({block, block + 1});
  }

  // See BlockFinder::Finish.
  size_t FinishLookup(const BlockFinder::Probe& probe, const rocksdb::Slice& target) const {
    const size_t block = index.Finish(probe, target);
    if (block < index.block_count()) Approach(block);
    return block;
  }

  size_t Lookup(const rocksdb::Slice& target) const {
    return FinishLookup(StartLookup(target), target);
  }

  // Whether the file was written with another prefix extractor, or none.
  bool PrefixExtractorDiffers(const rocksdb::SliceTransform* extractor) const {
    return extractor == nullptr ||
           (extractor != rep.table_prefix_extractor.get() &&
            extractor->AsString() != rep.table_properties->prefix_extractor_name);
  }

  // First comes all that a Get needs of a file whose filter turns it away.
  Counters& counters;
  rocksdb::Statistics* const statistics;
  const bool has_filter;
  const bool filters_whole_keys;
  // The last level has most keys, so there a Get starts its lookup before it waits for the filter.
  const bool overlaps_filter;
  const FilterBits filter_bits;
  const rocksdb::SequenceNumber global_seqno;
  const BlockFinder index;
  const BlockSource blocks;
  // How far apart the two places are at which a block in a slot is touched early, or 0 for never.
  const size_t early_span;
  // Whether the file is known to take readahead as a hint, and not to need a buffer for it.
  mutable std::atomic<bool> kernel_reads_ahead;
  const std::unique_ptr<const RangeFilterReader> range_filter;
  rocksdb::BlockBasedTable& stock;
  const rocksdb::BlockBasedTable::Rep& rep;

 private:
  // A larger block has too many pages to walk to them all, and its table must choose one first.
  static size_t EarlySpan(size_t block_size) {
    constexpr size_t kPageSize = 4096;
    return block_size <= kPageSize ? block_size - block_size / 32 : 0;
  }

  void PrefetchAbout(Window candidates) const {
    blocks.PrefetchAddresses(candidates);
    if (early_span == 0) PrefetchDetails(candidates);
  }

  void PrefetchDetails(Window candidates) const {
    index.PrefetchBlockTables(candidates);
    blocks.PrefetchSlots(candidates);
  }
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_OPEN_FILE_INDEXED_FILE_H_
