// A random phase of reads, which is the same on whichever side it is run.

#ifndef SHIFT_TABLE_TESTS_SSTABLE_EXT_COSTS_RANDOM_READS_H_
#define SHIFT_TABLE_TESTS_SSTABLE_EXT_COSTS_RANDOM_READS_H_

#include "tests/support/cost_twins.h"
#include "tests/support/seeds.h"

namespace shift_table {

class RandomReads : private Dice {
 public:
  // What is being read.
  struct Data {
    // The stored keys are the numbered ones below `end` that are multiples of `step`.
    size_t end;
    size_t step;
    bool has_prefixes;
  };

  static constexpr size_t kPrefixLength = 7;

  // `effort` is about the number of blocks to visit.
  RandomReads(uint64_t seed, const Data& data, size_t effort);

  // A miss costs a Get one block, and a scan its readahead, which is trimmed only going forward.
  // This ends that, if the phase has reads of more than one price.
  void PriceMissesAlike() {
    if (kind_ == Kind::kMixed || kind_ == Kind::kZigzag) options_.readahead_size = 0;
  }
  // Each copy of a phase can be run once. If `cold`, the cache is emptied before each read.
  void Run(Side& side, bool cold = false);
  bool fills_cache() const { return options_.fill_cache; }
  size_t readahead_size() const { return options_.readahead_size; }
  std::string ToString() const;

 private:
  enum class Kind { kGet, kMultiGet, kSeek, kBounded, kPrefix, kReverse, kZigzag, kLong, kMixed };
  enum class Skew { kUniform, kZipfian, kHotSet, kMovingHotSet, kAscending };

  void ChooseReadOptions();
  size_t NextNumber();
  // Returns about how many blocks it visited.
  size_t ReadOnce(MeteredDb& db);
  void Scan(MeteredDb& db, Kind kind, size_t first, size_t length);

  const Data data_;
  const size_t effort_;
  Kind kind_;
  Skew skew_;
  size_t hot_first_;
  size_t hot_size_;
  size_t length_;  // Of a scan or a batch, at most.
  bool stored_keys_only_;
  bool reuse_iterator_;
  bool peeks_;             // Whether KeyMayExist comes before each Get.
  size_t neighbour_gets_;  // For each 8 blocks that we visit.
  size_t neighbour_keys_;
  rocksdb::ReadOptions options_;

  size_t done_ = 0;
  size_t cursor_ = 0;
  std::string lower_key_;
  std::string upper_key_;
  rocksdb::Slice lower_;
  rocksdb::Slice upper_;
  std::shared_ptr<rocksdb::Iterator> iterator_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_TESTS_SSTABLE_EXT_COSTS_RANDOM_READS_H_
