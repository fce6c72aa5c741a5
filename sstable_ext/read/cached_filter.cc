#include "sstable_ext/read/cached_filter.h"

#include "table/block_based/filter_policy_internal.h"

namespace shift_table {
namespace {

bool MayBePinned(const rocksdb::BlockBasedTable::Rep& rep, bool partitioned) {
  using rocksdb::PinningTier;
  const rocksdb::BlockBasedTableOptions& options = rep.table_options;
  const PinningTier tier = partitioned ? options.metadata_cache_options.partition_pinning
                                       : options.metadata_cache_options.unpartitioned_pinning;
  const bool level_0 =
      tier == PinningTier::kFlushedAndSimilar ||
      (tier == PinningTier::kFallback && options.pin_l0_filter_and_index_blocks_in_cache);
  return tier == PinningTier::kAll || (level_0 && rep.level == 0);
}

bool AskBits(rocksdb::FilterBitsReader* bits, const rocksdb::Slice& entry) {
  using namespace rocksdb;  // NOLINT(google-build-using-namespace): for the PERF macros.
  if (bits == nullptr) return true;
  if (bits->MayMatch(entry)) {
    PERF_COUNTER_ADD(bloom_sst_hit_count, 1);
    return true;
  }
  PERF_COUNTER_ADD(bloom_sst_miss_count, 1);
  return false;
}

}  // namespace

std::unique_ptr<CachedFilter> CachedFilter::New(const rocksdb::BlockBasedTable& table,
                                                const KeyOrder& order,
                                                const std::shared_ptr<CacheAccount>& account,
                                                const rocksdb::ReadOptions& options) {
  using Rep = rocksdb::BlockBasedTable::Rep;
  const Rep& rep = *table.get_rep();
  const bool partitioned = rep.filter_type == Rep::FilterType::kPartitionedFilter;
  if (rep.filter == nullptr || account == nullptr || account->simulates ||
      rep.ioptions.allow_mmap_reads || MayBePinned(rep, partitioned) ||
      !(partitioned || rep.table_options.cache_index_and_filter_blocks)) {
    return nullptr;
  }
  std::unique_ptr<BlockFinder> partitions;
  if (partitioned) {
    partitions = std::make_unique<BlockFinder>(order);
    if (!partitions->mutable_list()->ReadFilterIndex(table, options).ok() ||
        partitions->block_count() == 0 || !partitions->BuildFileTable().ok()) {
      return nullptr;
    }
  }
  return std::unique_ptr<CachedFilter>(new CachedFilter(rep, account, std::move(partitions)));
}

CachedFilter::CachedFilter(const rocksdb::BlockBasedTable::Rep& rep,
                           std::shared_ptr<CacheAccount> account,
                           std::unique_ptr<const BlockFinder> partitions)
    : rep_(rep),
      partitions_(std::move(partitions)),
      cached_(rep, std::move(account), count(), MetadataPriority(rep.table_options)),
      statistics_(rep) {}

std::optional<bool> CachedFilter::MayMatch(const rocksdb::Slice& entry, const rocksdb::Slice& key,
                                           rocksdb::GetContext* get_context) const {
  // The table is over the separators themselves, so this is the partition that stock would ask.
  const size_t part =
      partitions_ == nullptr
          ? 0
          : std::min(partitions_->Finish(partitions_->Start(key, [](Window) {}), key), count() - 1);
  Slot* const slot = cached_.slot(part);
  if (!SlotTable::Enter(slot)) return LookUp(part, entry, get_context);
  // A slot's address is that of the filter's reader, which spares a read of the entry.
  const char* const bits = cached_.address(part)->load(std::memory_order_relaxed);
  const bool may_match =
      AskBits(reinterpret_cast<rocksdb::FilterBitsReader*>(const_cast<char*>(bits)), entry);
  cached_.Report(slot, [&] { return HandleOf(part); });
  statistics_.Hit(rocksdb::BlockType::kFilter, slot->facts.charge, get_context);
  SlotTable::Leave(cached_.table(), slot);
  return may_match;
}

std::optional<bool> CachedFilter::LookUp(size_t part, const rocksdb::Slice& entry,
                                         rocksdb::GetContext* get_context) const {
  cached_.CountRead();
  const rocksdb::BlockHandle location = HandleOf(part);
  Cached::Handle* handle = cached_.Lookup(location);
  if (handle == nullptr) return std::nullopt;
  const auto make = [&](rocksdb::BlockContents contents) {
    return std::make_unique<Cached::Entry>(rep_.filter_policy, std::move(contents));
  };
  std::unique_ptr<Cached::Entry> copy;
  handle = cached_.Adopt(location, handle, make, &copy);
  if (handle == nullptr) return AskBits(copy->filter_bits_reader(), entry);

  rocksdb::FilterBitsReader* const bits = cached_.ValueOf(handle)->filter_bits_reader();
  const bool may_match = AskBits(bits, entry);
  cached_.Attach(part, handle, reinterpret_cast<const char*>(bits), {}, /*found=*/true);
  statistics_.Hit(rocksdb::BlockType::kFilter, cached_.cache()->GetUsage(handle), get_context);
  cached_.cache()->Release(handle);
  return may_match;
}

size_t CachedFilter::MemoryUsage() const {
  return sizeof(*this) + SlotTable::MemoryUsage(count()) +
         (partitions_ == nullptr ? 0 : sizeof(BlockFinder) + partitions_->MemoryUsage());
}

}  // namespace shift_table
