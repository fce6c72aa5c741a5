// Keeps the memory of many files' indexes within a limit, and gives it to the files that are read.

#ifndef SHIFT_TABLE_SSTABLE_EXT_CACHE_INDEX_BUDGET_H_
#define SHIFT_TABLE_SSTABLE_EXT_CACHE_INDEX_BUDGET_H_

#include <atomic>
#include <list>
#include <memory>
#include <mutex>
#include <utility>
#include <vector>

#include "cache/cache_key.h"
#include "rocksdb/advanced_cache.h"

namespace shift_table {

class IndexBudget;

// Keeps one file's index in memory, until the budget or the cache wants the room. Thread-safe.
class IndexLease : public std::enable_shared_from_this<IndexLease> {
 public:
  // Where the memory is charged. A null cache means nowhere.
  struct Charge {
    std::shared_ptr<rocksdb::Cache> cache;
    rocksdb::CacheEntryRole role = rocksdb::CacheEntryRole::kIndexBlock;
    rocksdb::Cache::Priority priority = rocksdb::Cache::Priority::LOW;
  };

  IndexLease(size_t bytes, std::shared_ptr<const void> memory, const Charge& charge);

  size_t bytes() const { return ended_ ? 0 : bytes_; }

  // Only a random sample of reads writes to the line that all readers share.
  static bool IsSampled() {
    static thread_local uint32_t random = 0;
    random = random * 0x915f77f5 + 1;
    return random <= UINT32_MAX / kSampling;
  }
  void CountSampledRead() { reads_.fetch_add(kSampling, std::memory_order_relaxed); }
  // Tells the cache that the memory is in use.
  void Renew() const;
  // Lets go of the memory, and takes its charge out of the cache.
  void Cancel();

 private:
  friend class IndexBudget;

  static constexpr uint32_t kSampling = 16;

  void ChargeCache(const Charge& charge);
  static void PieceEvicted(void* piece, rocksdb::MemoryAllocator* allocator);
  void End();

  const size_t bytes_;
  std::shared_ptr<const void> memory_;
  std::atomic<bool> ended_{false};
  // The charge is entries that the cache can evict like any others, and the first to go ends the
  // lease. One large entry would empty a shard.
  const std::weak_ptr<rocksdb::Cache> cache_;
  std::vector<rocksdb::CacheKey> pieces_;
  std::atomic<uint64_t> reads_{0};
  // Under the budget's lock.
  uint64_t reads_since_ = 0;  // In its time.
  std::list<std::shared_ptr<IndexLease>>::iterator place_;
};

// Thread-safe. The limit is given with each call, as options and caches change at run time.
class IndexBudget {
 public:
  // A file that has no index, and the reads that it has had since it last asked for one.
  struct Claim {
    uint64_t bytes;
    uint64_t reads;
    uint64_t* since;  // Starts as now(), and is kept by MakeRoom.
  };

  // Time here is the reads of files that have no index, which is when there is a choice to make.
  uint64_t now() const { return now_; }

  bool IsWithin(uint64_t limit) const { return used_ <= limit; }

  // Returns whether the claim fits, after cancelling any leases that are far less used than it.
  bool MakeRoom(const Claim& claim, uint64_t limit);

  // Cancels the least used leases until the rest fit.
  void ShrinkTo(uint64_t limit);

  // Bytes that count towards the limit for as long as it lives.
  class Reservation {
   public:
    explicit Reservation(std::shared_ptr<IndexBudget> budget) : budget_(std::move(budget)) {}
    Reservation(Reservation&& other) noexcept
        : budget_(other.budget_), bytes_(std::exchange(other.bytes_, 0)) {}
    ~Reservation() { budget_->used_ -= bytes_; }

    size_t bytes() const { return bytes_; }
    // False, with no change, if so many do not fit.
    bool Resize(size_t bytes, uint64_t limit);

    // Returns `memory`, whose last copy then ends the reservation.
    template <typename T>
    std::shared_ptr<T> For(std::shared_ptr<T> memory) && {
      // A weak pointer keeps only the shell of this pair.
      const auto both = std::make_shared<std::pair<Reservation, std::shared_ptr<T>>>(
          std::move(*this), std::move(memory));
      return {both, both->second.get()};
    }

   private:
    const std::shared_ptr<IndexBudget> budget_;
    size_t bytes_ = 0;
  };

  // Holds `memory`, which has a reservation, for as long as the lease lasts. The lease must be
  // given back with Return, even if it has ended.
  std::shared_ptr<IndexLease> Lease(size_t bytes, std::shared_ptr<const void> memory,
                                    const IndexLease::Charge& charge);
  void Return(const std::shared_ptr<IndexLease>& lease);

 private:
  // Leases, each with its reads for a byte and a unit of time.
  using Ranking = std::vector<std::pair<double, std::shared_ptr<IndexLease>>>;

  // Of those leases that have been watched for `least_time`, which are then watched afresh.
  Ranking Rank(uint64_t least_time);
  // Cancels from the start of the ranking, unless those worth less than `worth` are not enough.
  static void Free(const Ranking& ranking, uint64_t bytes, double worth);

  std::atomic<uint64_t> used_{0};
  std::atomic<uint64_t> now_{0};
  std::mutex mutex_;                               // Never held in a call to a cache.
  std::list<std::shared_ptr<IndexLease>> leases_;  // The oldest is first.
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_CACHE_INDEX_BUDGET_H_
