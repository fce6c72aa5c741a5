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

  std::string arrays;
  PackedArray::Write(separators.bounds(), &arrays);
  PackedArray::Write(offsets, &arrays);
  PackedArray::Write(sizes, &arrays);
  bytes_.reserve(arrays.size() + separators.bytes().size());
  bytes_.append(arrays).append(separators.bytes());

  ByteReader in(bytes_);
  bounds_ = *PackedArray::Parse(&in);
  offsets_ = *PackedArray::Parse(&in);
  sizes_ = *PackedArray::Parse(&in);
  separators_ = bytes_.data() + arrays.size();
  return rocksdb::Status::OK();
}

}  // namespace shift_table
