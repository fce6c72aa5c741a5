// Writes a factory's counters to the LOGs of the databases that use it, for programs that cannot
// call GetCounters. It has no thread: the reads that it counts, and the files that open, drive it.

#ifndef SHIFT_TABLE_SSTABLE_EXT_BASE_COUNTER_LOG_H_
#define SHIFT_TABLE_SSTABLE_EXT_BASE_COUNTER_LOG_H_

#include <list>
#include <memory>
#include <mutex>
#include <set>
#include <string>

#include "rocksdb/env.h"
#include "rocksdb/system_clock.h"
#include "sstable_ext/base/counters.h"

namespace shift_table {

// Writes one of our lines to a LOG, if there is one.
void WriteLine(const std::shared_ptr<rocksdb::Logger>& logger, const std::string& line);

// Thread-safe.
class CounterLog {
  struct Destination;

 public:
  // An open file. A factory is not told when a database closes, but its files close with it.
  class File {
   public:
    // `logger` may be null. `log` and `clock` must outlive this.
    File(CounterLog* log, std::shared_ptr<rocksdb::Logger> logger, rocksdb::SystemClock* clock,
         const std::string& column_family);
    File(const File&) = delete;
    File& operator=(const File&) = delete;
    ~File();

   private:
    CounterLog& log_;
    const std::shared_ptr<rocksdb::Logger> logger_;
    Destination* destination_ = nullptr;
  };

  // Has `counters` call it from now on. They must outlive it, and not be used after it.
  explicit CounterLog(Counters* counters);

 private:
  struct Destination {
    std::weak_ptr<rocksdb::Logger> logger;
    rocksdb::SystemClock* clock = nullptr;  // Valid while there are open files.
    std::set<std::string> column_families;
    uint64_t open_files = 0;
    uint64_t closings = 0;
    uint64_t opened_micros = 0;  // Since when there have been open files.
    uint64_t last_micros = 0;    // Of the last line that was due.
  };

  // REQUIRES, for these: the lock.
  void WriteWhatIsDue();
  void Write(const char* when, const Destination& destination) const;

  const Counters& counters_;
  std::mutex mutex_;
  std::list<Destination> destinations_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_BASE_COUNTER_LOG_H_
