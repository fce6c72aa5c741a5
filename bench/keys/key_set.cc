#include "bench/keys/key_set.h"

#include <algorithm>
#include <cstring>

namespace shift_table {

KeySet::KeySet(std::vector<char> bytes, const std::vector<size_t>& ends)
    : bytes_(std::move(bytes)) {
  keys_.reserve(ends.size());
  size_t start = 0;
  for (const size_t end : ends) {
    keys_.emplace_back(bytes_.data() + start, end - start);
    start = end;
  }
  SortAndDeduplicate();
}

KeySet::KeySet(const std::vector<uint64_t>& numbers) : bytes_(numbers.size() * 8) {
  keys_.reserve(numbers.size());
  for (size_t i = 0; i < numbers.size(); ++i) {
    const uint64_t big_endian = __builtin_bswap64(numbers[i]);
    std::memcpy(&bytes_[8 * i], &big_endian, 8);
    keys_.emplace_back(&bytes_[8 * i], 8);
  }
  SortAndDeduplicate();
}

void KeySet::SortAndDeduplicate() {
  if (!std::is_sorted(keys_.begin(), keys_.end())) std::sort(keys_.begin(), keys_.end());
  keys_.erase(std::unique(keys_.begin(), keys_.end()), keys_.end());
}

void AppendBigEndian(uint64_t value, int bytes, std::string* out) {
  for (int i = bytes - 1; i >= 0; --i) out->push_back(static_cast<char>(value >> (8 * i)));
}

}  // namespace shift_table
