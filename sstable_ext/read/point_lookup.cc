#include "sstable_ext/read/point_lookup.h"

namespace shift_table {

using rocksdb::Slice;
using rocksdb::Status;

Status GetFromTable(const IndexedFile& table, const rocksdb::ReadOptions& options, const Slice& key,
                    rocksdb::GetContext* get_context,
                    const rocksdb::SliceTransform* prefix_extractor, bool skip_filters) {
  // Prime, so as not to fall in with the number of files that a Get asks.
  constexpr uint64_t kSampling = 17;
  const bool sampled = table.counters.Add(Counter::kGets) % kSampling == 0;
  if (options.timestamp != nullptr && !TimestampMayMatch(table, options)) return Status::OK();
  const ReadContext context{options, rocksdb::TableReaderCaller::kUserGet, get_context};
  const bool filtered = !skip_filters && table.has_filter;

  // A filter that lets nearly every key through is worth its cache miss only before a file read.
  bool ask_later = filtered && table.pass_rate.is_high() && !sampled;
  if (filtered && !ask_later) {
    const bool passes = FilterMayMatch(table, key, context, prefix_extractor);
    if (sampled) table.pass_rate.Count(passes);
    if (!passes) return Status::OK();
  }
  PointLookup lookup(table, key, context);
  lookup.ChooseBlock();
  if (ask_later && !lookup.ExpectsSlot()) {
    if (!FilterMayMatch(table, key, context, prefix_extractor)) return Status::OK();
    ask_later = false;
  }

  Status status;
  BlockRef ref;
  if (lookup.ChooseEntry()) {
    bool has_block = lookup.FindBlock(&ref);
    if (!has_block && lookup.NeedsRead()) {
      status = lookup.ReadBlock(&ref);
      has_block = status.ok();
    }
    if (has_block) status = lookup.Collect(ref, filtered);
  }
  if (ask_later) FilterMayMatch(table, key, context, prefix_extractor, lookup.matched());
  return status;
}

}  // namespace shift_table
