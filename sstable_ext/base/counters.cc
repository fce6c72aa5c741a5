#include "sstable_ext/base/counters.h"

#include <memory>

namespace shift_table {

Counters::~Counters() {
  for (const std::atomic<Stripe*>& stripe : stripes_) delete stripe.load();
}

Counters::Stripe* Counters::TakeStripe() {
  static std::atomic<size_t> threads{0};
  if (this_threads_stripe_ == kStripes) this_threads_stripe_ = threads++ % kStripes;
  auto made = std::make_unique<Stripe>();
  Stripe* found = nullptr;
  return stripes_[this_threads_stripe_].compare_exchange_strong(found, made.get()) ? made.release()
                                                                                   : found;
}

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
      "tree_gets",
      "tree_seeks",
      "tree_handovers",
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
    totals[kNames[i]] = i < kOfReads ? 0 : files_[i - kOfReads].load();
  }
  for (const Stripe* stripe : stripes_) {
    for (size_t i = 0; stripe != nullptr && i < kOfReads; ++i)
      totals[kNames[i]] += stripe->counts[i];
  }
  return totals;
}

}  // namespace shift_table
