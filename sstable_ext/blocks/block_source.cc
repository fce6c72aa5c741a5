#include "sstable_ext/blocks/block_source.h"

namespace shift_table {
namespace {

using rocksdb::Status;

void ReleaseHandle(void* cache, void* handle) {
  static_cast<rocksdb::Cache*>(cache)->Release(static_cast<rocksdb::Cache::Handle*>(handle));
}

bool CanUseSlots(const rocksdb::BlockBasedTable::Rep& rep, const CacheAccount* account) {
  return account == nullptr ? rep.ioptions.allow_mmap_reads : !account->simulates;
}

// Empty if a slot cannot describe the block.
std::optional<Slot::Facts> FactsOf(const BlockView& view) {
  if (view.data == nullptr || view.restart_count > UINT16_MAX) return std::nullopt;
  return Slot::Facts{0, view.entries_size, static_cast<uint16_t>(view.restart_count)};
}

}  // namespace

BlockSource::BlockSource(const rocksdb::BlockBasedTable* table, const BlockList* list,
                         const std::shared_ptr<CacheAccount>& account, bool direct_pointers,
                         Rules rules, Counters* counters)
    : rep_(*table->get_rep()),
      reader_(rep_),
      account_(account.get()),
      plain_cache_(account == nullptr || account->is_plain),
      own_reads_(plain_cache_ && reader_.supported()),
      mapped_place_(rep_.immortal_table ? Place::kImmortal : Place::kPrivate),
      rules_(rules),
      cached_(rep_, account, direct_pointers && CanUseSlots(rep_, account_) ? list->size() : 0,
              rocksdb::Cache::Priority::LOW, account == nullptr ? nullptr : &account->admission),
      statistics_(rep_),
      counters_(*counters),
      table_(*table),
      list_(*list) {}

bool BlockSource::FindInCache(size_t block, const ReadContext& context, BlockRef* ref) const {
  if (account_ == nullptr || account_->simulates) return false;
  cached_.CountRead();
  const rocksdb::BlockHandle location = list_.handle(block);
  Cached::Handle* handle = cached_.Lookup(location);
  if (handle == nullptr) return false;
  std::unique_ptr<Cached::Entry> copy;
  if (has_slots() && cached_.ValueOf(handle) != nullptr) {
    const auto make = [](rocksdb::BlockContents contents) {
      return std::make_unique<Cached::Entry>(std::move(contents));
    };
    handle = cached_.Adopt(location, handle, make, &copy);
  }

  rocksdb::Block_kData* const value = handle == nullptr ? copy.get() : cached_.ValueOf(handle);
  if (value != nullptr) BlockView::Of(value, &ref->held_.view).PermitUncheckedError();
  if (handle != nullptr) {
    HoldCached(block, handle, /*found=*/true, ref);
  } else {
    ref->Own(std::move(copy));
  }
  if (ref->view().data == nullptr) {  // Read will report what is wrong with it.
    ref->Reset();
    return false;
  }
  counters_.Add(Counter::kUnpinnedBlockReads);
  statistics_.Hit(rocksdb::BlockType::kData,
                  handle == nullptr ? value->size() : cached_.cache()->GetUsage(handle),
                  context.get_context);
  return true;
}

bool BlockSource::FindInAnyTier(size_t block, const ReadContext& context, BlockRef* ref) const {
  if (Find(block, context, ref)) return true;
  if (IsLookedUp(context)) return false;
  rocksdb::ReadOptions no_io = context.options;
  no_io.read_tier = rocksdb::kBlockCacheTier;
  return ReadWithStock(
             block, {no_io, context.caller, nullptr, nullptr, context.user_keeps, context.traced},
             ref)
      .ok();
}

// REQUIRES: `ref` has the block's view.
void BlockSource::HoldCached(size_t block, Cached::Handle* handle, bool found,
                             BlockRef* ref) const {
  ref->Hold(Place::kCache, ReleaseHandle, cached_.cache(), handle);
  ref->held_.handle = handle;
  const std::optional<Slot::Facts> facts = FactsOf(ref->view());
  if (has_slots() && facts) cached_.Attach(block, handle, ref->view().data, *facts, found);
}

Status BlockSource::Read(size_t block, const ReadContext& context, size_t entry_count,
                         BlockRef* ref) const {
  counters_.Add(Counter::kUnpinnedBlockReads);
  if (!own_reads_ || context.user_keeps || context.traced || context.readahead != nullptr ||
      context.options.read_tier == rocksdb::kBlockCacheTier) {
    return ReadWithStock(block, context, ref);
  }
  CountMiss(context);
  Scratch::Lease scratch = Scratch::Take();
  StoredBlock stored;
  Status status = reader_.Read(list_.handle(block), context.options, &scratch->stored, &stored);
  if (!status.ok()) return status;
  return Unpack(block, stored, std::move(scratch), context, entry_count, ref);
}

Status BlockSource::Open(size_t block, const BlockReader::Request& request,
                         const ReadContext& context, size_t entry_count, BlockRef* ref) const {
  counters_.Add(Counter::kUnpinnedBlockReads);
  CountMiss(context);
  if (!request.status.ok()) return request.status;
  return Unpack(block, request.block, Scratch::Take(), context, entry_count, ref);
}

void BlockSource::CountMiss(const ReadContext& context) const {
  if (account_ != nullptr) statistics_.DataMiss(context.get_context);
}

// What this inserts gets its slot at its first hit.
Status BlockSource::ReadWithStock(size_t block, const ReadContext& context, BlockRef* ref) const {
  const bool look_up = !IsLookedUp(context);
  if (!look_up) CountMiss(context);
  rocksdb::BlockCacheLookupContext lookup(context.caller);
  rocksdb::DataBlockIter iterator;
  Status status;
  table_.NewDataBlockIterator(context.options, list_.handle(block), &iterator,
                              rocksdb::BlockType::kData, context.get_context, &lookup,
                              context.readahead, /*for_compaction=*/false, /*async_read=*/false,
                              status, look_up);
  status.PermitUncheckedError();  // The iterator has the one that counts.
  if (!iterator.status().ok()) return iterator.status();

  ref->held_.view = BlockView::Of(iterator);
  if (ref->view().data == nullptr) return Status::OK();
  auto owner = std::make_unique<rocksdb::Cleanable>();
  iterator.DelegateCleanupsTo(owner.get());
  ref->Own(std::move(owner));
  ref->held_.handle = iterator.cache_handle();
  if (iterator.IsValuePinned()) {
    ref->held_.place = ref->held_.handle != nullptr ? Place::kCache : Place::kImmortal;
  }
  return Status::OK();
}

Status BlockSource::Unpack(size_t block, const StoredBlock& stored, Scratch::Lease scratch,
                           const ReadContext& context, size_t entry_count, BlockRef* ref) const {
  using namespace rocksdb;  // NOLINT(google-build-using-namespace): for the PERF macros.
  Slice bytes = stored.bytes;
  bool keep = false;
  if (stored.compression == kNoCompression) {
    if (stored.mapped) return HoldMapped(block, stored, ref);
    keep = Keeps(block, bytes.size(), context);
  } else if (std::optional<Decoder> decoder =
                 rules_.decoders ? reader_.DecoderFor(stored) : std::nullopt) {
    char* const output = scratch->decompressed.Resize(decoder->size() + Decoder::kSlack);
    bytes = {output, decoder->size()};
    keep = Keeps(block, bytes.size(), context);
    if (!keep && entry_count > 0) {
      ref->held_.partial = &scratch->partial.emplace(*decoder, output, entry_count);
      ref->Own(std::move(scratch));
      return Status::OK();
    }
    PERF_TIMER_GUARD(block_decompress_time);
    if (!decoder->DecodeTo(bytes.size(), output)) {
      return Status::Corruption("a block does not decompress", rep_.file->file_name());
    }
  } else {
    Status status = reader_.Decompress(stored, &scratch->decompressed, &bytes);
    if (!status.ok()) return status;
    keep = Keeps(block, bytes.size(), context);
  }
  if (keep) return Insert(block, cached_.Copy(bytes), context, ref);
  ref->Own(std::move(scratch));
  return BlockView::Of(bytes, &ref->held_.view);
}

// No cache holds a block that lies in the file's memory map. It gets a slot for good, once
// verified.
Status BlockSource::HoldMapped(size_t block, const StoredBlock& stored, BlockRef* ref) const {
  ref->held_.place = mapped_place_;
  Status status = BlockView::Of(stored.bytes, &ref->held_.view);
  const std::optional<Slot::Facts> facts = FactsOf(ref->view());
  if (has_slots() && facts && rep_.ioptions.allow_mmap_reads &&
      (stored.verified || rep_.footer.checksum_type() == rocksdb::kNoChecksum)) {
    cached_.table()->Attach(block, nullptr, ref->view().data, *facts);
  }
  return status;
}

// Whether a block that has been read goes into the cache.
bool BlockSource::Keeps(size_t block, size_t size, const ReadContext& context) const {
  if (account_ == nullptr || !context.options.fill_cache) return false;
  const CacheClock& clock = *account_->clock;
  const bool cheap_to_read = reader_.is_buffered_posix() &&
                             context.options.rate_limiter_priority == rocksdb::Env::IO_TOTAL;
  if (!cheap_to_read || !has_slots() || !clock.full() || !rules_.admission) return true;
  return account_->admission.Admit(&cached_.slot(block)->stamp, size, clock.capacity());
}

Status BlockSource::Insert(size_t block, rocksdb::BlockContents contents,
                           const ReadContext& context, BlockRef* ref) const {
  auto entry = std::make_unique<Cached::Entry>(std::move(contents));
  BlockView view;
  Status status = BlockView::Of(entry.get(), &view);
  if (!status.ok()) return status;
  const size_t charge = entry->ApproximateMemoryUsage();
  Cached::Handle* handle = nullptr;
  const bool spills = rep_.ioptions.lowest_used_cache_tier > rocksdb::CacheTier::kVolatileTier;
  status = cached_.Insert(list_.handle(block), &entry, spills, &handle);
  statistics_.DataInsert(status, charge, context.get_context);
  if (!status.ok()) return status;
  ref->held_.view = view;
  HoldCached(block, handle, /*found=*/false, ref);
  return Status::OK();
}

bool BlockSource::Pin(size_t block, const BlockRef& ref, rocksdb::Cleanable* pinner) const {
  rocksdb::Cache* const cache = cached_.cache();
  Cached::Handle* handle = ref.held_.handle;
  switch (ref.held_.place) {
    case Place::kPrivate:
      return false;
    case Place::kImmortal:
      return true;
    case Place::kCache:
      if (!cache->Ref(handle)) return false;
      break;
    case Place::kSlot:
      handle = cached_.Lookup(list_.handle(block));
      if (handle == nullptr) return false;
      if (const rocksdb::Block* const found = cached_.ValueOf(handle);
          found == nullptr || found->data() != ref.view().data) {
        cache->Release(handle);
        return false;
      }
  }
  pinner->RegisterCleanup(ReleaseHandle, cache, handle);
  return true;
}

}  // namespace shift_table
