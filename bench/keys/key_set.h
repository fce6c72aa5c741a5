// The keys that benchmarks and tests run on: generated, or read from a file.

#ifndef SHIFT_TABLE_BENCH_KEYS_KEY_SET_H_
#define SHIFT_TABLE_BENCH_KEYS_KEY_SET_H_

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace shift_table {

// Distinct byte strings in ascending order.
class KeySet {
 public:
  // `bytes` holds the keys end to end, in any order and with repeats, and `ends` says where each
  // ends.
  KeySet(std::vector<char> bytes, const std::vector<size_t>& ends);
  // As 8 big-endian bytes each.
  explicit KeySet(const std::vector<uint64_t>& numbers);
  KeySet(KeySet&&) = default;
  KeySet& operator=(KeySet&&) = default;

  size_t size() const { return keys_.size(); }
  std::string_view operator[](size_t i) const { return keys_[i]; }
  const std::vector<std::string_view>& keys() const { return keys_; }

 private:
  void SortAndDeduplicate();

  std::vector<char> bytes_;
  std::vector<std::string_view> keys_;
};

void AppendBigEndian(uint64_t value, int bytes, std::string* out);

// Scatters `i` over 64 bits, one to one.
inline uint64_t Scatter(uint64_t i) {
  i = (i + 1) * 0x9e3779b97f4a7c15;
  i = (i ^ (i >> 31)) * 0xd6e8feb86659fd93;
  return i ^ (i >> 32);
}

// The key shapes of RocksDB's users, such as "myrocks" and "tikv".
std::vector<std::string> KeyShapes();
// About `count` keys, the same each time. REQUIRES: `shape` is one of KeyShapes().
KeySet GenerateKeys(const std::string& shape, size_t count);

// The paper's distributions: "uden", "uspr", "norm" and "logn".
std::vector<std::string> Distributions();
// Sorted, and the same each time. REQUIRES: `distribution` is one of Distributions().
std::vector<uint64_t> GenerateNumbers(const std::string& distribution, size_t count);

// A name that ends in _uint64 or _uint32 marks SOSD's format: a little-endian 64-bit count, then
// the keys. Any other file has one key a line.
bool IsSosdFile(const std::string& path);
// Sorted, with repeats kept.
absl::StatusOr<std::vector<uint64_t>> ReadSosdFile(const std::string& path);
// Takes either format. Text may have any line ending, blank lines and a byte-order mark.
absl::StatusOr<KeySet> ReadKeyFile(const std::string& path);

}  // namespace shift_table

#endif  // SHIFT_TABLE_BENCH_KEYS_KEY_SET_H_
