#include "sstable_ext/blocks/block_source.h"

#include "table/get_context.h"

namespace shift_table {
namespace {

// Stock code has checked a block's footer by the time it has an iterator on it, whatever the
// version's layout. What it found is in protected members, which a derived class may name.
struct StockBlockFields : rocksdb::BlockIter<rocksdb::Slice> {
  static BlockView ViewOf(const rocksdb::DataBlockIter& iterator) {
    const char* const data = iterator.*&StockBlockFields::data_;
    if (data == nullptr) return {};  // A block with no entries.
    return {data, iterator.*&StockBlockFields::restarts_,
            iterator.*&StockBlockFields::num_restarts_};
  }
};

void ReleaseHandle(void* cache, void* handle) {
  static_cast<rocksdb::Cache*>(cache)->Release(static_cast<rocksdb::Cache::Handle*>(handle));
}

}  // namespace

BlockSource::BlockSource(const rocksdb::BlockBasedTable* table, const BlockList* directory,
                         std::unique_ptr<PinTable> pins, PinPool* pool, Counters* counters)
    : pins_(pins == nullptr ? nullptr : pins->pins()),
      addresses_(pins == nullptr ? nullptr : pins->addresses()),
      statistics_(table->GetStatistics()),
      counters_(*counters),
      immortal_(table->get_rep()->immortal_table),
      cache_(table->get_rep()->table_options.block_cache.get()),
      table_(*table),
      directory_(*directory),
      pool_(*pool),
      pin_table_(std::move(pins)) {
  if (pin_table_ != nullptr) pool_.Attach(pin_table_.get());
}

BlockSource::~BlockSource() {
  if (pin_table_ != nullptr) pool_.Detach(pin_table_.get());
}

bool BlockSource::FindCached(size_t block, const ReadContext& context, BlockRef* ref) const {
  if (cache_ == nullptr) return false;
  const rocksdb::BlockBasedTable::Rep& rep = *table_.get_rep();
  const rocksdb::CacheKey key =
      rocksdb::BlockBasedTable::GetCacheKey(rep.base_cache_key, directory_.handle(block));
  rocksdb::Cache::Handle* const handle = cache_->BasicLookup(key.AsSlice(), statistics_);
  if (handle == nullptr) return false;

  rocksdb::DataBlockIter iterator;
  if (auto* const cached = static_cast<rocksdb::Block_kData*>(cache_->Value(handle))) {
    cached->NewDataIterator(rep.internal_comparator.user_comparator(),
                            rocksdb::kDisableGlobalSequenceNumber, &iterator, statistics_);
    ref->view_ = StockBlockFields::ViewOf(iterator);
  }
  if (ref->view_.data == nullptr) {  // Read will report what is wrong with it.
    cache_->Release(handle);
    return false;
  }
  ref->owner_.RegisterCleanup(ReleaseHandle, cache_, handle);
  ref->shareable_ = true;
  counters_.Add(Counter::kUnpinnedBlockReads);
  CountHit(cache_->GetUsage(handle), context);
  if (pins_ != nullptr && context.options.fill_cache) {
    pool_.Offer(pin_table_.get(), block, ref->view_, handle, PinPool::Origin::kCache);
  }
  return true;
}

rocksdb::Status BlockSource::Read(size_t block, const ReadContext& context, BlockRef* ref) const {
  counters_.Add(Counter::kUnpinnedBlockReads);
  rocksdb::BlockCacheLookupContext lookup(context.caller);
  rocksdb::DataBlockIter iterator;
  const auto read = [&] {
    rocksdb::Status status;
    table_.NewDataBlockIterator(context.options, directory_.handle(block), &iterator,
                                rocksdb::BlockType::kData, context.get_context, &lookup,
                                context.readahead, /*for_compaction=*/false, /*async_read=*/false,
                                status, /*use_block_cache_for_lookup=*/true);
    status.PermitUncheckedError();  // The iterator has the one that counts.
  };
  read();
  if (iterator.status().IsMemoryLimit() && pins_ != nullptr) {
    // The cache has only just been made strict, and pins were in the way.
    pool_.CheckCache();
    iterator.Invalidate(rocksdb::Status::OK());
    read();
  }
  if (!iterator.status().ok()) return iterator.status();

  ref->view_ = StockBlockFields::ViewOf(iterator);
  if (ref->view_.data == nullptr) return rocksdb::Status::OK();
  ref->shareable_ = iterator.IsValuePinned();
  iterator.DelegateCleanupsTo(&ref->owner_);
  if (pins_ == nullptr || !context.options.fill_cache) return rocksdb::Status::OK();

  if (iterator.cache_handle() != nullptr) {
    pool_.Offer(pin_table_.get(), block, ref->view_, iterator.cache_handle(),
                context.in_long_scan ? PinPool::Origin::kFileByScan : PinPool::Origin::kFile);
  } else if (context.options.verify_checksums && IsMapped(block, ref->view_, context)) {
    pool_.PinMapped(pin_table_.get(), block, ref->view_);
  }
  return rocksdb::Status::OK();
}

// Whether `view` lies in the file's memory map, which lasts as long as the file is open. A file
// system is free to ignore allow_mmap_reads, and a compressed block is a copy.
bool BlockSource::IsMapped(size_t block, const BlockView& view, const ReadContext& context) const {
  const rocksdb::BlockBasedTable::Rep& rep = *table_.get_rep();
  if (!rep.ioptions.allow_mmap_reads || rep.file->use_direct_io()) return false;
  rocksdb::IOOptions io;
  rocksdb::Slice mapped;
  char scratch = 0;
  return rep.file->PrepareIOOptions(context.options, io).ok() &&
         rep.file->file()
             ->Read(directory_.handle(block).offset(), 1, io, &mapped, &scratch, nullptr)
             .ok() &&
         mapped.data() == view.data;
}

void BlockSource::Share(BlockRef* ref, rocksdb::Cleanable* heir) const {
  if (!ref->is_pinned()) {
    ref->owner_.DelegateCleanupsTo(heir);
  } else if (rocksdb::Cache::Handle* const handle = ref->pin_->handle()) {
    cache_->Ref(handle);
    heir->RegisterCleanup(ReleaseHandle, cache_, handle);
  }
}

// A pinned block is in the cache, so reading it is a hit in RocksDB's statistics.
void BlockSource::RecordHit(size_t charge, const ReadContext& context) const {
  using namespace rocksdb;  // NOLINT(google-build-using-namespace): for the PERF macros.
  PERF_COUNTER_ADD(block_cache_hit_count, 1);
  PERF_COUNTER_ADD(block_cache_read_byte, charge);
  PERF_COUNTER_BY_LEVEL_ADD(block_cache_hit_count, 1,
                            static_cast<uint32_t>(table_.get_rep()->level));
  if (context.get_context != nullptr) {
    GetContextStats& stats = context.get_context->get_context_stats_;
    ++stats.num_cache_hit;
    ++stats.num_cache_data_hit;
    stats.num_cache_bytes_read += charge;
  } else {
    RecordTick(statistics_, BLOCK_CACHE_HIT);
    RecordTick(statistics_, BLOCK_CACHE_DATA_HIT);
    RecordTick(statistics_, BLOCK_CACHE_BYTES_READ, charge);
  }
}

}  // namespace shift_table
