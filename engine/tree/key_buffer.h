// A copy of one key, which a scan makes at every step.

#ifndef SHIFT_TABLE_ENGINE_TREE_KEY_BUFFER_H_
#define SHIFT_TABLE_ENGINE_TREE_KEY_BUFFER_H_

#include <array>
#include <cstring>
#include <memory>
#include <string_view>

#include "rocksdb/slice.h"

namespace shift_table {

class KeyBuffer {
 public:
  KeyBuffer() = default;
  KeyBuffer(const KeyBuffer&) = delete;
  KeyBuffer& operator=(const KeyBuffer&) = delete;

  std::string_view user_key() const { return {data_, size_}; }

  bool Holds(std::string_view key) const {
    return reinterpret_cast<uintptr_t>(key.data()) - reinterpret_cast<uintptr_t>(data_) < capacity_;
  }

  // REQUIRES: it does not hold `key`.
  __attribute__((always_inline)) void Assign(std::string_view key) {
    constexpr size_t kPiece = 16;
    const size_t size = key.size();
    size_ = size;
    if (size - kPiece <= kPiece) {  // Two copies of fixed size are a few instructions, and no call.
      std::memcpy(data_, key.data(), kPiece);
      std::memcpy(data_ + size - kPiece, key.data() + size - kPiece, kPiece);
      return;
    }
    if (size + kTrailerSize > capacity_) Grow(size + kTrailerSize);
    key.copy(data_, size);
  }

  // The internal key, which lasts until the next call.
  rocksdb::Slice With(uint64_t trailer) {
    std::memcpy(data_ + size_, &trailer, kTrailerSize);
    return {data_, size_ + kTrailerSize};
  }

 private:
  static constexpr size_t kTrailerSize = 8;

  __attribute__((noinline)) void Grow(size_t size) {
    capacity_ = size + size / 2;
    long_key_.reset(new char[capacity_]);
    data_ = long_key_.get();
  }

  std::array<char, 96> short_key_;
  char* data_ = short_key_.data();
  size_t size_ = 0;
  size_t capacity_ = short_key_.size();
  std::unique_ptr<char[]> long_key_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_ENGINE_TREE_KEY_BUFFER_H_
