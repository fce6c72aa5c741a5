// Zeros that cost no time until they are used, which keeps opening a file quick.

#ifndef SHIFT_TABLE_SSTABLE_EXT_BASE_ZEROED_MEMORY_H_
#define SHIFT_TABLE_SSTABLE_EXT_BASE_ZEROED_MEMORY_H_

#include <sys/mman.h>

#include <cstdlib>
#include <memory>

namespace shift_table {

class ZeroedMemory {
 public:
  explicit ZeroedMemory(size_t size) {
    // calloc clears what it recycles, and so faults in every page. But a process may have only so
    // many mappings, and small blocks are not worth one.
    constexpr size_t kLeastMapped = size_t{256} << 10;
    void* const mapped = size < kLeastMapped ? MAP_FAILED
                                             : mmap(nullptr, size, PROT_READ | PROT_WRITE,
                                                    MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    data_ = mapped != MAP_FAILED ? Pointer(mapped, Release{size})
                                 : Pointer(std::calloc(size, 1), Release{0});
  }

  // Null if there was not enough memory.
  void* data() const { return data_.get(); }

 private:
  struct Release {
    size_t mapped_size;

    void operator()(void* memory) const {
      if (mapped_size == 0) return std::free(memory);
      munmap(memory, mapped_size);
    }
  };
  using Pointer = std::unique_ptr<void, Release>;

  Pointer data_{nullptr, Release{0}};
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_BASE_ZEROED_MEMORY_H_
