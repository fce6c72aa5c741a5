#include "sstable_ext/blocks/cache_statistics.h"

#include "table/get_context.h"

namespace shift_table {

void CacheStatistics::RecordHit(rocksdb::BlockType type, size_t charge,
                                rocksdb::GetContext* get) const {
  using namespace rocksdb;  // NOLINT(google-build-using-namespace): for the PERF macros.
  // Each use of another library's thread-local is a call, so the macros get these in their place.
  [[maybe_unused]] const PerfLevel perf_level = rocksdb::perf_level;
  [[maybe_unused]] PerfContext& perf_context = rocksdb::perf_context;
  const bool filter = type == BlockType::kFilter;
  PERF_COUNTER_ADD(block_cache_hit_count, 1);
  PERF_COUNTER_ADD(block_cache_read_byte, charge);
  PERF_COUNTER_BY_LEVEL_ADD(block_cache_hit_count, 1, level_);
  if (filter) {
    PERF_COUNTER_ADD(block_cache_filter_hit_count, 1);
    PERF_COUNTER_ADD(block_cache_filter_read_byte, charge);
  }
  if (get != nullptr) {
    GetContextStats& stats = get->get_context_stats_;
    ++stats.num_cache_hit;
    ++(filter ? stats.num_cache_filter_hit : stats.num_cache_data_hit);
    stats.num_cache_bytes_read += charge;
  } else {
    RecordTick(statistics_, BLOCK_CACHE_HIT);
    RecordTick(statistics_, filter ? BLOCK_CACHE_FILTER_HIT : BLOCK_CACHE_DATA_HIT);
    RecordTick(statistics_, BLOCK_CACHE_BYTES_READ, charge);
  }
}

void CacheStatistics::RecordDataMiss(rocksdb::GetContext* get) const {
  using namespace rocksdb;  // NOLINT(google-build-using-namespace): for the PERF macros.
  PERF_COUNTER_BY_LEVEL_ADD(block_cache_miss_count, 1, level_);
  if (get != nullptr) {
    ++get->get_context_stats_.num_cache_miss;
    ++get->get_context_stats_.num_cache_data_miss;
  } else {
    RecordTick(statistics_, BLOCK_CACHE_MISS);
    RecordTick(statistics_, BLOCK_CACHE_DATA_MISS);
  }
}

void CacheStatistics::DataInsert(const rocksdb::Status& status, size_t charge,
                                 rocksdb::GetContext* get) const {
  if (!status.ok()) return RecordTick(statistics_, rocksdb::BLOCK_CACHE_ADD_FAILURES);
  rocksdb::BlockBasedTable::UpdateCacheInsertionMetrics(rocksdb::BlockType::kData, get, charge,
                                                        status.IsOkOverwritten(), statistics_);
}

}  // namespace shift_table
