// Reads a file's data blocks as they are stored, and verifies and decompresses them. It goes
// through RocksDB's file reader and keeps RocksDB's statistics.

#ifndef SHIFT_TABLE_SSTABLE_EXT_BLOCKS_BLOCK_READER_H_
#define SHIFT_TABLE_SSTABLE_EXT_BLOCKS_BLOCK_READER_H_

#include "absl/types/span.h"
#include "sstable_ext/blocks/scratch.h"

namespace shift_table {

// A block's bytes in the file, without the trailer that follows them.
struct StoredBlock {
  rocksdb::Slice bytes;
  rocksdb::CompressionType compression = rocksdb::kNoCompression;
  bool verified = false;  // By a checksum.
  bool mapped = false;    // The bytes are the file's own, and not in our buffer.
};

// Thread-safe.
class BlockReader {
 public:
  explicit BlockReader(const rocksdb::BlockBasedTable::Rep& rep);

  // False if only stock code can read the file. docs/compatibility.md has the cases.
  bool supported() const { return supported_; }
  // Whether the file is read through the kernel's page cache, with nothing in between.
  bool is_buffered_posix() const { return buffered_posix_; }
  // Whether stock reads a MultiGet's adjacent blocks in one request, so that they fail together.
  bool joins_reads() const { return joins_reads_; }

  rocksdb::Status Read(const rocksdb::BlockHandle& handle, const rocksdb::ReadOptions& options,
                       Scratch::Buffer* buffer, StoredBlock* block) const;

  struct Request {
    rocksdb::BlockHandle handle;
    rocksdb::Status status;
    StoredBlock block;
  };
  // In one call to the file system, and joined as stock joins them. REQUIRES: no memory map.
  void ReadAll(absl::Span<Request> requests, const rocksdb::ReadOptions& options,
               Scratch::Buffer* buffer) const;

  // Empty if only Decompress can do it. Each of these counts one decompression.
  std::optional<Decoder> DecoderFor(const StoredBlock& block) const;
  rocksdb::Status Decompress(const StoredBlock& block, Scratch::Buffer* buffer,
                             rocksdb::Slice* bytes) const;

 private:
  static size_t StoredSize(const rocksdb::BlockHandle& handle) {
    return rocksdb::BlockBasedTable::BlockSizeWithTrailer(handle);
  }

  rocksdb::Status CheckExtent(const rocksdb::BlockHandle& handle) const;
  rocksdb::Status Verify(const rocksdb::BlockHandle& handle, const rocksdb::Slice& result,
                         const rocksdb::ReadOptions& options, StoredBlock* block) const;

  const rocksdb::BlockBasedTable::Rep& rep_;
  rocksdb::Statistics* const statistics_;
  const bool supported_;
  const bool buffered_posix_;
  const bool joins_reads_;
  const bool builtin_compression_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_BLOCKS_BLOCK_READER_H_
