#include "sstable_ext/write/extensible_builder.h"

namespace shift_table {
namespace {

using rocksdb::BlockBasedTableBuilder;

// A block of this type is never padded, and never put in the cache.
constexpr rocksdb::BlockType kExtraBlockType = rocksdb::BlockType::kProperties;

void WriteRawBlock(BlockBasedTableBuilder* builder, const rocksdb::Slice& contents,
                   rocksdb::BlockHandle* handle);

// The builder keeps the file's offset to itself, so only its own private method can add a block.
// An explicit instantiation may name a private member, and this one defines the function above.
template <auto kMethod>
struct RawBlockWriter {
  friend void WriteRawBlock(BlockBasedTableBuilder* builder, const rocksdb::Slice& contents,
                            rocksdb::BlockHandle* handle) {
#if SHIFT_TABLE_ROCKSDB_AT_LEAST(10, 8)
    (builder->*kMethod)(contents, rocksdb::kNoCompression, handle, kExtraBlockType, nullptr,
                        nullptr);
#else
    (builder->*kMethod)(contents, rocksdb::kNoCompression, handle, kExtraBlockType, nullptr);
#endif
  }
};
template struct RawBlockWriter<&BlockBasedTableBuilder::WriteMaybeCompressedBlock>;

}  // namespace

std::optional<uint64_t> ExtensibleBuilder::WriteExtraBlock(const rocksdb::Slice& contents) {
  rocksdb::BlockHandle handle;
  WriteRawBlock(this, contents, &handle);
  hides_error_ = !BlockBasedTableBuilder::status().ok();
  return hides_error_ ? std::nullopt : std::optional(handle.offset());
}

}  // namespace shift_table
