// A PackedArray that owns its bytes and can grow. It widens when a value does not fit.

#ifndef SHIFT_TABLE_INDEX_BASE_PACKED_VECTOR_H_
#define SHIFT_TABLE_INDEX_BASE_PACKED_VECTOR_H_

#include <vector>

#include "index/base/packed_array.h"

namespace shift_table {

class PackedVector {
 public:
  // Both are guesses. REQUIRES: it is empty.
  void Reserve(size_t count, uint64_t largest) {
    width_ = PackedArray::WidthFor(largest);
    mask_ = ~uint64_t{0} >> (64 - 8 * width_);
    bytes_.resize(BytesFor(count));
  }

  void Add(uint64_t value) {
    if (value > mask_ || BytesFor(size_ + 1) > bytes_.size()) MakeRoomFor(value);
    std::memcpy(&bytes_[size_++ * width_], &value, sizeof(value));
  }

  void ShrinkToFit() {
    bytes_.resize(BytesFor(size_));
    bytes_.shrink_to_fit();
  }

  size_t size() const { return size_; }
  size_t MemoryUsage() const { return bytes_.capacity(); }
  const char* address(size_t i) const { return bytes_.data() + i * width_; }
  uint64_t operator[](size_t i) const { return Load<uint64_t>(address(i)) & mask_; }

 private:
  size_t BytesFor(size_t count) const { return count * width_ + PackedArray::kPadding; }

  __attribute__((noinline)) void MakeRoomFor(uint64_t value) {
    if (value > mask_) Widen(value);
    if (BytesFor(size_ + 1) > bytes_.size()) bytes_.resize(BytesFor(2 * size_ + 1));
  }

  void Widen(uint64_t largest) {
    PackedVector wider;
    wider.Reserve(std::max(size_, bytes_.size() / width_), largest);
    for (; wider.size_ < size_; ++wider.size_) {
      const uint64_t value = (*this)[wider.size_];
      std::memcpy(&wider.bytes_[wider.size_ * wider.width_], &value, sizeof(value));
    }
    *this = std::move(wider);
  }

  std::vector<char> bytes_;
  size_t width_ = 1;
  uint64_t mask_ = UINT8_MAX;
  size_t size_ = 0;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_BASE_PACKED_VECTOR_H_
