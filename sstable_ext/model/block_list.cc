#include "sstable_ext/model/block_list.h"

namespace shift_table {

rocksdb::Status BlockList::Read(const rocksdb::BlockBasedTable& table,
                                const rocksdb::ReadOptions& options) {
  const rocksdb::BlockBasedTable::Rep& rep = *table.get_rep();
  has_trailers_ = rep.index_key_includes_seq;
  Reserve(rep);

  rocksdb::ReadOptions index_options = options;
  index_options.total_order_seek = true;
  index_options.fill_cache = false;
  rocksdb::BlockCacheLookupContext context(rocksdb::TableReaderCaller::kPrefetch);
  // An index of one block uses this iterator, whose calls the compiler can inline.
  rocksdb::IndexBlockIter single;
  auto* const index = rep.index_reader->NewIterator(index_options, /*disable_prefix_seek=*/true,
                                                    &single, /*get_context=*/nullptr, &context);
  const std::unique_ptr<rocksdb::InternalIteratorBase<rocksdb::IndexValue>> other(
      index == &single ? nullptr : index);
  rocksdb::Status status = other == nullptr ? Copy(&single) : Copy(index);
  if (!status.ok()) return status;

  separators_.ShrinkToFit();
  for (PackedVector* array : {&bounds_, &offsets_, &sizes_}) array->ShrinkToFit();
  mean_separator_size_ = (separators_.size() << kMeanBits) / std::max<size_t>(size(), 1);
  return rocksdb::Status::OK();
}

// Much of opening's time goes to page faults, so the arrays should not grow. The properties are
// only a guess at their size, and a block takes at least 16 bytes of the file.
void BlockList::Reserve(const rocksdb::BlockBasedTable::Rep& rep) {
  constexpr size_t kMostExpected = size_t{1} << 20;
  const rocksdb::TableProperties& properties = *rep.table_properties;
  const size_t index_size = std::min(properties.index_size, rep.file_size);
  const size_t data_size = std::min(properties.data_size, rep.file_size);
  const size_t expected = std::min({properties.num_data_blocks, data_size / 16, kMostExpected});
  separators_.Reserve(index_size);
  bounds_.Reserve(expected + 1, index_size / 2);
  offsets_.Reserve(expected, data_size);
  sizes_.Reserve(expected, data_size / std::max<size_t>(expected, 1));
}

template <typename Iterator>
rocksdb::Status BlockList::Copy(Iterator* index) {
  const size_t shortest = has_trailers_ ? order_.suffix_size() : order_.timestamp_size();
  bounds_.Add(0);
  for (index->SeekToFirst(); index->Valid(); index->Next()) {
    const rocksdb::Slice key = index->key();
    if (key.size() < shortest || size() == kMaxKeys) {
      return rocksdb::Status::Corruption("bad entry in the index block");
    }
    const rocksdb::BlockHandle block = index->value().handle;
    separators_.Append(key.ToStringView());
    bounds_.Add(separators_.size());
    offsets_.Add(block.offset());
    sizes_.Add(block.size());
  }
  return index->status();
}

}  // namespace shift_table
