#include "sstable_ext/read/key_filters.h"

#include "table/block_based/filter_block.h"

namespace shift_table {
namespace {

bool AskStock(const IndexedFile& table, const rocksdb::Slice& entry, const rocksdb::Slice& key,
              const ReadContext& context) {
  rocksdb::FilterBlockReader& filter = *table.rep.filter;
  rocksdb::BlockCacheLookupContext lookup(context.caller);
  return table.filters_whole_keys
             ? filter.KeyMayMatch(entry, &key, context.get_context, &lookup, context.options)
             : filter.PrefixMayMatch(entry, &key, context.get_context, &lookup, context.options);
}

}  // namespace

bool TimestampMayMatch(const IndexedFile& table, const rocksdb::ReadOptions& options) {
  if (table.rep.min_timestamp.empty()) return true;
  RecordTick(table.statistics, rocksdb::TIMESTAMP_FILTER_TABLE_CHECKED);
  const rocksdb::Comparator& comparator = *table.rep.internal_comparator.user_comparator();
  if (comparator.CompareTimestamp(*options.timestamp, table.rep.min_timestamp) >= 0) return true;
  RecordTick(table.statistics, rocksdb::TIMESTAMP_FILTER_TABLE_FILTERED);
  return false;
}

bool FilterMayMatch(const IndexedFile& table, const rocksdb::Slice& key, const FilterEntry& whole,
                    const ReadContext& context, const rocksdb::SliceTransform* prefix_extractor) {
  using namespace rocksdb;  // NOLINT(google-build-using-namespace): for the PERF macros.
  FilterEntry entry = whole;
  if (!table.filters_whole_keys) {
    if (table.PrefixExtractorDiffers(prefix_extractor) ||
        !prefix_extractor->InDomain(whole.bytes)) {
      return true;
    }
    entry = FilterEntry(prefix_extractor->Transform(whole.bytes));
  }
  const std::optional<bool> known = table.filter_bits.MayMatch(entry, key, context.get_context);
  const bool may_match = known ? *known : AskStock(table, entry.bytes, key, context);
  if (table.filters_whole_keys) {
    RecordTick(table.statistics, may_match ? BLOOM_FILTER_FULL_POSITIVE : BLOOM_FILTER_USEFUL);
  } else {
    RecordTick(table.statistics, BLOOM_FILTER_PREFIX_CHECKED);
    if (!may_match) RecordTick(table.statistics, BLOOM_FILTER_PREFIX_USEFUL);
  }
  if (may_match) {
    PERF_COUNTER_BY_LEVEL_ADD(bloom_filter_full_positive, 1, table.rep.level);
  } else {
    PERF_COUNTER_BY_LEVEL_ADD(bloom_filter_useful, 1, table.rep.level);
  }
  return may_match;
}

void RecordFilterTruePositive(const IndexedFile& table) {
  using namespace rocksdb;  // NOLINT(google-build-using-namespace): for the PERF macros.
  RecordTick(table.statistics, table.filters_whole_keys ? BLOOM_FILTER_FULL_TRUE_POSITIVE
                                                        : BLOOM_FILTER_PREFIX_TRUE_POSITIVE);
  PERF_COUNTER_BY_LEVEL_ADD(bloom_filter_full_true_positive, 1, table.rep.level);
}

}  // namespace shift_table
