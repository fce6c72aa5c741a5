#include "sstable_ext/read/readahead.h"

namespace shift_table {

rocksdb::FilePrefetchBuffer* Readahead::Prepare(size_t block, size_t first_block,
                                                size_t last_block) {
  last_block = std::clamp(last_block, block, table_.index.block_count() - 1);
  end_offset_ =
      std::max(OffsetOf(last_block) + SizeOf(last_block), OffsetOf(block) + SizeOf(block));

  if (first_block != first_block_ || block < unreported_) {
    first_block_ = unreported_ = first_block;
    reported_count_ = 0;
  }
  // Readahead starts after so many blocks, wherever they came from. Any more that were in memory
  // need only not look like a break in the scan.
  const size_t needed = table_.rep.table_options.num_file_reads_for_auto_readahead;
  size_t next = block - std::min(block - unreported_, needed - std::min(needed, reported_count_));
  if (next > unreported_) prefetcher_.UpdateReadPattern(OffsetOf(next - 1), SizeOf(next - 1));
  rocksdb::FilePrefetchBuffer* const buffer = prefetcher_.prefetch_buffer();
  if (buffer != nullptr && block > unreported_) {
    buffer->UpdateReadPattern(OffsetOf(block - 1), SizeOf(block - 1), options_.adaptive_readahead);
  }
  for (; next <= block; ++next) Report(next);
  return prefetcher_.prefetch_buffer();
}

void Readahead::Report(size_t block) {
  std::function<void(bool, uint64_t&, uint64_t&)> trim;
  if (options_.auto_readahead_size) {
    trim = [this](bool, uint64_t& start, uint64_t& end) {
      end = std::max(start, std::min(end, end_offset_));
    };
  }
  prefetcher_.PrefetchIfNeeded(&table_.rep, table_.index.directory().handle(block),
                               options_.readahead_size, /*is_for_compaction=*/false,
                               /*no_sequential_checking=*/false, options_, trim,
                               /*is_async_io_prefetch=*/false);
  unreported_ = block + 1;
  ++reported_count_;
}

}  // namespace shift_table
