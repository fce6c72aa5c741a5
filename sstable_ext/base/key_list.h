// Byte strings stored end to end.

#ifndef SHIFT_TABLE_SSTABLE_EXT_BASE_KEY_LIST_H_
#define SHIFT_TABLE_SSTABLE_EXT_BASE_KEY_LIST_H_

#include <string>
#include <string_view>
#include <vector>

namespace shift_table {

class KeyList {
 public:
  void Add(std::string_view key) {
    bytes_.append(key);
    bounds_.push_back(bytes_.size());
  }

  void Clear() {
    bytes_.clear();
    bounds_.resize(1);
  }

  size_t size() const { return bounds_.size() - 1; }
  bool empty() const { return size() == 0; }
  std::string_view back() const { return (*this)[size() - 1]; }
  std::string_view operator[](size_t i) const {
    return {&bytes_[bounds_[i]], bounds_[i + 1] - bounds_[i]};
  }

 private:
  std::string bytes_;
  std::vector<size_t> bounds_{0};  // Where each key starts, and where the last ends.
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_BASE_KEY_LIST_H_
