// Written databases. Each is written once, and then shared by scenarios and by processes.

#ifndef SHIFT_TABLE_BENCH_DATABASE_STORE_H_
#define SHIFT_TABLE_BENCH_DATABASE_STORE_H_

#include <filesystem>
#include <map>

#include "bench/database/scenario.h"

namespace shift_table {

// A directory of this process's own, which is deleted with the object.
class ScratchDirectory {
 public:
  ScratchDirectory(const std::filesystem::path& parent, const std::string& name);
  ScratchDirectory(const ScratchDirectory&) = delete;
  ScratchDirectory& operator=(const ScratchDirectory&) = delete;
  ~ScratchDirectory();

  const std::filesystem::path& path() const { return path_; }

 private:
  const std::filesystem::path path_;
};

// Returns the database in `store` of each writer that `sides` name. Those that are missing are
// written first, all at once. Every writer puts the same keys in the same levels.
std::map<std::string, std::filesystem::path> PrepareDatabases(const std::filesystem::path& store,
                                                              const Scenario& scenario,
                                                              const std::vector<Side>& sides,
                                                              const KeySet& keys);

// Makes a database that can be opened and changed without changing the original. Its SST files are
// links, where the two are on one file system.
void CloneDatabase(const std::filesystem::path& original, const std::filesystem::path& clone);

// The numbers of the keys, in the order in which they are written.
std::vector<uint32_t> OrderOfArrival(const Data& data, const KeySet& keys);

}  // namespace shift_table

#endif  // SHIFT_TABLE_BENCH_DATABASE_STORE_H_
