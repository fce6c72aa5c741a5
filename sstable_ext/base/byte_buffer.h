// Bytes that are appended once and then only read. Unlike a string, it gives back its spare room
// without a copy, which would fault in as many pages again.

#ifndef SHIFT_TABLE_SSTABLE_EXT_BASE_BYTE_BUFFER_H_
#define SHIFT_TABLE_SSTABLE_EXT_BASE_BYTE_BUFFER_H_

#include <algorithm>
#include <cstdlib>
#include <new>
#include <string_view>
#include <utility>

namespace shift_table {

class ByteBuffer {
 public:
  ByteBuffer() { Reallocate(0); }
  ByteBuffer(ByteBuffer&& other) noexcept
      : data_(std::exchange(other.data_, nullptr)),
        size_(other.size_),
        capacity_(other.capacity_) {}
  ~ByteBuffer() { std::free(data_); }

  void Reserve(size_t capacity) {
    if (capacity > capacity_) Reallocate(capacity);
  }
  void Append(std::string_view bytes) {
    Reserve(capacity_ + GrowthFor(bytes.size()));
    std::copy(bytes.begin(), bytes.end(), data_ + size_);
    size_ += bytes.size();
  }
  void ShrinkToFit() { Reallocate(size_); }

  const char* data() const { return data_; }
  size_t size() const { return size_; }
  size_t MemoryUsage() const { return capacity_; }
  // How much that grows if so many bytes are appended.
  size_t GrowthFor(size_t bytes) const { return bytes > capacity_ - size_ ? size_ / 4 + bytes : 0; }

 private:
  void Reallocate(size_t capacity) {
    void* const moved = std::realloc(data_, std::max<size_t>(capacity, 1));
    if (moved == nullptr) throw std::bad_alloc();
    data_ = static_cast<char*>(moved);
    capacity_ = capacity;
  }

  char* data_ = nullptr;
  size_t size_ = 0;
  size_t capacity_ = 0;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_BASE_BYTE_BUFFER_H_
