// Byte strings stored end to end.

#ifndef SHIFT_TABLE_SSTABLE_EXT_KEY_LIST_H_
#define SHIFT_TABLE_SSTABLE_EXT_KEY_LIST_H_

#include <cstring>
#include <string_view>
#include <vector>

namespace shift_table {

class KeyList {
 public:
  void Add(std::string_view key) {
    const size_t start = bounds_.back();
    const size_t end = start + key.size();
    if (end >= bytes_.size()) bytes_.resize(2 * end + 1);
    std::memcpy(&bytes_[start], key.data(), key.size());
    bounds_.push_back(end);
  }

  void Clear() { bounds_.resize(1); }

  size_t size() const { return bounds_.size() - 1; }
  bool empty() const { return size() == 0; }
  std::string_view back() const { return (*this)[size() - 1]; }
  std::string_view operator[](size_t i) const {
    return {&bytes_[bounds_[i]], bounds_[i + 1] - bounds_[i]};
  }

  // All the keys, and where each starts, followed by where the last ends.
  std::string_view bytes() const { return {bytes_.data(), bounds_.back()}; }
  const std::vector<size_t>& bounds() const { return bounds_; }

 private:
  std::vector<char> bytes_;
  std::vector<size_t> bounds_{0};
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_KEY_LIST_H_
