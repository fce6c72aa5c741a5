#include "sstable_ext/read/point_lookup.h"

namespace shift_table {

using rocksdb::Slice;
using rocksdb::Status;

Status GetFromTable(const IndexedFile& table, const rocksdb::ReadOptions& options, const Slice& key,
                    rocksdb::GetContext* get_context,
                    const rocksdb::SliceTransform* prefix_extractor, bool skip_filters) {
  table.counters.Add(Counter::kGets);
  if (options.timestamp != nullptr && !TimestampMayMatch(table, options)) return Status::OK();
  const ReadContext context{options, rocksdb::TableReaderCaller::kUserGet, get_context};
  const bool filtered = !skip_filters && table.has_filter;
  const auto rejected = [&] {
    return filtered && !FilterMayMatch(table, key, FilterEntry(table.index.order().Modelled(key)),
                                       context, prefix_extractor);
  };
  if (!table.overlaps_filter && rejected()) return Status::OK();
  PointLookup lookup(table, key, context);
  if (table.overlaps_filter && rejected()) return Status::OK();
  lookup.ChooseBlock();
  return lookup.Finish(filtered);
}

}  // namespace shift_table
