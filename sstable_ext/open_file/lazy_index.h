// Decides when a file has its index in memory.
//
// Stock code serves a file until its reads would have paid for the index. Where nothing limits the
// memory, the index then stays. Otherwise it is on a lease, which the cache or a file that is read
// more can end, and is earned again. One that an iterator has kept in memory past its lease needs
// only a new lease.

#ifndef SHIFT_TABLE_SSTABLE_EXT_OPEN_FILE_LAZY_INDEX_H_
#define SHIFT_TABLE_SSTABLE_EXT_OPEN_FILE_LAZY_INDEX_H_

#include <atomic>
#include <memory>
#include <mutex>
#include <utility>

#include "sstable_ext/open_file/factory_state.h"
#include "sstable_ext/open_file/indexed_file.h"
#include "sstable_ext/open_file/stock_index_adapter.h"

namespace shift_table {

// Thread-safe. Only its destructor may run after the stock reader's.
class LazyIndex {
  struct Leased;

 public:
  // Keeps the index, if there is one, for the length of a call.
  class Use {
   public:
    Use() = default;
    Use(Use&& other) noexcept
        : file_(other.file_), table_(other.table_), slot_(std::exchange(other.slot_, nullptr)) {}
    ~Use() {
      if (slot_ != nullptr) SlotTable::Leave(table_, slot_);
    }

    const IndexedFile* file() const { return file_; }
    // Keeps it for longer. Null if it lasts as long as the LazyIndex.
    std::shared_ptr<const IndexedFile> Share() const;

   private:
    friend class LazyIndex;

    Use(const IndexedFile* file, SlotTable* table, Slot* slot)
        : file_(file), table_(table), slot_(slot) {}

    const IndexedFile* file_ = nullptr;
    SlotTable* table_ = nullptr;
    Slot* slot_ = nullptr;
  };

  // If `has_model`, the file's properties have one that has been checked. This may take it out of
  // them, so nothing else may have seen them yet. `factory` must outlive this. An index that is
  // not `wanted` is never built.
  LazyIndex(rocksdb::BlockBasedTable* table, const KeyOrder& order, bool has_model,
            const Settings& settings, FactoryState* factory, bool wanted);
  LazyIndex(const LazyIndex&) = delete;
  LazyIndex& operator=(const LazyIndex&) = delete;
  ~LazyIndex();

  // For so many reads. If there is no index they count towards one, and may build it.
  Use Acquire(const rocksdb::ReadOptions& options, size_t reads = 1) {
    const IndexedFile* const file = permanent_.load(std::memory_order_acquire);
    return file != nullptr ? Use(file, nullptr, nullptr) : AcquireSlowly(options, reads);
  }
  // The same, but for a read that may not come. If it does, and there is an index, call CountRead.
  Use AtHand() {
    const IndexedFile* const file = permanent_.load(std::memory_order_acquire);
    if (file != nullptr || !EnterLease()) return {file, nullptr, nullptr};
    return {file_.load(std::memory_order_relaxed), leased_.get(), slot_};
  }
  void CountRead(const Use& use) {
    if (use.slot_ != nullptr) CountLeasedRead();
  }
  // For work that stock code has done, and that cannot move to the index.
  void Earn(size_t reads) { reads_.fetch_add(reads, std::memory_order_relaxed); }
  void BuildNow();

  // Beyond what the stock reader counts.
  size_t MemoryUsage() const;

 private:
  using Properties = std::shared_ptr<const rocksdb::TableProperties>;

  void TakeModel();
  size_t OtherBytes(size_t blocks) const;
  uint64_t Limit() const;
  Use AcquireSlowly(const rocksdb::ReadOptions& options, size_t reads);
  bool EnterLease() const { return slot_ != nullptr && SlotTable::Enter(slot_); }
  void CountLeasedRead();
  // REQUIRES, for these: the lock. A new lease's index stays in its slot while the caller holds the
  // result, even if the cache has no room for it.
  std::shared_ptr<Leased> Build(const rocksdb::ReadOptions& options);
  std::shared_ptr<Leased> Recover();
  std::shared_ptr<IndexedFile> NewIndex(Properties model, const rocksdb::ReadOptions& options,
                                        BlockList::Room room);
  std::shared_ptr<Leased> Lease(std::shared_ptr<const IndexedFile> file);
  void ReturnLease();
  void ReportOverBudget();
  void GiveUp(const Refusal& refusal);

  std::atomic<const IndexedFile*> permanent_{nullptr};
  // If there is a budget: one slot, the index that it holds, and the clock of any cache charged.
  SlotTable::Owner leased_;
  Slot* slot_ = nullptr;
  std::atomic<const IndexedFile*> file_{nullptr};
  CacheClock* clock_ = nullptr;
  IndexLease::Charge charge_;

  rocksdb::BlockBasedTable& table_;
  const rocksdb::BlockBasedTable::Rep& rep_;
  const std::shared_ptr<CacheAccount> account_;
  FactoryState& factory_;
  const KeyOrder order_;
  const bool direct_pointers_;
  const Rules rules_;
  const uint64_t max_bytes_;
  const bool has_model_;
  bool needs_io_ = false;
  std::shared_ptr<IndexBudget> budget_;  // Null if the index is to be permanent.
  StockIndexAdapter* adapter_ = nullptr;
  size_t model_bytes_ = 0;  // If it has been taken out of the file's properties.
  std::shared_ptr<const IndexLease> model_lease_;
  uint64_t first_price_ = 0;

  // Only files with no index write here.
  alignas(kCacheLine) std::atomic<uint64_t> reads_{0};
  std::atomic<uint64_t> price_{0};  // In reads.
  std::atomic<bool> may_recover_{false};
  std::mutex mutex_;
  size_t bytes_ = 0;  // Of the index: a guess, until one has been built.
  uint64_t reads_since_ = 0;
  bool was_over_budget_ = false;
  std::weak_ptr<const rocksdb::TableProperties> model_;
  std::weak_ptr<const IndexedFile> last_leased_;
  std::shared_ptr<IndexLease> lease_;         // Of the index; or of the model, until there is one.
  std::shared_ptr<const IndexedFile> owned_;  // The permanent one.
};

// Frees a file's model, or moves it into the result. Nothing else may have seen its properties.
std::shared_ptr<const rocksdb::TableProperties> ExtractModel(
    const rocksdb::BlockBasedTable::Rep& rep);

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_OPEN_FILE_LAZY_INDEX_H_
