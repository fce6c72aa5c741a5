// One seed of the differential test of costs: random options, and a few phases of random reads on a
// cache that is too small, shared and resized.

#ifndef SHIFT_TABLE_TESTS_SSTABLE_EXT_COSTS_COST_TRIAL_H_
#define SHIFT_TABLE_TESTS_SSTABLE_EXT_COSTS_COST_TRIAL_H_

#include <map>
#include <set>
#include <sstream>

#include "tests/sstable_ext/costs/random_reads.h"

namespace shift_table {

class CostTrial : private Dice {
 public:
  // The terms of the comparison. By default each side has the same cache, and nothing is allowed.
  struct Terms {
    bool across_tree = false;
    // Takes out the differences that docs/compatibility.md admits. Stock has only the room that our
    // indexes leave, an index of either kind may be loaded, and a cache that shrinks starts afresh.
    bool level = false;
    // A block that a table proves needless is not read, and so is not there for a later read.
    enum class Skips { kCarriedOver, kNone, kForgottenEachPhase } skips = Skips::kCarriedOver;
    // Small changes, to which a small cache responds chaotically.
    size_t both_larger_percent = 0;
    size_t stock_smaller_percent = 0;
    // Each takes away the cause of one of the named costs in docs/compatibility.md.
    enum Without {
      kWaiting = 1,
      kIndexesInCache = 2,
      kDirectPointers = 4,
      kOverfilling = 8,
      kTinyShards = 16
    };
    int without = 0;
    // Their bound: stock's cache is emptied before each of its reads.
    bool stock_is_cold = false;
  };
  // What was too much, in a line, by the number of the phase.
  using Excesses = std::map<int, std::string>;

  CostTrial(uint64_t seed, const Terms& terms);

  // Once. A wrong answer fails the test, whatever the terms.
  Excesses Run();

  const Bill& total() const { return total_; }
  // The options, and the costs of each phase.
  std::string story() const { return story_.str(); }

 private:
  void ChooseCacheAndFiles();
  void Choose(std::string* options, const char* name, std::initializer_list<const char*> values);
  void ChooseOptions();
  void WriteFiles();

  void RunPhases();
  size_t Scaled(size_t capacity) const;
  void ResizeCaches();
  void CacheStocksIndexes();
  Bill Read(const RandomReads& reads);
  void AllowForLoads(Bill* bill);
  void Check(const std::string& phase, Bill bill);

  const Terms terms_;
  CostTwins twins_;
  RandomReads::Data data_{};
  CacheKind cache_ = CacheKind::kLru;
  size_t capacity_ = 0;
  int shard_bits_ = 0;

  int phase_ = 0;
  std::set<std::string> index_keys_;
  Bill total_;
  bool comparable_ = true;
  Excesses excesses_;
  std::ostringstream story_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_TESTS_SSTABLE_EXT_COSTS_COST_TRIAL_H_
