#include "sstable_ext/block_directory.h"

#include "sstable_ext/key_list.h"

namespace shift_table {

rocksdb::Status BlockDirectory::Read(const rocksdb::BlockBasedTable& table,
                                     const rocksdb::ReadOptions& options) {
  const rocksdb::BlockBasedTable::Rep& rep = *table.get_rep();
  has_trailers_ = rep.index_key_includes_seq;
  const size_t shortest = has_trailers_ ? order_.suffix_size() : order_.timestamp_size();

  rocksdb::ReadOptions index_options = options;
  index_options.total_order_seek = true;
  index_options.fill_cache = false;
  rocksdb::BlockCacheLookupContext context(rocksdb::TableReaderCaller::kPrefetch);
  const std::unique_ptr<rocksdb::InternalIteratorBase<rocksdb::IndexValue>> index(
      rep.index_reader->NewIterator(index_options, /*disable_prefix_seek=*/true, /*iter=*/nullptr,
                                    /*get_context=*/nullptr, &context));
  KeyList separators;
  std::vector<uint64_t> offsets;
  std::vector<uint64_t> sizes;
  // Growing them would take longer than all the rest, in page faults. The properties are only a
  // guess at their size, and a block takes at least 16 bytes of the file.
  const size_t expected = std::min(rep.table_properties->num_data_blocks, rep.file_size / 16);
  separators.Reserve(expected, std::min(rep.table_properties->index_size, rep.file_size));
  offsets.reserve(expected);
  sizes.reserve(expected);
  for (index->SeekToFirst(); index->Valid(); index->Next()) {
    const rocksdb::Slice key = index->key();
    if (key.size() < shortest || sizes.size() == kMaxKeys) {
      return rocksdb::Status::Corruption("bad entry in the index block");
    }
    const rocksdb::BlockHandle block = index->value().handle;
    separators.Add(key.ToStringView());
    offsets.push_back(block.offset());
    sizes.push_back(block.size());
  }
  if (!index->status().ok()) return index->status();

  bytes_.reserve(PackedArray::BytesFor(separators.bounds()) + PackedArray::BytesFor(offsets) +
                 PackedArray::BytesFor(sizes) + separators.bytes().size());
  PackedArray::Write(separators.bounds(), &bytes_);
  PackedArray::Write(offsets, &bytes_);
  PackedArray::Write(sizes, &bytes_);
  const size_t arrays_size = bytes_.size();
  bytes_.append(separators.bytes());

  ByteReader in(bytes_);
  bounds_ = *PackedArray::Parse(&in);
  offsets_ = *PackedArray::Parse(&in);
  sizes_ = *PackedArray::Parse(&in);
  separators_ = bytes_.data() + arrays_size;
  return rocksdb::Status::OK();
}

}  // namespace shift_table
