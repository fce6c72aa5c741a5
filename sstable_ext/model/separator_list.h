// An index's separators, end to end.
//
// They are whole, so that one is compared where it lies, for as long as that takes little more than
// stock's index, which may hold only the differences between neighbours. After that each names an
// earlier one that is whole, its *head*, and holds only what follows their common prefix.

#ifndef SHIFT_TABLE_SSTABLE_EXT_MODEL_SEPARATOR_LIST_H_
#define SHIFT_TABLE_SSTABLE_EXT_MODEL_SEPARATOR_LIST_H_

#include <string>
#include <string_view>

#include "index/base/packed_vector.h"
#include "sstable_ext/base/byte_buffer.h"

namespace shift_table {

class SeparatorList {
 public:
  // Before Add: stock's index takes about `stock_bytes` for about `count` separators.
  void Expect(size_t count, size_t stock_bytes) {
    bytes_.Reserve(stock_bytes);
    bounds_.Reserve(count + 1, stock_bytes / 2);
    bounds_.Add(0);
    spare_ = stock_bytes / 2 + kSpareBytes;
    allowance_ = stock_bytes / std::max<size_t>(count, 1) + kExtraBytesEach;
  }
  void Add(std::string_view key);
  void ShrinkToFit();

  size_t size() const { return bounds_.size() - 1; }
  bool all_whole() const { return first_shortened_ == SIZE_MAX; }
  size_t MemoryUsage() const {
    return bytes_.MemoryUsage() + bounds_.MemoryUsage() + heads_.MemoryUsage() +
           shared_.MemoryUsage() + last_.capacity();
  }
  // The most by which Add(key) can raise that.
  size_t GrowthFor(std::string_view key) const { return bytes_.GrowthFor(key.size()); }

  // One that is not whole is put together in `whole`, which may be null if all are.
  std::string_view At(size_t i, std::string* whole) const {
    return i < first_shortened_ ? Stored(i) : Assemble(i, whole);
  }
  void PrefetchOne(size_t i) const { Prefetch(Stored(i).data()); }
  // Starts loading where these lie.
  void PrefetchBounds(size_t begin, size_t end) const {
    Prefetch(bounds_.address(begin), bounds_.address(end + 1));
  }

 private:
  static constexpr size_t kSpareBytes = 4096;
  static constexpr size_t kExtraBytesEach = 64;

  std::string_view Stored(size_t i) const {
    const size_t start = bounds_[i];
    return {bytes_.data() + start, bounds_[i + 1] - start};
  }
  std::string_view Assemble(size_t i, std::string* whole) const;

  ByteBuffer bytes_;
  PackedVector bounds_;  // Where each starts, and where the last ends.
  size_t first_shortened_ = SIZE_MAX;
  // For each from that one on.
  PackedVector heads_;
  PackedVector shared_;

  // For Add.
  size_t spare_ = 0;
  size_t allowance_ = 0;
  size_t head_ = 0;
  size_t repeated_ = 0;  // Bytes stored since the head that were also in the separator before.
  std::string last_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_MODEL_SEPARATOR_LIST_H_
