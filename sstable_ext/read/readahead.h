// Readahead from the file for one iterator, by RocksDB's own rules. Only blocks that are not in
// memory set it off, so a warm scan makes no system call.

#ifndef SHIFT_TABLE_SSTABLE_EXT_READ_READAHEAD_H_
#define SHIFT_TABLE_SSTABLE_EXT_READ_READAHEAD_H_

#include "sstable_ext/read/indexed_file.h"
#include "table/block_based/block_prefetcher.h"

namespace shift_table {

class Readahead {
 public:
  Readahead(const IndexedFile& table, const rocksdb::ReadOptions& options)
      : table_(table),
        options_(options),
        prefetcher_(/*compaction_readahead_size=*/0,
                    table.rep.table_options.initial_auto_readahead_size) {}

  // Call before reading `block`. Returns the buffer to read it through, or null.
  // The scan has come forward from `first_block`, and will need no block after `last_block`.
  rocksdb::FilePrefetchBuffer* Prepare(size_t block, size_t first_block, size_t last_block);

  // Carry the readahead size from one file of a level to the next.
  void Save(rocksdb::ReadaheadFileInfo* state) {
    if (rocksdb::FilePrefetchBuffer* const buffer = prefetcher_.prefetch_buffer()) {
      buffer->GetReadaheadState(&state->data_block_readahead_info);
    }
  }
  void Restore(rocksdb::ReadaheadFileInfo* state) {
    prefetcher_.SetReadaheadState(&state->data_block_readahead_info);
  }

 private:
  uint64_t OffsetOf(size_t block) const { return table_.index.directory().handle(block).offset(); }
  size_t SizeOf(size_t block) const {
    return rocksdb::BlockBasedTable::BlockSizeWithTrailer(table_.index.directory().handle(block));
  }
  void Report(size_t block);

  const IndexedFile& table_;
  const rocksdb::ReadOptions& options_;
  rocksdb::BlockPrefetcher prefetcher_;
  uint64_t end_offset_ = 0;
  // What the prefetcher has been told of the scan from `first_block_`.
  size_t first_block_ = 0;
  size_t unreported_ = 0;
  size_t reported_count_ = 0;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_READ_READAHEAD_H_
