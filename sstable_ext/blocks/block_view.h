// An uncompressed data block. Its bytes are untrusted.
//
//   block = entry ... | restart offsets: u32 ... | hash index, if any | footer
//   entry = shared: varint | unshared: varint | value size: varint | unshared key bytes | value
//
// An entry repeats the first `shared` bytes of the key before it. At a restart that is none.

#ifndef SHIFT_TABLE_SSTABLE_EXT_BLOCKS_BLOCK_VIEW_H_
#define SHIFT_TABLE_SSTABLE_EXT_BLOCKS_BLOCK_VIEW_H_

#include "index/base/bytes.h"
#include "sstable_ext/base/compat.h"

namespace shift_table {

// The entries and restart offsets are readable; nothing else about them is known.
struct BlockView {
  const char* data = nullptr;
  uint32_t entries_size = 0;
  uint32_t restart_count = 0;

  // Stock code checks the footer, whatever the version's layout. A block with no entries gives an
  // empty view, as does a bad one.
  static rocksdb::Status Of(rocksdb::Block* block, BlockView* view);
  static rocksdb::Status Of(const rocksdb::Slice& bytes, BlockView* view);
  static BlockView Of(const rocksdb::DataBlockIter& iterator);

  uint32_t restart(size_t i) const { return Load<uint32_t>(data + entries_size + 4 * i); }
};

struct EntryHeader {
  size_t shared;
  size_t unshared;
  size_t value_size;
  const char* end;  // Null if the header is malformed, or runs past the limit.

  // REQUIRES: 4 bytes can be read at `entry`, even if `limit` comes sooner. The caller checks the
  // rest of the entry against the limit, which also catches a short header that crosses it.
  __attribute__((always_inline)) static EntryHeader At(const char* entry, const char* limit) {
    const auto bytes = Load<uint32_t>(entry);
    const size_t shared = bytes & 0xff;
    const size_t unshared = bytes >> 8 & 0xff;
    if ((bytes & 0x808080) == 0) return {shared, unshared, bytes >> 16 & 0xff, entry + 3};
    if ((bytes & 0x80008080) == 0) {  // A value of under 16 KiB.
      return {shared, unshared, (bytes >> 16 & 0x7f) | (bytes >> 24 << 7), entry + 4};
    }
    return LongAt(entry, limit);
  }

 private:
  static EntryHeader LongAt(const char* entry, const char* limit);
};

inline rocksdb::Status BadBlockEntry() { return rocksdb::Status::Corruption("bad entry in block"); }

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_BLOCKS_BLOCK_VIEW_H_
