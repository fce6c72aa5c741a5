// Reading and writing the little-endian byte strings that models and tables are stored in.
// Lookups read those bytes in place, at any alignment.

#ifndef SHIFT_TABLE_INDEX_BASE_BYTES_H_
#define SHIFT_TABLE_INDEX_BASE_BYTES_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
#include <type_traits>

#include "absl/numeric/bits.h"

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__ || __SIZEOF_POINTER__ != 8
#error "Shift-Table reads its tables in place, which takes a 64-bit little-endian CPU"
#endif

namespace shift_table {

inline constexpr size_t kCacheLine = 64;

inline void Prefetch(const void* address) {
  __builtin_prefetch(address);
  // GCC takes a loop or function that only prefetches to have no effect, and removes it.
  __asm__ volatile("");
}

// Starts loading every cache line of [begin, end), so that their misses overlap.
inline void Prefetch(const char* begin, const char* end) {
  begin -= reinterpret_cast<uintptr_t>(begin) % kCacheLine;
  for (; begin < end; begin += kCacheLine) Prefetch(begin);
}

template <typename T>
T Load(const char* bytes) {
  static_assert(std::is_trivially_copyable_v<T>);
  T value;
  std::memcpy(&value, bytes, sizeof(T));
  return value;
}

template <typename T>
void Append(const T& value, std::string* out) {
  static_assert(std::is_trivially_copyable_v<T>);
  out->append(reinterpret_cast<const char*>(&value), sizeof(T));
}

// Appends a 64-bit length, then the bytes.
inline void AppendSized(std::string_view bytes, std::string* out) {
  Append<uint64_t>(bytes.size(), out);
  out->append(bytes);
}

inline size_t CommonPrefixLength(std::string_view a, std::string_view b) {
  const size_t limit = std::min(a.size(), b.size());
  size_t i = 0;
  for (; i + 8 <= limit; i += 8) {
    const uint64_t difference = Load<uint64_t>(a.data() + i) ^ Load<uint64_t>(b.data() + i);
    if (difference != 0) return i + absl::countr_zero(difference) / 8;
  }
  while (i < limit && a[i] == b[i]) ++i;
  return i;
}

// Consumes untrusted bytes without allocating. Once a read runs past the end, ok() is false and
// reads return zeros, so a parser checks once, after its last read.
class ByteReader {
 public:
  explicit ByteReader(std::string_view bytes) : rest_(bytes) {}

  bool ok() const { return ok_; }
  bool AtEnd() const { return ok_ && rest_.empty(); }

  std::string_view Take(uint64_t count, size_t width = 1) {
    ok_ = ok_ && count <= rest_.size() / width;
    if (!ok_) return {};
    const std::string_view taken = rest_.substr(0, count * width);
    rest_.remove_prefix(taken.size());
    return taken;
  }

  std::string_view TakeSized() { return Take(Read<uint64_t>()); }

  template <typename T>
  T Read() {
    const std::string_view bytes = Take(sizeof(T));
    return ok_ ? Load<T>(bytes.data()) : T{};
  }

 private:
  std::string_view rest_;
  bool ok_ = true;
};

// Marks a record that may be read where it lies, at any alignment.
#define SHIFT_TABLE_IN_PLACE __attribute__((packed, may_alias))

// A view of fixed-width records.
template <typename T>
class RecordArray {
 public:
  RecordArray() = default;
  explicit RecordArray(std::string_view bytes)
      : data_(bytes.data()), size_(bytes.size() / sizeof(T)) {}

  // Reads a 64-bit count, then the records.
  static RecordArray Parse(ByteReader* in) {
    return RecordArray(in->Take(in->Read<uint64_t>(), sizeof(T)));
  }

  static void Write(const T* records, size_t count, std::string* out) {
    Append<uint64_t>(count, out);
    if (count > 0) out->append(reinterpret_cast<const char*>(records), count * sizeof(T));
  }

  size_t size() const { return size_; }
  const char* address(size_t i) const { return data_ + i * sizeof(T); }
  T operator[](size_t i) const { return Load<T>(address(i)); }
  // For a SHIFT_TABLE_IN_PLACE type. It spares the copy, which GCC makes through the stack.
  const T& InPlace(size_t i) const {
    static_assert(alignof(T) == 1);
    return *reinterpret_cast<const T*>(address(i));
  }

 private:
  const char* data_ = nullptr;
  size_t size_ = 0;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_BASE_BYTES_H_
