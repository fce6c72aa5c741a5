#include "sstable_ext/model/block_list.h"

#include "table/block_based/block_prefetcher.h"
#include "table/block_based/index_reader_common.h"
#include "table/block_based/partitioned_filter_block.h"

namespace shift_table {
namespace {

using Rep = rocksdb::BlockBasedTable::Rep;

// Stock's readers of partitioned indexes and filters may hold their top level, out of the cache.
// They give it up through protected methods, which a derived class may name.
struct StockIndexReader : rocksdb::BlockBasedTable::IndexReaderCommon {
  static rocksdb::Status TopLevel(const Rep& rep, const rocksdb::ReadOptions& options,
                                  rocksdb::CachableEntry<rocksdb::Block>* block) {
    rocksdb::BlockCacheLookupContext context(rocksdb::TableReaderCaller::kPrefetch);
    const auto& reader = static_cast<const IndexReaderCommon&>(*rep.index_reader);
    return (reader.*&StockIndexReader::GetOrReadIndexBlock)(nullptr, &context, block, options);
  }
};

struct StockFilterReader : rocksdb::PartitionedFilterBlockReader {
  using Block = rocksdb::Block_kFilterPartitionIndex;

  static rocksdb::Status TopLevel(const Rep& rep, const rocksdb::ReadOptions& options,
                                  rocksdb::CachableEntry<Block>* block) {
    rocksdb::BlockCacheLookupContext context(rocksdb::TableReaderCaller::kPrefetch);
    const auto& reader = static_cast<const PartitionedFilterBlockReader&>(*rep.filter);
    return (reader.*&StockFilterReader::GetOrReadFilterBlock)(nullptr, &context, block, options);
  }
};

void OpenTopLevel(const Rep& rep, rocksdb::Block* block, rocksdb::IndexBlockIter* iterator) {
  block->NewIndexIterator(rep.internal_comparator.user_comparator(),
                          rocksdb::kDisableGlobalSequenceNumber, iterator, /*stats=*/nullptr,
                          /*total_order_seek=*/true, /*have_first_key=*/false,
                          rep.index_key_includes_seq, rep.index_value_is_full);
}

}  // namespace

rocksdb::Status BlockList::Read(const rocksdb::BlockBasedTable& table, rocksdb::ReadOptions options,
                                Room room) {
  const rocksdb::BlockBasedTable::Rep& rep = *table.get_rep();
  has_trailers_ = rep.index_key_includes_seq;
  if (!Reserve(rep, room)) return rocksdb::Status::MemoryLimit();
  options.total_order_seek = true;
  options.fill_cache = false;

  rocksdb::Status status;
  if (rep.index_type == rocksdb::BlockBasedTableOptions::kTwoLevelIndexSearch) {
    status = CopyPartitions(table, options, room);
  } else {
    rocksdb::BlockCacheLookupContext context(rocksdb::TableReaderCaller::kPrefetch);
    // An index of one block uses this iterator, whose calls the compiler can inline.
    rocksdb::IndexBlockIter single;
    auto* const index = rep.index_reader->NewIterator(options, /*disable_prefix_seek=*/true,
                                                      &single, /*get_context=*/nullptr, &context);
    const std::unique_ptr<rocksdb::InternalIteratorBase<rocksdb::IndexValue>> other(
        index == &single ? nullptr : index);
    status = other == nullptr ? Copy(&single, room) : Copy(index, room);
  }
  Finish();
  return status;
}

rocksdb::Status BlockList::ReadFilterIndex(const rocksdb::BlockBasedTable& table,
                                           rocksdb::ReadOptions options, Room room) {
  has_trailers_ = table.get_rep()->index_key_includes_seq;
  options.fill_cache = false;
  rocksdb::CachableEntry<StockFilterReader::Block> block;
  rocksdb::Status status = StockFilterReader::TopLevel(*table.get_rep(), options, &block);
  if (!status.ok()) return status;
  rocksdb::IndexBlockIter index;
  OpenTopLevel(*table.get_rep(), block.GetValue(), &index);
  size_t count = 0;
  for (index.SeekToFirst(); index.Valid(); index.Next()) ++count;
  if (!room(block.GetValue()->size())) return rocksdb::Status::MemoryLimit();
  separators_.Expect(count, block.GetValue()->size());
  status = Copy(&index, room);
  Finish();
  return status;
}

// Stock's iterator would make a read for each partition. They are adjacent, so one does for all.
rocksdb::Status BlockList::CopyPartitions(const rocksdb::BlockBasedTable& table,
                                          const rocksdb::ReadOptions& options, Room room) {
  constexpr size_t kLongestRead = size_t{4} << 20;
  const rocksdb::BlockBasedTable::Rep& rep = *table.get_rep();
  rocksdb::CachableEntry<rocksdb::Block> block;
  rocksdb::Status status = StockIndexReader::TopLevel(rep, options, &block);
  if (!status.ok()) return status;
  rocksdb::IndexBlockIter top;
  OpenTopLevel(rep, block.GetValue(), &top);
  if (!top.status().ok()) return top.status();
  top.SeekToLast();
  if (!top.Valid()) return top.status();
  const rocksdb::BlockHandle last = top.value().handle;
  const uint64_t end = last.offset() + rocksdb::BlockBasedTable::BlockSizeWithTrailer(last);
  const auto trim = [end](bool, uint64_t& from, uint64_t& to) {
    if (from < end) to = std::min(to, end);
  };

  rocksdb::BlockPrefetcher prefetcher(/*compaction_readahead_size=*/0,
                                      /*initial_auto_readahead_size=*/0);
  for (top.SeekToFirst(); top.Valid(); top.Next()) {
    const rocksdb::BlockHandle handle = top.value().handle;
    prefetcher.PrefetchIfNeeded(&rep, handle, kLongestRead, /*is_for_compaction=*/false,
                                /*no_sequential_checking=*/false, options, trim,
                                /*is_async_io_prefetch=*/false);
    rocksdb::IndexBlockIter partition;
    rocksdb::BlockCacheLookupContext context(rocksdb::TableReaderCaller::kPrefetch);
    table.NewDataBlockIterator(options, handle, &partition, rocksdb::BlockType::kIndex,
                               /*get_context=*/nullptr, &context, prefetcher.prefetch_buffer(),
                               /*for_compaction=*/false, /*async_read=*/false, status,
                               /*use_block_cache_for_lookup=*/true);
    status = Copy(&partition, room);
    if (!status.ok()) return status;
  }
  return top.status();
}

bool BlockList::StartsAfter(size_t block, std::string_view key) const {
  if (!has_first_keys()) {
    if (block == 0) return false;
    const int order = CompareTo(block - 1, key);
    // A key's versions span blocks only where separators have what tells them apart.
    return order > 0 || (order == 0 && !has_trailers_ && order_.timestamp_size() == 0);
  }
  const size_t start = block == 0 ? 0 : first_key_ends_[block - 1];
  const std::string_view first(first_keys_.data() + start, first_key_ends_[block] - start);
  return order_.CompareModelled(first, key) > 0;
}

void BlockList::Finish() {
  separators_.ShrinkToFit();
  first_keys_.ShrinkToFit();
  for (PackedVector* array : {&offsets_, &sizes_, &first_key_ends_}) array->ShrinkToFit();
}

// Much of a copy's time goes to page faults, so the arrays should not grow. The properties are
// only a guess at their size, and a block takes at least 16 bytes of the file.
bool BlockList::Reserve(const rocksdb::BlockBasedTable::Rep& rep, Room room) {
  constexpr size_t kMostExpected = size_t{1} << 20;
  const rocksdb::TableProperties& properties = *rep.table_properties;
  const size_t index_size = std::min(properties.index_size, rep.file_size);
  const size_t data_size = std::min(properties.data_size, rep.file_size);
  const size_t expected = std::min({properties.num_data_blocks, data_size / 16, kMostExpected});
  if (!room(index_size + expected * 2 * sizeof(uint32_t))) return false;
  separators_.Expect(expected, index_size);
  offsets_.Reserve(expected, data_size);
  sizes_.Reserve(expected, data_size / std::max<size_t>(expected, 1));
  return true;
}

template <typename Iterator>
rocksdb::Status BlockList::Copy(Iterator* index, Room room) {
  const size_t shortest = has_trailers_ ? order_.suffix_size() : order_.timestamp_size();
  if (!index->status().ok()) return index->status();
  for (index->SeekToFirst(); index->Valid(); index->Next()) {
    const rocksdb::Slice key = index->key();
    if (key.size() < shortest || size() == kMaxKeys) {
      return rocksdb::Status::Corruption("bad entry in the index block");
    }
    const rocksdb::IndexValue block = index->value();
    const size_t growth = separators_.GrowthFor(key.ToStringView()) +
                          first_keys_.GrowthFor(block.first_internal_key.size());
    if (growth > 0 && !room(MemoryUsage() + growth)) return rocksdb::Status::MemoryLimit();
    separators_.Add(key.ToStringView());
    offsets_.Add(block.handle.offset());
    sizes_.Add(block.handle.size());
    if (block.first_internal_key.size() >= order_.suffix_size()) {
      first_keys_.Append(order_.Modelled(block.first_internal_key));
      first_key_ends_.Add(first_keys_.size());
    }
  }
  return index->status();
}

}  // namespace shift_table
