// Keeps a forward scan's next entries on their way into the CPU cache, across block boundaries.
// The hardware cannot: it stops at each page, and consecutive blocks lie anywhere in memory.

#ifndef SHIFT_TABLE_SSTABLE_EXT_READ_SCAN_PREFETCHER_H_
#define SHIFT_TABLE_SSTABLE_EXT_READ_SCAN_PREFETCHER_H_

#include "sstable_ext/open_file/indexed_file.h"

namespace shift_table {

// Offsets count from the start of the current block's entries, and run on into the next block's.
class ScanPrefetcher {
 public:
  void Restart() {
    done_ = 0;
    distance_ = kFirstDistance;
  }

  // The scan has left a block of `entries_size` bytes, so it is a long one.
  void NextBlock(size_t entries_size) {
    done_ -= std::min(done_, entries_size);
    distance_ = kFullDistance;
  }

  // The seek has prefetched what the scan will read of this block, or the start of that.
  void SkipBlock() { done_ = kSkipped + distance_; }

  // The scan is at `offset`.
  void Advance(const IndexedFile& table, size_t block, const BlockView& view, size_t offset) {
    if (offset + distance_ < done_ + kBatch) return;
    PrefetchFrom(table, block, view, offset);
  }

 private:
  __attribute__((noinline)) void PrefetchFrom(const IndexedFile& table, size_t block,
                                              const BlockView& view, size_t offset) {
    if (view.restart_count == 0) return;  // It is being decompressed, into memory that is warm.
    const size_t begin = std::max(done_, offset);
    const size_t end = offset + distance_;
    const size_t size = view.entries_size;
    done_ = end;
    if (begin < size) Prefetch(view.data + begin, view.data + std::min(end, size));
    if (end <= size || block + 1 == table.index.block_count()) return;
    if (const char* const next = table.blocks.Peek(block + 1)) {
      Prefetch(next + (std::max(begin, size) - size), next + (end - size));
      const Window ahead{block + 1, std::min(block + 3, table.index.block_count())};
      table.blocks.PrefetchSlots(ahead);
      table.blocks.PrefetchAddresses(ahead);
    }
  }

  static constexpr size_t kFirstDistance = 1536;
  static constexpr size_t kFullDistance = 3072;
  static constexpr size_t kSkipped = 4096;
  static constexpr size_t kBatch = 512;

  size_t done_ = 0;
  size_t distance_ = kFirstDistance;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_READ_SCAN_PREFETCHER_H_
