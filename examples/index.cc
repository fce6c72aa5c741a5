// The index on its own, with no RocksDB.

#include <shift_table/index.h>

#include <algorithm>
#include <iostream>
#include <random>
#include <vector>

int main() {
  std::vector<uint64_t> keys(1'000'000);
  std::generate(keys.begin(), keys.end(), std::mt19937_64(1));
  std::sort(keys.begin(), keys.end());

  const auto index = shift_table::Index<uint64_t>::Build(keys);
  if (!index.ok()) {
    std::cerr << index.status() << "\n";
    return 1;
  }
  std::cout << index->Explain();
  std::cout << "position " << index->LowerBound(keys[771]) << "\n";

  const std::vector<uint64_t> queries{0, keys[778] + 1, UINT64_MAX};
  std::vector<size_t> positions(queries.size());
  index->LowerBounds(queries, positions.data());
  for (const size_t position : positions) std::cout << "batched: position " << position << "\n";

  const auto loaded = shift_table::Index<uint64_t>::Load(index->Save(), keys);
  return loaded.ok() ? 0 : 1;
}
