// Keeps the memory of many files' indexes within a limit.

#ifndef SHIFT_TABLE_SSTABLE_EXT_BLOCKS_MEMORY_BUDGET_H_
#define SHIFT_TABLE_SSTABLE_EXT_BLOCKS_MEMORY_BUDGET_H_

#include <atomic>
#include <cstdint>
#include <memory>

namespace shift_table {

// Thread-safe. The limit is given with each call, as options and caches change at run time.
class MemoryBudget {
 public:
  class Return {
   public:
    explicit Return(uint64_t bytes = 0) : bytes_(bytes) {}
    void operator()(MemoryBudget* budget) const { budget->used_ -= bytes_; }

   private:
    uint64_t bytes_;
  };
  // Gives the bytes back when it is destroyed. The budget must outlive it.
  using Lease = std::unique_ptr<MemoryBudget, Return>;

  bool HasRoom(uint64_t bytes, uint64_t limit) const { return used_ + bytes <= limit; }

  // Null if the bytes do not fit.
  Lease Take(uint64_t bytes, uint64_t limit) {
    uint64_t used = used_;
    do {
      if (used + bytes > limit) return {nullptr, Return()};
    } while (!used_.compare_exchange_weak(used, used + bytes));
    return {this, Return(bytes)};
  }

 private:
  std::atomic<uint64_t> used_{0};
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_BLOCKS_MEMORY_BUDGET_H_
