// Stock RocksDB and the plugin, each on a cache of its own, doing the same work on the same files.
//
// The plugin writes the files and each side gets hard links to them. So blocks and cache keys are
// the same for both, and stock's costs include reading the models as it opens a file.
//
//   SHIFT_TABLE_BOTH_STOCK=1   checks the tests themselves: our side then runs stock code too

#ifndef SHIFT_TABLE_TESTS_SUPPORT_COST_TWINS_H_
#define SHIFT_TABLE_TESTS_SUPPORT_COST_TWINS_H_

#include <map>

#include "sstable_ext/base/settings.h"
#include "tests/support/caches.h"
#include "tests/support/metered_db.h"

namespace shift_table {

inline constexpr size_t kMegabyte = 1 << 20;
inline constexpr size_t kValueBytes = 100;
// Of numbered keys with such values, without compression.
inline constexpr size_t kKeysInBlock = 36;
inline constexpr size_t kKeysInMegabyte = 256 * kKeysInBlock;
inline constexpr size_t kNeighboursKeys = 2 * kKeysInMegabyte;

bool BothAreStock();

struct Side {
  bool is_ours = false;
  std::shared_ptr<rocksdb::Cache> cache;
  std::optional<MeteredDb> db;
  // A database on the same cache that is read by stock code on both sides.
  std::optional<MeteredDb> neighbour;
};

// What a piece of work cost each side.
struct Bill {
  struct Pair {
    Costs stock;
    Costs ours;
  };

  // Adds the I/O and the counters of later work, and takes its peaks.
  Bill Then(const Bill& later) const;

  Pair db;
  Pair neighbour;
  uint64_t capacity = 0;
  // Small reads that we may make besides stock's.
  uint64_t allowed_reads = 0;
  // Memory that an iterator of ours may hold besides twice stock's.
  uint64_t allowed_bytes = 0;
  // How much each of the plugin's counters grew.
  std::map<std::string, uint64_t> counters;
};

std::ostream& operator<<(std::ostream& out, const Bill& bill);

// That the plugin served most reads itself.
testing::AssertionResult OnFastPath(const Bill& bill);

class CostTwins {
 public:
  // At first: 4 KiB blocks, no compression, and no compaction unless it is asked for.
  rocksdb::Options options;
  rocksdb::BlockBasedTableOptions table;
  Options plugin;
  Rules rules;
  Files files = Files::kWatched;
  bool read_only = false;
  bool across_tree = AllGoAcrossTree();
  bool with_statistics = true;
  bool with_neighbour = false;
  // Of the last Write. Databases that share a cache must not have one in common.
  uint64_t session = 0;
  // Last changes to the options of one side, which has its cache by then.
  std::function<void(const Side&, rocksdb::Options*)> customize;

  CostTwins();

  // Applies option strings, for column family or database options and for table options.
  void Configure(const std::string& db_options, const std::string& table_options = "");

  // Adds to the files that the next Open takes. `write` must flush what it writes.
  void Write(const std::function<void(rocksdb::DB*)>& write);
  // Writes the keys as one level, of about so many files.
  void Load(const Keys& keys, size_t file_count = 1);

  Bill Open(const std::function<std::shared_ptr<rocksdb::Cache>()>& new_cache);
  Bill Open(CacheKind kind, size_t capacity);
  // With an LRU cache, and then ReadUntilIndexed.
  void OpenIndexed(size_t capacity = 32 * kMegabyte);
  void Close();

  // Our side works first.
  Bill Measure(const std::function<void(Side&)>& work);
  // Gets the first key of each file until the plugin serves that itself, or `limit` times.
  Bill ReadUntilIndexed(size_t limit = 50'000);

  // That the answers are the same, and each cost is within 5% of stock's and a little slack; or for
  // the memory of an iterator, twice.
  testing::AssertionResult NoCostlier(const Bill& bill) const;
  testing::AssertionResult FastAndNoCostlier(const Bill& bill) const;
  // The first thing that NoCostlier objects to, in a line; or nothing. I/O that we saved in the
  // `earlier` work is ours to spend, as a block that we spared ourselves may have to be read now.
  std::string Excess(const Bill& bill, const Bill& earlier = {}) const;

  rocksdb::Options OptionsFor(bool ours, const std::shared_ptr<rocksdb::Cache>& cache) const;
  const ScratchDirectory& scratch() const { return directory_; }
  // The database that Write makes.
  std::string source() const { return directory_ / "source"; }
  Side& stock() { return stock_; }
  Side& ours() { return ours_; }

 private:
  Bill TakeBill();

  ScratchDirectory directory_;
  Side stock_;
  Side ours_;
  uint64_t model_bytes_ = 0;
  std::map<std::string, uint64_t> counters_;
};

// Lets a HyperClockCache, which evicts only as it inserts, come down to its capacity.
void Settle(rocksdb::Cache* cache);

// Gets numbered keys from `first` up to `end`, so that each of their blocks is read twice or more.
void GetAcross(MeteredDb& db, size_t first, size_t end);

// "LruPlain"
std::string NameOfCacheAndFiles(const testing::TestParamInfo<std::tuple<CacheKind, Files>>& info);

}  // namespace shift_table

#endif  // SHIFT_TABLE_TESTS_SUPPORT_COST_TWINS_H_
