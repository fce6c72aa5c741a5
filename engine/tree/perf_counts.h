// RocksDB's perf counters, for paths that keep one at every step.

#ifndef SHIFT_TABLE_ENGINE_TREE_PERF_COUNTS_H_
#define SHIFT_TABLE_ENGINE_TREE_PERF_COUNTS_H_

#include "monitoring/perf_context_imp.h"

namespace shift_table {

// Each use of another library's thread-local is a call, so a thread finds them once.
class PerfCounts {
 public:
  using Field = uint64_t rocksdb::PerfContext::*;

  static void Add([[maybe_unused]] Field field, [[maybe_unused]] uint64_t amount = 1) {
#ifndef NPERF_CONTEXT
    if (level() >= rocksdb::PerfLevel::kEnableCount) context_->*field += amount;
#endif
  }
  // Only stock's code has the stages that the timers are of.
  static bool HasTimers() { return level() > rocksdb::PerfLevel::kEnableCount; }

 private:
  static rocksdb::PerfLevel level() {
    if (__builtin_expect(level_ == nullptr, 0)) Find();
    return *level_;
  }
  __attribute__((noinline)) static void Find() {
    level_ = &rocksdb::perf_level;
    context_ = rocksdb::get_perf_context();
  }

  static inline thread_local const rocksdb::PerfLevel* level_ = nullptr;
  static inline thread_local rocksdb::PerfContext* context_ = nullptr;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_ENGINE_TREE_PERF_COUNTS_H_
