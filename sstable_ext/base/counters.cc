#include "sstable_ext/base/counters.h"

namespace shift_table {

std::map<std::string, uint64_t> Counters::Read() const {
  static constexpr std::array kNames{
      "gets",
      "seeks",
      "stock_reads",
      "pinned_block_reads",
      "unpinned_block_reads",
      "skipped_block_reads",
      "range_filter_negatives",
      "range_filter_positives",
      "range_filter_reads",
      "models_built",
      "models_not_built",
      "files_with_model",
      "files_indexed_at_open",
      "files_damaged_model",
      "files_damaged_range_filter",
      "files_newer_format",
      "files_unknown_comparator",
      "files_over_budget",
      "files_unsupported",
  };
  static_assert(kNames.size() == static_cast<size_t>(Counter::kCount));
  std::map<std::string, uint64_t> totals;
  for (size_t i = 0; i < kNames.size(); ++i) {
    uint64_t& total = totals[kNames[i]];
    for (const Stripe& stripe : stripes_) total += stripe.counts[i].load(std::memory_order_relaxed);
  }
  return totals;
}

}  // namespace shift_table
