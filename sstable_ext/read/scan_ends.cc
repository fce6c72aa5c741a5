#include "sstable_ext/read/scan_ends.h"

namespace shift_table {

bool FilterEndsScan(const IndexedFile& table, const rocksdb::ReadOptions& options, ScanEnds* ends,
                    const BlockVisit& visit) {
  const auto [block, forward, target] = visit;
  if ((block == 0 && (!forward || target == nullptr)) || (!forward && ends == nullptr))
    return false;
  const KeyOrder& order = table.index.order();
  const BlockList& list = table.index.list();
  // Whether the scan moves towards keys that are greater byte by byte.
  const bool ascends = forward != order.reverse();

  // Only the block in which a scan ends can have nothing for it.
  std::string whole;
  const std::string_view far = list.modelled_separator(forward ? block : block - 1, &whole);
  const rocksdb::Slice* const bound =
      forward ? options.iterate_upper_bound : options.iterate_lower_bound;
  const std::string_view prefix = ends == nullptr ? std::string_view() : ends->prefix;
  const auto is_past_prefix = [&](std::string_view key) {
    const int side = CompareToPrefix(key, prefix);
    return ascends ? side > 0 : side < 0;
  };
  const bool at_bound = bound != nullptr && !is_past_prefix(bound->ToStringView()) &&
                        (order.CompareModelled(bound->ToStringView(), far) <= 0) == forward;
  if (!at_bound && !is_past_prefix(far)) return false;

  const KeyBound start{target != nullptr
                           ? order.Modelled(*target)
                           : list.modelled_separator(forward ? block - 1 : block, &whole)};
  const KeyBound end =
      at_bound
          ? KeyBound{bound->ToStringView(), forward ? KeyBound::kExcluded : KeyBound::kIncluded}
          : KeyBound{prefix, ascends ? KeyBound::kWithExtensions : KeyBound::kIncluded};
  if (!table.range_filter->RulesOut(block, ascends ? start : end, ascends ? end : start, options)) {
    return false;
  }
  if (at_bound && !forward) ends->lower_bound_used = true;
  return true;
}

}  // namespace shift_table
