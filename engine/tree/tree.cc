#include "engine/tree/tree.h"

#include "engine/memtable/tree_rep.h"
#include "sstable_ext/table_factory.h"

namespace shift_table {
namespace {

bool IsReverse(const rocksdb::Comparator* comparator) {
  static const rocksdb::Comparator* const reverse = rocksdb::ReverseBytewiseComparator();
  return comparator == reverse;
}

// Not one that is only declared to be so: nothing has checked the order between its files.
bool IsBuiltIn(const rocksdb::Comparator* comparator) {
  static const rocksdb::Comparator* const bytewise = rocksdb::BytewiseComparator();
  return comparator == bytewise || IsReverse(comparator);
}

}  // namespace

Tree::Tree(const Root& root, rocksdb::SuperVersion* version)
    : root_(root),
      version_(version),
      options_(&compat::OptionsOf(*version)),
      counters_(CountersOf(compat::TableFactoryOf(*version))),
      order_(KeyOrder::Plain(options_->user_comparator, IsReverse(options_->user_comparator))),
      supported_(counters_ != nullptr && IsBuiltIn(options_->user_comparator) &&
                 !options_->inplace_update_support && !compat::NeedsStockReads(*version) &&
                 version->current->storage_info()->GetBlobFiles().empty()) {}

PlainMemTable Tree::PlainView(const compat::AnyMemTable& memtable) const {
  if (!compat::AreOfOneClass(memtable, *version_->mem)) return {};
  const auto& usual = static_cast<const rocksdb::MemTable&>(memtable);
  const rocksdb::ImmutableMemTableOptions& options = *usual.GetImmutableMemTableOptions();
  if (options.protection_bytes_per_key > 0 || options.paranoid_memory_checks) return {};
  return {TreeRep::TreeOf(RepOf(usual)), options.memtable_prefix_bloom_bits > 0};
}

const EntryTree* Tree::EntriesToRuleOut() const {
  const auto& memtable = static_cast<const rocksdb::MemTable&>(*version_->mem);
  if (memtable.IsEmpty() || HasRangeTombstones(memtable)) return nullptr;
  const PlainMemTable plain = PlainView(memtable);
  return plain.has_filter ? nullptr : plain.entries;
}

rocksdb::HistogramImpl* Tree::ReadTimes(const SortedRun& run) const {
  return version_->cfd->internal_stats()->GetFileReadHist(run.level);
}

rocksdb::Status Tree::Open(const rocksdb::ReadOptions& options, const SortedRun& run,
                           const rocksdb::FdWithKeyRange& file, bool skip_filters,
                           rocksdb::TableReader** reader, rocksdb::Cache::Handle** handle) const {
  rocksdb::TableCache::TypedHandle* found = nullptr;
  rocksdb::Status status = compat::FindTable(
      *version_, options, root_.file_options(), *file.file_metadata, reader, &found,
      /*no_io=*/options.read_tier == rocksdb::kBlockCacheTier, ReadTimes(run), skip_filters,
      run.level,
      /*prefetch_index_and_filter_in_cache=*/true,
      run.level == 0 ? MaxFileSizeForL0MetaPin(mutable_options()) : 0,
      file.file_metadata->temperature);
  if (status.ok()) *handle = found;
  return status;
}

void Tree::Close(rocksdb::Cache::Handle* handle) const {
  version_->cfd->table_cache()->get_cache().get()->Release(handle);
}

rocksdb::Status Tree::GetFromFile(const rocksdb::ReadOptions& options, const SortedRun& run,
                                  const rocksdb::FdWithKeyRange& file, const rocksdb::Slice& key,
                                  rocksdb::GetContext* context) const {
  return compat::WithFileOptions(mutable_options(), [&](const auto&... with) {
    return version_->cfd->table_cache()->Get(
        options, options_->internal_comparator, *file.file_metadata, key, context, with...,
        ReadTimes(run), SkipsFilters(run), run.level, MaxFileSizeForL0MetaPin(mutable_options()));
  });
}

rocksdb::Status Tree::MultiGetFromFile(const rocksdb::ReadOptions& options, const SortedRun& run,
                                       const rocksdb::FdWithKeyRange& file,
                                       const rocksdb::MultiGetContext::Range& keys) const {
  return compat::WithFileOptions(mutable_options(), [&](const auto&... with) {
    return version_->cfd->table_cache()->MultiGet(options, options_->internal_comparator,
                                                  *file.file_metadata, &keys, with...,
                                                  ReadTimes(run), SkipsFilters(run),
                                                  /*skip_range_deletions=*/false, run.level);
  });
}

}  // namespace shift_table
