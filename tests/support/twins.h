// Two databases that get the same writes: one stock, which is the oracle, and one with the plugin.

#ifndef SHIFT_TABLE_TESTS_SUPPORT_TWINS_H_
#define SHIFT_TABLE_TESTS_SUPPORT_TWINS_H_

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <functional>
#include <memory>
#include <optional>

#include "engine/open_db.h"
#include "rocksdb/cache.h"
#include "rocksdb/convenience.h"
#include "shift_table/db.h"
#include "tests/support/files.h"
#include "tests/support/seeds.h"

#define ASSERT_OK(status) ASSERT_EQ(rocksdb::Status(status).ToString(), "OK")
#define EXPECT_OK(status) EXPECT_EQ(rocksdb::Status(status).ToString(), "OK")

namespace shift_table {

using Keys = std::vector<std::string>;
// What a series of reads returned, one line a read.
using Transcript = std::vector<std::string>;

// "key000042"
std::string NumberedKey(size_t number);
Keys NumberedKeys(size_t first, size_t end, size_t step = 1);
std::string ValueOf(const std::string& key, size_t size = 40);
std::string Timestamp(uint64_t time);

// The bytewise order or its reverse, under another name.
const rocksdb::Comparator* RenamedComparator(bool reverse);

rocksdb::Status PutAll(rocksdb::DB* db, const Keys& keys, size_t value_size = 40);
rocksdb::Status CompactAll(rocksdb::DB* db);
std::vector<std::string> SstPaths(rocksdb::DB* db);
uint64_t CounterOf(rocksdb::DB* db, const std::string& name);

// Get and MultiGet of each probe.
void ReadPoints(rocksdb::DB* db, const rocksdb::ReadOptions& options, const Keys& probes,
                Transcript* out);
// Seeks to each probe in both directions, with a few steps either way from there.
void ReadAround(rocksdb::Iterator* iterator, const Keys& probes, Transcript* out);
void ReadAllOf(rocksdb::Iterator* iterator, Transcript* out);
// All three.
Transcript ReadEverything(rocksdb::DB* db, const rocksdb::ReadOptions& options, const Keys& probes);
std::string PositionOf(rocksdb::Iterator* iterator);
std::string PropertiesOf(rocksdb::Iterator* iterator, const rocksdb::ReadOptions& options);

testing::AssertionResult SameTranscripts(const Transcript& stock, const Transcript& ours);

// Before RocksDB 9.8, neither SetOptions nor an option string works on a copy of a table factory.
inline constexpr bool kFactoriesAreCloned = ROCKSDB_MAJOR > 9 || ROCKSDB_MINOR >= 8;

// SHIFT_TABLE_ACROSS_TREE=1 takes the tests of the table reader through shift_table::Open too.
inline bool AllGoAcrossTree() { return FromEnvironment("SHIFT_TABLE_ACROSS_TREE", 0) != 0; }
// With our tables alone, and through shift_table::Open.
inline auto EachWay() { return testing::Bool(); }
inline std::string NameOfWay(const testing::TestParamInfo<bool>& across_tree) {
  return across_tree.param ? "Tree" : "Tables";
}

class Twins {
 public:
  // Each side opens with these, and a cache of its own unless `table` has one.
  rocksdb::Options options;
  rocksdb::BlockBasedTableOptions table;
  Options plugin;
  // Whether our side is opened with shift_table::Open, or has only our tables.
  bool across_tree = AllGoAcrossTree();

  // Blocks are small, so that a few thousand keys fill many.
  Twins();

  // Applies option strings, for column family or database options and for table options.
  void Configure(const std::string& db_options, const std::string& table_options = "");

  // These close both first. `swapped` opens each side's files with the other's factory.
  void Open(bool swapped = false);
  void Close();

  rocksdb::DB* stock() const { return stock_.get(); }
  rocksdb::DB* ours() const { return ours_.get(); }
  const ScratchDirectory& scratch() const { return directory_; }
  rocksdb::Options OptionsFor(bool with_plugin) const;
  uint64_t Counter(const std::string& name) const { return CounterOf(ours(), name); }
  // Of our side. It closes both, which flushes it.
  std::string Log();

  // Runs `write` on both, and expects it to succeed.
  void Write(const std::function<rocksdb::Status(rocksdb::DB*)>& write);
  // Puts the keys and flushes them.
  void Load(const Keys& keys, size_t value_size = 40);

  testing::AssertionResult Agree(const std::function<Transcript(rocksdb::DB*)>& read);
  testing::AssertionResult Agree(const Keys& probes, const rocksdb::ReadOptions& read_options = {});
  // Also that our side comes to serve both Gets and seeks itself, and leaves nothing to stock code.
  testing::AssertionResult AgreeOnFastPath(const Keys& probes,
                                           const rocksdb::ReadOptions& read_options = {});

 private:
  ScratchDirectory directory_;
  std::unique_ptr<rocksdb::DB> stock_;
  std::unique_ptr<rocksdb::DB> ours_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_TESTS_SUPPORT_TWINS_H_
