#include "sstable_ext/read/table_reader.h"

#include "memory/arena.h"
#include "sstable_ext/read/batch_lookup.h"
#include "sstable_ext/read/point_lookup.h"

namespace shift_table {

using rocksdb::ReadOptions;
using rocksdb::TableReaderCaller;

TableReader::TableReader(std::unique_ptr<rocksdb::BlockBasedTable> stock, const KeyOrder& order,
                         bool has_model, const Settings& settings,
                         std::shared_ptr<FactoryState> factory,
                         const rocksdb::TableReaderOptions& opening, bool own_reads)
    : file_{stock.get(), &index_, &factory->counters, opening.block_cache_tracer},
      own_reads_(own_reads),
      has_range_tombstones_(stock->get_rep()->fragmented_range_dels != nullptr),
      index_type_(stock->get_rep()->index_type),
      factory_(std::move(factory)),
      index_(stock.get(), order, has_model, settings, factory_.get(),
             /*wanted=*/own_reads || !settings.own_read_path),
      stock_(std::move(stock)),
      // A file that no database has opened may outlive the LOG that its options came with.
      logged_(&factory_->counter_log,
              opening.cur_db_session_id.empty() ? nullptr : opening.ioptions.info_log,
              opening.ioptions.clock, stock_->GetTableProperties()->column_family_name) {
  class_.store(ClassOf(*this), std::memory_order_relaxed);
  if (!settings.own_read_path) index_.BuildNow();
}

bool TableReader::CanIterate(const ReadOptions& options) const {
  using Options = rocksdb::BlockBasedTableOptions;
  return CanLookUp(options) && !options.async_io &&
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
    if (for_user) file_.counters->Add(Counter::kStockReads);
    return stock_->NewIterator(options, prefix_extractor, arena, skip_filters, caller,
                               compaction_readahead_size, allow_unprepared_value);
  }
  const SwitchingIterator::Arguments arguments{options, prefix_extractor, caller, skip_filters,
                                               allow_unprepared_value};
  if (arena == nullptr) return new SwitchingIterator(file_, arguments);
  return new (arena->AllocateAligned(sizeof(SwitchingIterator)))
      SwitchingIterator(file_, arguments);
}

rocksdb::Status TableReader::Get(const ReadOptions& options, const rocksdb::Slice& key,
                                 rocksdb::GetContext* get_context,
                                 const rocksdb::SliceTransform* prefix_extractor,
                                 bool skip_filters) {
  if (CanLookUp(options)) {
    const LazyIndex::Use index = index_.Acquire(options);
    if (index.file() != nullptr) {
      return GetFromTable(*index.file(), options, key, get_context, prefix_extractor, skip_filters);
    }
  }
  file_.counters->Add(Counter::kStockReads);
  return stock_->Get(options, key, get_context, prefix_extractor, skip_filters);
}

void TableReader::MultiGet(const ReadOptions& options, const rocksdb::MultiGetContext::Range* keys,
                           const rocksdb::SliceTransform* prefix_extractor, bool skip_filters) {
  if (CanLookUp(options) && options.read_tier != rocksdb::kBlockCacheTier) {
    const LazyIndex::Use index = index_.Acquire(options, keys->KeysLeft());
    if (index.file() != nullptr && CanMultiGet(*index.file())) {
      return MultiGetFromTable(*index.file(), options, *keys, prefix_extractor, skip_filters);
    }
  }
  file_.counters->Add(Counter::kStockReads, keys->KeysLeft());
  stock_->MultiGet(options, keys, prefix_extractor, skip_filters);
}

size_t TableReader::ApproximateMemoryUsage() const {
  return stock_->ApproximateMemoryUsage() + sizeof(*this) + index_.MemoryUsage();
}

}  // namespace shift_table
