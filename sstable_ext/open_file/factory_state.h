// What all of a factory's files share, across SetOptions too.

#ifndef SHIFT_TABLE_SSTABLE_EXT_OPEN_FILE_FACTORY_STATE_H_
#define SHIFT_TABLE_SSTABLE_EXT_OPEN_FILE_FACTORY_STATE_H_

#include <memory>
#include <mutex>
#include <set>
#include <string>
#include <utility>

#include "sstable_ext/base/compat.h"
#include "sstable_ext/base/counter_log.h"
#include "sstable_ext/base/counters.h"
#include "sstable_ext/cache/index_budget.h"

namespace shift_table {

// Why a file is left to stock code.
struct Refusal {
  Counter counter;
  std::string reason;
};

// Thread-safe.
class FactoryState {
 public:
  // Counts it, and says it in the LOG unless that has been done. Damage is said of each file, and
  // any other reason of the first, as files may be opened again for every read.
  void Report(const rocksdb::BlockBasedTable::Rep& file, const Refusal& refusal);
  // The same for a range filter that cannot be used. The rest of the file still is.
  void ReportRangeFilter(const rocksdb::BlockBasedTable::Rep& file, const std::string& reason);

  Counters counters;
  CounterLog counter_log{&counters};
  const std::shared_ptr<IndexBudget> index_budget = std::make_shared<IndexBudget>();

 private:
  bool IsNews(const rocksdb::Logger* logger, std::string topic);

  std::mutex mutex_;
  std::set<std::pair<const rocksdb::Logger*, std::string>> said_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_OPEN_FILE_FACTORY_STATE_H_
