#include "sstable_ext/readahead.h"

namespace shift_table {

rocksdb::FilePrefetchBuffer* Readahead::Prepare(size_t block, bool sequential, size_t last_block) {
  const BlockDirectory& directory = table_.index.directory();
  const auto size_of = [&](size_t i) {
    return rocksdb::BlockBasedTable::BlockSizeWithTrailer(directory.handle(i));
  };
  if (sequential && previous_block_ != block - 1) {
    // Blocks found in memory were not reported, and must not look like a break in the scan.
    const uint64_t offset = directory.handle(block - 1).offset();
    prefetcher_.UpdateReadPattern(offset, size_of(block - 1));
    if (rocksdb::FilePrefetchBuffer* const buffer = prefetcher_.prefetch_buffer()) {
      buffer->UpdateReadPattern(offset, size_of(block - 1), options_.adaptive_readahead);
    }
  }
  previous_block_ = block;

  last_block = std::clamp(last_block, block, directory.size() - 1);
  end_offset_ = std::max(directory.handle(last_block).offset() + size_of(last_block),
                         directory.handle(block).offset() + size_of(block));
  std::function<void(bool, uint64_t&, uint64_t&)> trim;
  if (options_.auto_readahead_size) {
    trim = [this](bool, uint64_t& start, uint64_t& end) {
      end = std::max(start, std::min(end, end_offset_));
    };
  }
  prefetcher_.PrefetchIfNeeded(&table_.rep, directory.handle(block), options_.readahead_size,
                               /*is_for_compaction=*/false, /*no_sequential_checking=*/false,
                               options_, trim, /*is_async_io_prefetch=*/false);
  return prefetcher_.prefetch_buffer();
}

}  // namespace shift_table
