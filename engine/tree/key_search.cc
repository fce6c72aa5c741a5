#include "engine/tree/key_search.h"

#include "db/merge_helper.h"
#include "engine/tree/perf_counts.h"
#include "monitoring/file_read_sample.h"

namespace shift_table {

using rocksdb::GetContext;
using rocksdb::Status;

bool SupportsLookups(const Tree& tree, const rocksdb::ReadOptions& options,
                     rocksdb::Env::IOActivity activity) {
  const Root& root = tree.root();
  return tree.is_supported() && tree.options().row_cache == nullptr && !root.has_own_gets() &&
         (options.io_activity == rocksdb::Env::IOActivity::kUnknown ||
          options.io_activity == activity) &&
         options.read_tier == rocksdb::kReadAllTier && options.timestamp == nullptr &&
         !options.merge_operand_count_threshold.has_value() &&
         (options.snapshot == nullptr || root.takes_snapshots()) && !root.is_tracing() &&
         !PerfCounts::HasTimers();
}

KeySearch::KeySearch(const Tree& tree, const KeyResult& result, compat::BlobFetcher* blobs)
    : tree_(tree),
      result_(result),
      blobs_(*blobs),
      context_(tree.options().user_comparator, tree.options().merge_operator.get(),
               tree.options().logger, tree.statistics(),
               result.status->ok() ? GetContext::kNotFound : GetContext::kMerge, result.user_key,
               result.value, /*columns=*/nullptr, /*timestamp=*/nullptr,
               /*value_found=*/nullptr, result.operands, /*do_merge=*/true, result.tombstone,
               tree.options().clock, /*seq=*/nullptr, /*_pinned_iters_mgr=*/nullptr,
               /*callback=*/nullptr, &is_blob_index_,
               /*tracing_get_id=*/0, blobs) {
  *result.status = Status::OK();
}

void KeySearch::ApplyTombstones(const rocksdb::ReadOptions& options,
                                const IndexedFile& table) const {
  if (options.ignore_range_deletions) return;
  rocksdb::FragmentedRangeTombstoneIterator tombstones(
      table.rep.fragmented_range_dels.get(), table.rep.internal_comparator,
      options.snapshot == nullptr ? rocksdb::kMaxSequenceNumber
                                  : options.snapshot->GetSequenceNumber());
  *result_.tombstone =
      std::max(*result_.tombstone, tombstones.MaxCoveringTombstoneSeqnum(result_.user_key));
}

void KeySearch::Sample(const rocksdb::FdWithKeyRange& file) {
  sample_file_read_inc(file.file_metadata);
}

void KeySearch::Settle(int level) {
  using namespace rocksdb;  // NOLINT(google-build-using-namespace): for the PERF macros.
  Statistics* const statistics = tree_.statistics();
  if (statistics != nullptr) context_.ReportCounters();
  Status& status = *result_.status;
  if (!status.ok()) return;
  switch (context_.State()) {
    case GetContext::kFound:
      RecordTick(statistics, level == 0 ? GET_HIT_L0 : level == 1 ? GET_HIT_L1 : GET_HIT_L2_AND_UP);
      PERF_COUNTER_BY_LEVEL_ADD(user_key_return_count, 1, level);
      // The tree has no blob file, so RocksDB has the words for what is wrong with this.
      if (is_blob_index_) {
        PinnableSlice none;
        status = blobs_.FetchBlob(result_.user_key, *result_.value, nullptr, &none, nullptr);
        *result_.value = std::move(none);
      }
      break;
    case GetContext::kDeleted:
      status = Status::NotFound();
      break;
    case GetContext::kMergeOperatorFailed:
      status = Status::Corruption(Status::SubCode::kMergeOperatorFailed);
      break;
    default:
      status = Status::Corruption("corrupted key for ", result_.user_key);
  }
}

void KeySearch::Finish() {
  const rocksdb::ImmutableOptions& options = tree_.options();
  if (options.stats != nullptr) context_.ReportCounters();
  Status& status = *result_.status;
  if (context_.State() != GetContext::kMerge) {
    status = Status::NotFound();
  } else if (options.merge_operator == nullptr) {
    status = Status::InvalidArgument("merge_operator is not properly initialized.");
  } else {
    status = rocksdb::MergeHelper::TimedFullMerge(
        options.merge_operator.get(), result_.user_key, rocksdb::MergeHelper::kNoBaseValue,
        result_.operands->GetOperands(), options.logger, options.stats, options.clock,
        /*update_num_ops_stats=*/true, /*op_failure_scope=*/nullptr, result_.value->GetSelf(),
        static_cast<rocksdb::PinnableWideColumns*>(nullptr));
    if (status.ok()) result_.value->PinSelf();
  }
}

}  // namespace shift_table
