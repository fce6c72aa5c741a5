// The same data, open in several configurations at once.

#ifndef SHIFT_TABLE_BENCH_DATABASE_TESTBED_H_
#define SHIFT_TABLE_BENCH_DATABASE_TESTBED_H_

#include <deque>
#include <filesystem>
#include <memory>

#include "absl/functional/function_ref.h"
#include "bench/database/scenario.h"
#include "bench/database/store.h"
#include "bench/database/worker.h"
#include "engine/tool/measure.h"

namespace shift_table {

// One side's database. All its reads are made by threads of its own, so that the allocator keeps
// its blocks apart from the other sides', and is in its steady state when the cache is.
class OpenSide {
 public:
  OpenSide(std::string name, Configuration configuration, size_t cache_bytes, std::string path);

  const Configuration& configuration() const { return configuration_; }
  size_t cache_blocks() const { return cache_bytes_ / configuration_.table.block_size + 1; }
  rocksdb::DB* db() const { return db_.get(); }
  rocksdb::ReadOptions read_options() const;
  // With those, but for seeks being in total order.
  Reader reader() const;
  Worker& worker(size_t thread);

  // Closes the database, and returns the seconds that opening it again takes.
  double Reopen();

 private:
  const std::string name_;
  const Configuration configuration_;
  const size_t cache_bytes_;
  const std::string path_;
  const rocksdb::Options options_;
  std::unique_ptr<rocksdb::DB> db_;
  std::deque<Worker> workers_;
};

class Testbed {
 public:
  // Opens `sides`, which are some of the scenario's, on clones under `parent` of the databases in
  // `store`. Fails unless all have the same tree.
  Testbed(const Scenario& scenario, std::vector<Side> sides, const std::filesystem::path& store,
          const std::filesystem::path& parent);

  const KeySet& keys() const { return keys_; }
  const std::vector<Side>& sides() const { return sides_; }
  OpenSide& open(size_t side) { return open_[side]; }

  // Runs work(side) on each side's first thread, all at once.
  void OnEverySide(absl::FunctionRef<void(size_t)> work);

  // True the first time that it is called.
  bool TakeFirstUse() { return std::exchange(unused_, false); }
  // The first of 2^32 seeds that no other workload has had, so that none reads what another did.
  uint64_t TakeSeeds() { return next_seeds_ += uint64_t{1} << 32; }

 private:
  const KeySet keys_;
  const std::vector<Side> sides_;
  const ScratchDirectory directory_;
  std::deque<OpenSide> open_;
  bool unused_ = true;
  uint64_t next_seeds_ = 0;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_BENCH_DATABASE_TESTBED_H_
