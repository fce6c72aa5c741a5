// Gets the parts of a file's range filter into memory.

#ifndef SHIFT_TABLE_SSTABLE_EXT_READ_RANGE_FILTER_STORE_H_
#define SHIFT_TABLE_SSTABLE_EXT_READ_RANGE_FILTER_STORE_H_

#include <atomic>
#include <memory>

#include "sstable_ext/base/compat.h"
#include "sstable_ext/model/range_filter_format.h"

namespace shift_table {

// As with a Bloom filter, the table options decide: the parts are all read at once and kept, or
// each is an entry of the block cache. Nothing is read until Load.
//
// Thread-safe. Only its destructor may run after the stock reader's.
class RangeFilterStore {
 public:
  // Keeps a part in memory.
  class Ref {
   public:
    Ref() = default;
    Ref(const Ref&) = delete;
    Ref& operator=(const Ref&) = delete;
    ~Ref() {
      if (handle_ != nullptr) cache_->Release(handle_);
    }

    std::string_view bytes() const { return bytes_; }

   private:
    friend class RangeFilterStore;

    std::string_view bytes_;
    rocksdb::Cache* cache_ = nullptr;
    rocksdb::Cache::Handle* handle_ = nullptr;
    rocksdb::CacheAllocationPtr refused_;  // By a cache that is full.
  };

  // REQUIRES: the parts lie within the file.
  RangeFilterStore(const rocksdb::BlockBasedTable::Rep& rep, const RangeFilterDirectory& directory,
                   bool in_cache);

  bool in_cache() const { return cache_ != nullptr; }
  // What it holds outside the cache once it is loaded.
  size_t MemoryUsage() const { return in_cache() ? 0 : directory_.size(); }

  // Does no I/O.
  bool Find(size_t part, Ref* ref) const;
  // Reads a part that Find did not find. Returns Corruption for damage, Busy if another thread is
  // at it, or the file's error.
  rocksdb::Status Load(size_t part, const rocksdb::ReadOptions& options, Ref* ref) const;

 private:
  enum class State : uint8_t { kAbsent, kLoading, kLoaded };

  rocksdb::Status LoadAll(const rocksdb::ReadOptions& options) const;
  rocksdb::Status LoadIntoCache(size_t part, const rocksdb::ReadOptions& options, Ref* ref) const;
  rocksdb::Status Read(Window parts, const rocksdb::ReadOptions& options, char* out) const;
  rocksdb::CacheKey KeyOf(size_t part) const;

  const RangeFilterDirectory& directory_;
  rocksdb::Cache* const cache_;
  mutable std::atomic<State> state_{State::kAbsent};
  mutable std::unique_ptr<char[]> all_;
  const rocksdb::BlockBasedTable::Rep& rep_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_READ_RANGE_FILTER_STORE_H_
