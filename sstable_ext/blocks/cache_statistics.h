// RocksDB's tickers and perf counters of the block cache, for the lookups that stock code does
// not make. It keeps them in private methods.

#ifndef SHIFT_TABLE_SSTABLE_EXT_BLOCKS_CACHE_STATISTICS_H_
#define SHIFT_TABLE_SSTABLE_EXT_BLOCKS_CACHE_STATISTICS_H_

#include "monitoring/perf_context_imp.h"
#include "sstable_ext/base/compat.h"

namespace shift_table {

// A read that has a GetContext counts in that, and any other in the statistics at once.
class CacheStatistics {
 public:
  explicit CacheStatistics(const rocksdb::BlockBasedTable::Rep& rep)
      : statistics_(rep.ioptions.stats), level_(static_cast<uint32_t>(rep.level)) {}

  // `type` is kData or kFilter. An entry that is reached by its slot is a hit.
  void Hit(rocksdb::BlockType type, size_t charge, rocksdb::GetContext* get) const {
    if (enabled()) RecordHit(type, charge, get);
  }
  void DataMiss(rocksdb::GetContext* get) const {
    if (enabled()) RecordDataMiss(get);
  }
  void DataInsert(const rocksdb::Status& status, size_t charge, rocksdb::GetContext* get) const;

 private:
  bool enabled() const {
    return statistics_ != nullptr || rocksdb::perf_level >= rocksdb::PerfLevel::kEnableCount;
  }
  void RecordHit(rocksdb::BlockType type, size_t charge, rocksdb::GetContext* get) const;
  void RecordDataMiss(rocksdb::GetContext* get) const;

  rocksdb::Statistics* const statistics_;
  const uint32_t level_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_BLOCKS_CACHE_STATISTICS_H_
