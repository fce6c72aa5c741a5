// Where a block is read and decompressed. Each thread reuses a few, which stay in the CPU's caches.

#ifndef SHIFT_TABLE_SSTABLE_EXT_BLOCKS_SCRATCH_H_
#define SHIFT_TABLE_SSTABLE_EXT_BLOCKS_SCRATCH_H_

#include <memory>
#include <optional>

#include "sstable_ext/blocks/partial_block.h"

namespace shift_table {

class Scratch {
 public:
  // What a thread keeps of those that are not in use.
  static constexpr size_t kMaxIdleBytes = size_t{28} << 10;

  class Buffer {
   public:
    // Earlier contents are lost. An iterator may keep the buffer for long, so it must fit.
    char* Resize(size_t size) {
      if (size > capacity_ || capacity_ > size + size / 4 + kStep) Replace(size);
      return data_.get();
    }
    size_t capacity() const { return capacity_; }

   private:
    static constexpr size_t kStep = 512;  // Blocks differ a little in size.

    void Replace(size_t size);

    std::unique_ptr<char[]> data_;
    size_t capacity_ = 0;
  };

  // On any thread.
  struct Return {
    void operator()(Scratch* scratch) const;
  };
  using Lease = std::unique_ptr<Scratch, Return>;
  static Lease Take();

  Buffer stored;
  Buffer decompressed;
  std::optional<PartialBlock> partial;

 private:
  struct Pool;

  size_t bytes() const { return sizeof(*this) + stored.capacity() + decompressed.capacity(); }

  Scratch* next_idle_ = nullptr;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_BLOCKS_SCRATCH_H_
