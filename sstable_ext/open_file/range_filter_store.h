// Gets the parts of a file's range filter into memory.

#ifndef SHIFT_TABLE_SSTABLE_EXT_OPEN_FILE_RANGE_FILTER_STORE_H_
#define SHIFT_TABLE_SSTABLE_EXT_OPEN_FILE_RANGE_FILTER_STORE_H_

#include <atomic>
#include <vector>

#include "sstable_ext/base/compat.h"
#include "sstable_ext/model/range_filter_format.h"

namespace shift_table {

// As with a Bloom filter, the table options decide: a part that has been loaded is kept with the
// file, or is an entry of the block cache.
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
  RangeFilterStore(const RangeFilterStore&) = delete;
  RangeFilterStore& operator=(const RangeFilterStore&) = delete;
  ~RangeFilterStore();

  // What it holds outside the cache once all of it is loaded.
  size_t MemoryUsage() const {
    return in_cache() ? 0 : directory_.size() + kept_.size() * sizeof(kept_[0]);
  }

  // Does no I/O.
  bool Find(size_t part, Ref* ref) const;
  // Reads a part that Find did not find. Returns Corruption for damage, or the file's error.
  rocksdb::Status Load(size_t part, const rocksdb::ReadOptions& options, Ref* ref) const;

 private:
  bool in_cache() const { return cache_ != nullptr; }
  rocksdb::Status LoadIntoCache(size_t part, const rocksdb::ReadOptions& options, Ref* ref) const;
  rocksdb::Status Read(size_t part, const rocksdb::ReadOptions& options, char* out) const;
  rocksdb::CacheKey KeyOf(size_t part) const;

  const RangeFilterDirectory& directory_;
  rocksdb::Cache* const cache_;
  mutable std::vector<std::atomic<const char*>> kept_;  // Owned. Empty if they are in the cache.
  const rocksdb::BlockBasedTable::Rep& rep_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_OPEN_FILE_RANGE_FILTER_STORE_H_
