#include "sstable_ext/read/table_reader.h"

#include "memory/arena.h"
#include "sstable_ext/read/point_lookup.h"
#include "sstable_ext/read/table_iterator.h"

namespace shift_table {

using rocksdb::ReadOptions;
using rocksdb::TableReaderCaller;

TableReader::TableReader(Parts parts, std::unique_ptr<PinTable> pins,
                         rocksdb::BlockCacheTracer* tracer, bool own_reads)
    : parts_(std::move(parts)),
      own_reads_(own_reads),
      has_range_tombstones_(parts_.stock->get_rep()->fragmented_range_dels != nullptr),
      index_type_(parts_.stock->get_rep()->index_type),
      tracer_(tracer),
      table_(parts_.stock.get(), parts_.index.get(), std::move(pins), &parts_.account->pins(),
             &parts_.factory->counters) {}

// docs/compatibility.md gives the reason for each case that these two leave to stock code.
bool TableReader::CanServe(const ReadOptions& options) const {
  return own_reads_ && !compat::IsStockOnly(options) &&
         (tracer_ == nullptr || !tracer_->is_tracing_enabled());
}

bool TableReader::CanIterate(const ReadOptions& options) const {
  using Options = rocksdb::BlockBasedTableOptions;
  return CanServe(options) && !options.async_io &&
         index_type_ != Options::kBinarySearchWithFirstKey &&
         (index_type_ != Options::kHashSearch || options.total_order_seek);
}

rocksdb::InternalIterator* TableReader::NewIterator(const ReadOptions& options,
                                                    const rocksdb::SliceTransform* prefix_extractor,
                                                    rocksdb::Arena* arena, bool skip_filters,
                                                    TableReaderCaller caller,
                                                    size_t compaction_readahead_size,
                                                    bool allow_unprepared_value) {
  const bool for_user =
      caller == TableReaderCaller::kUserIterator || caller == TableReaderCaller::kSSTFileReader;
  if (!for_user || !CanIterate(options)) {
    if (for_user) table_.counters.Add(Counter::kStockReads);
    return stock()->NewIterator(options, prefix_extractor, arena, skip_filters, caller,
                                compaction_readahead_size, allow_unprepared_value);
  }
  const bool in_prefix_mode =
      !options.total_order_seek || options.auto_prefix_mode || options.prefix_same_as_start;
  const rocksdb::SliceTransform* const filter_prefixes =
      table_.has_filter && !skip_filters && in_prefix_mode ? prefix_extractor : nullptr;
  if (arena == nullptr) return new TableIterator(table_, options, filter_prefixes, caller);
  return new (arena->AllocateAligned(sizeof(TableIterator)))
      TableIterator(table_, options, filter_prefixes, caller);
}

rocksdb::Status TableReader::Get(const ReadOptions& options, const rocksdb::Slice& key,
                                 rocksdb::GetContext* get_context,
                                 const rocksdb::SliceTransform* prefix_extractor,
                                 bool skip_filters) {
  if (CanServe(options)) {
    return GetFromTable(table_, options, key, get_context, prefix_extractor, skip_filters);
  }
  table_.counters.Add(Counter::kStockReads);
  return stock()->Get(options, key, get_context, prefix_extractor, skip_filters);
}

void TableReader::MultiGet(const ReadOptions& options, const rocksdb::MultiGetContext::Range* keys,
                           const rocksdb::SliceTransform* prefix_extractor, bool skip_filters) {
  if (CanServe(options) && options.read_tier != rocksdb::kBlockCacheTier) {
    return MultiGetFromTable(table_, options, *keys, prefix_extractor, skip_filters);
  }
  table_.counters.Add(Counter::kStockReads, keys->KeysLeft());
  stock()->MultiGet(options, keys, prefix_extractor, skip_filters);
}

size_t TableReader::ApproximateMemoryUsage() const {
  return stock()->ApproximateMemoryUsage() + sizeof(*this) + sizeof(BlockFinder) +
         table_.index.MemoryUsage() + table_.blocks.MemoryUsage();
}

}  // namespace shift_table
