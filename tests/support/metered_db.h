// An open database, and what reading it has cost.

#ifndef SHIFT_TABLE_TESTS_SUPPORT_METERED_DB_H_
#define SHIFT_TABLE_TESTS_SUPPORT_METERED_DB_H_

#include <array>
#include <ostream>

#include "rocksdb/advanced_cache.h"
#include "rocksdb/statistics.h"
#include "tests/support/twins.h"
#include "tests/support/watched_file_system.h"

namespace shift_table {

// How a database reaches its files. The plain kinds use the default file system, which the plugin
// may treat differently from any other; their reads are counted by RocksDB's statistics, which do
// not show prefetches. The others use a WatchedFileSystem. Where the scratch directory does not
// allow direct I/O, the direct kinds act as kNoPrefetch.
enum class Files { kPlain, kPlainDirect, kPlainMapped, kWatched, kNoPrefetch, kWatchedDirect };

std::ostream& operator<<(std::ostream& out, Files files);

struct Costs {
  uint64_t reads = 0;
  uint64_t bytes = 0;
  uint64_t prefetches = 0;
  uint64_t prefetch_bytes = 0;
  uint64_t peak_usage = 0;      // Of the block cache, seen after each read.
  uint64_t iterator_bytes = 0;  // The most that one gave back, to the heap and to the cache.
  uint64_t failures = 0;        // Reads that returned an error.
  uint64_t answers = 0;         // A hash of all that reads returned.
};

class MeteredDb {
 public:
  // Aborts if the database does not open.
  MeteredDb(rocksdb::Options options, const std::string& path, Files files, bool read_only);

  void Wrap() { db_ = shift_table::Wrap(std::move(db_)); }

  rocksdb::DB* operator->() const { return db_.get(); }
  rocksdb::DB* get() const { return db_.get(); }
  std::unique_ptr<rocksdb::Iterator> NewIterator(const rocksdb::ReadOptions& options) const;
  // Requires statistics. Returns the count since the last call.
  uint64_t TakeTicker(rocksdb::Tickers ticker) const;

  void Get(const std::string& key, const rocksdb::ReadOptions& options = {});
  void MultiGet(const Keys& keys, const rocksdb::ReadOptions& options = {});
  // Reads up to `count` entries, from where the iterator is.
  void Walk(rocksdb::Iterator* iterator, size_t count, bool forward = true);
  // Reads from `first` up to `end` with a new iterator, of which `end` is the upper bound.
  void Scan(const std::string& first, const std::string& end, rocksdb::ReadOptions options = {});
  // Destroys the iterator, if there is one, and notes the memory that it held.
  void Weigh(std::shared_ptr<rocksdb::Iterator> iterator);
  void NoteCacheUsage();

  // Since the last call, or since before opening.
  Costs TakeCosts();

 private:
  void Note(const rocksdb::Slice& answer);
  void Note(const rocksdb::Status& status, const rocksdb::Slice& answer);

  std::shared_ptr<WatchedFileSystem> file_system_;
  std::unique_ptr<rocksdb::Env> env_;
  std::shared_ptr<rocksdb::Statistics> statistics_;
  std::unique_ptr<rocksdb::DB> db_;
  const rocksdb::Cache* cache_;
  Costs costs_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_TESTS_SUPPORT_METERED_DB_H_
