#include "sstable_ext/read/key_filters.h"

#include "table/block_based/filter_block.h"

namespace shift_table {

bool TimestampMayMatch(const IndexedFile& table, const rocksdb::ReadOptions& options) {
  if (table.rep.min_timestamp.empty()) return true;
  RecordTick(table.statistics, rocksdb::TIMESTAMP_FILTER_TABLE_CHECKED);
  const rocksdb::Comparator& comparator = *table.rep.internal_comparator.user_comparator();
  if (comparator.CompareTimestamp(*options.timestamp, table.rep.min_timestamp) >= 0) return true;
  RecordTick(table.statistics, rocksdb::TIMESTAMP_FILTER_TABLE_FILTERED);
  return false;
}

bool FilterMayMatch(const IndexedFile& table, const rocksdb::Slice& key, const ReadContext& context,
                    const rocksdb::SliceTransform* prefix_extractor) {
  using namespace rocksdb;  // NOLINT(google-build-using-namespace): for the PERF macros.
  const Slice modelled = table.index.order().Modelled(key);
  FilterBlockReader& filter = *table.rep.filter;
  BlockCacheLookupContext lookup(context.caller);
  const auto ask_slots = [&](const Slice& entry) -> std::optional<bool> {
    if (table.cached_filter == nullptr) return std::nullopt;
    return table.cached_filter->MayMatch(entry, key, context.get_context);
  };
  bool may_match = true;
  if (table.rep.whole_key_filtering) {
    const std::optional<bool> known = ask_slots(modelled);
    may_match =
        known ? *known
              : filter.KeyMayMatch(modelled, &key, context.get_context, &lookup, context.options);
    RecordTick(table.statistics, may_match ? BLOOM_FILTER_FULL_POSITIVE : BLOOM_FILTER_USEFUL);
  } else if (table.PrefixExtractorDiffers(prefix_extractor) ||
             !prefix_extractor->InDomain(modelled)) {
    return true;
  } else {
    const Slice prefix = prefix_extractor->Transform(modelled);
    const std::optional<bool> known = ask_slots(prefix);
    may_match =
        known ? *known
              : filter.PrefixMayMatch(prefix, &key, context.get_context, &lookup, context.options);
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
  RecordTick(table.statistics, table.rep.whole_key_filtering ? BLOOM_FILTER_FULL_TRUE_POSITIVE
                                                             : BLOOM_FILTER_PREFIX_TRUE_POSITIVE);
  PERF_COUNTER_BY_LEVEL_ADD(bloom_filter_full_true_positive, 1, table.rep.level);
}

}  // namespace shift_table
