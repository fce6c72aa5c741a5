// Unsigned integers stored at the narrowest whole-byte width that holds the largest of them.
//
//   count: u64 | width: u8 (1 to 8) | count * width bytes | 8 zero bytes
//
// The padding lets every element be read with one 8-byte load and a mask.

#ifndef SHIFT_TABLE_INDEX_BASE_PACKED_ARRAY_H_
#define SHIFT_TABLE_INDEX_BASE_PACKED_ARRAY_H_

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "index/base/bytes.h"

namespace shift_table {

class PackedArray {
 public:
  static constexpr size_t kPadding = 8;

  static size_t WidthFor(uint64_t largest) { return (absl::bit_width(largest | 1) + 7) / 8; }

  // Stores each value less `base`, which must not exceed any of them.
  template <typename T>
  static void Write(const std::vector<T>& values, std::string* out, uint64_t base = 0) {
    const size_t width = WidthOf(values, base);
    Append<uint64_t>(values.size(), out);
    Append(static_cast<uint8_t>(width), out);
    const size_t start = out->size();
    out->resize(start + values.size() * width + kPadding);
    char* next = out->data() + start;
    for (uint64_t value : values) {
      value -= base;
      std::memcpy(next, &value, sizeof(value));
      next += width;
    }
  }

  // The result views the reader's bytes.
  static std::optional<PackedArray> Parse(ByteReader* in) {
    PackedArray array;
    array.size_ = in->Read<uint64_t>();
    array.width_ = in->Read<uint8_t>();
    if (array.width_ < 1 || array.width_ > 8) return std::nullopt;
    array.mask_ = ~uint64_t{0} >> (64 - 8 * array.width_);
    array.data_ = in->Take(array.size_, array.width_).data();
    in->Take(kPadding);
    return in->ok() ? std::optional(array) : std::nullopt;
  }

  size_t size() const { return size_; }
  size_t width() const { return width_; }
  const char* address(size_t i) const { return data_ + i * width_; }
  uint64_t operator[](size_t i) const { return Load<uint64_t>(address(i)) & mask_; }

 private:
  template <typename T>
  static size_t WidthOf(const std::vector<T>& values, uint64_t base) {
    uint64_t all_bits = 0;
    for (const uint64_t value : values) all_bits |= value - base;
    return WidthFor(all_bits);
  }

  const char* data_ = nullptr;
  size_t width_ = 1;
  uint64_t mask_ = 0;
  size_t size_ = 0;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_BASE_PACKED_ARRAY_H_
