#include "sstable_ext/open_file/filter_bits.h"

#include "table/block_based/partitioned_filter_block.h"

namespace shift_table {
namespace {

using Rep = rocksdb::BlockBasedTable::Rep;

// What stock's readers hold for as long as the file is open is in protected members, which a
// derived class may name. Each returns nothing where the cache has the filter instead.
struct StockWholeFilter : rocksdb::FullFilterBlockReader {
  static FilterProbe Held(const Rep& rep) {
    rocksdb::ReadOptions no_io;
    no_io.read_tier = rocksdb::kBlockCacheTier;
    rocksdb::CachableEntry<rocksdb::ParsedFullFilterBlock> block;
    rocksdb::BlockCacheLookupContext context(rocksdb::TableReaderCaller::kPrefetch);
    const auto& reader = static_cast<const FullFilterBlockReader&>(*rep.filter);
    const rocksdb::Status status =
        (reader.*&StockWholeFilter::GetOrReadFilterBlock)(nullptr, &context, &block, no_io);
    const bool held = status.ok() && !block.IsCached() && !block.GetOwnValue();
    return held ? FilterProbe::For(*block.GetValue(), *rep.filter_policy) : FilterProbe();
  }
};

struct StockPartitions : rocksdb::PartitionedFilterBlockReader {
  static std::vector<FilterProbe> Held(const Rep& rep, const BlockList& partitions) {
    const auto& held = static_cast<const PartitionedFilterBlockReader&>(*rep.filter).*
                       &StockPartitions::filter_map_;
    std::vector<FilterProbe> bits(held.empty() ? 0 : partitions.size());
    for (size_t i = 0; i < bits.size(); ++i) {
      const auto found = held.find(partitions.handle(i).offset());
      if (found != held.end())
        bits[i] = FilterProbe::For(*found->second.GetValue(), *rep.filter_policy);
    }
    return bits;
  }
};

}  // namespace

FilterBits::FilterBits(const rocksdb::BlockBasedTable& table, const KeyOrder& order,
                       const std::shared_ptr<CacheAccount>& account,
                       const rocksdb::ReadOptions& options, BlockList::Room room) {
  const Rep& rep = *table.get_rep();
  if (rep.filter == nullptr) return;
  auto parts = std::make_unique<Parts>(rep);
  if (rep.filter_type == Rep::FilterType::kPartitionedFilter) {
    BlockFinder& finder = parts->finder.emplace(order);
    if (!finder.mutable_list()->ReadFilterIndex(table, options, room).ok() ||
        finder.block_count() == 0 || !finder.BuildFileTable().ok()) {
      return;
    }
    parts->held = StockPartitions::Held(rep, finder.list());
  } else {
    whole_ = StockWholeFilter::Held(rep);
    if (whole_.address != nullptr) return;
  }
  if (parts->held.empty()) {
    if (account == nullptr || account->simulates || rep.ioptions.allow_mmap_reads) return;
    parts->cached.emplace(rep, account, parts->count(), MetadataPriority(rep.table_options));
  }
  parts_ = std::move(parts);
}

// The table is over the separators themselves, so this is the partition that stock would ask.
size_t FilterBits::PartFor(const rocksdb::Slice& key) const {
  const std::optional<BlockFinder>& finder = parts_->finder;
  if (!finder) return 0;
  return std::min(finder->Finish(finder->Start(key, [](Window) {}), key), parts_->count() - 1);
}

void FilterBits::PrefetchPart(const FilterEntry& entry, const rocksdb::Slice& key) const {
  const size_t part = PartFor(key);
  if (!parts_->cached) return parts_->held[part].Prefetch(entry);
  Slot* const slot = parts_->cached->slot(part);
  if (!SlotTable::Enter(slot)) return;
  ProbeIn(part).Prefetch(entry);
  SlotTable::Leave(parts_->cached->table(), slot);
}

// REQUIRES: the caller has entered the part's slot.
FilterProbe FilterBits::ProbeIn(size_t part) const {
  const Slot::Facts& facts = parts_->cached->slot(part)->facts;
  return {parts_->cached->address(part)->load(std::memory_order_relaxed), facts.size, facts.count};
}

std::optional<bool> FilterBits::MayMatchPart(const FilterEntry& entry, const rocksdb::Slice& key,
                                             rocksdb::GetContext* get_context) const {
  const Parts& parts = *parts_;
  const size_t part = PartFor(key);
  if (!parts.cached) {
    const FilterProbe& held = parts.held[part];
    return held.address == nullptr ? std::nullopt : std::optional(held.MayMatch(entry));
  }
  const Cached& cached = *parts.cached;
  Slot* const slot = cached.slot(part);
  shift_table::Prefetch(cached.address(part));
  if (!SlotTable::Enter(slot)) return LookUp(part, entry, get_context);
  const bool may_match = ProbeIn(part).MayMatch(entry);
  cached.Report(slot, [&] { return parts.HandleOf(part); });
  parts.statistics.Hit(rocksdb::BlockType::kFilter, slot->facts.charge, get_context);
  SlotTable::Leave(cached.table(), slot);
  return may_match;
}

std::optional<bool> FilterBits::LookUp(size_t part, const FilterEntry& entry,
                                       rocksdb::GetContext* get_context) const {
  const Cached& cached = *parts_->cached;
  cached.CountRead();
  const rocksdb::BlockHandle location = parts_->HandleOf(part);
  Cached::Handle* handle = cached.Lookup(location);
  if (handle == nullptr) return std::nullopt;
  const rocksdb::FilterPolicy& policy = *parts_->rep.filter_policy;
  const auto make = [&](rocksdb::BlockContents contents) {
    return std::make_unique<Cached::Entry>(&policy, std::move(contents));
  };
  std::unique_ptr<Cached::Entry> copy;
  handle = cached.Adopt(location, handle, make, &copy);
  if (handle == nullptr) return FilterProbe::For(*copy, policy).MayMatch(entry);

  const FilterProbe probe = FilterProbe::For(*cached.ValueOf(handle), policy);
  const bool may_match = probe.MayMatch(entry);
  cached.Attach(part, handle, probe.address, {0, probe.size, probe.probes}, /*found=*/true);
  parts_->statistics.Hit(rocksdb::BlockType::kFilter, cached.cache()->GetUsage(handle),
                         get_context);
  cached.cache()->Release(handle);
  return may_match;
}

size_t FilterBits::MemoryUsage() const {
  if (parts_ == nullptr) return 0;
  return sizeof(Parts) + parts_->held.size() * sizeof(FilterProbe) +
         (parts_->cached ? SlotTable::MemoryUsage(parts_->count()) : 0) +
         (parts_->finder ? parts_->finder->MemoryUsage() : 0);
}

}  // namespace shift_table
