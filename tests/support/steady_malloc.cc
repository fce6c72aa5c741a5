// RocksDB charges a cache what malloc_usable_size says, and glibc adds 16 bytes to some
// allocations, by the state of the heap. In a program with this file, chunks come in steps of 32
// bytes, so that those can be left out, and charges are the same from run to run.

#include <dlfcn.h>

#include <cstddef>

#ifdef __GLIBC__

namespace {

constexpr size_t kStep = 32;
constexpr size_t kChunkHeader = 8;

}  // namespace

extern "C" void* GlibcMalloc(size_t size) __asm__("__libc_malloc");

extern "C" void* malloc(size_t size) {
  const size_t rounded = (size + kChunkHeader + kStep - 1) / kStep * kStep - kChunkHeader;
  return GlibcMalloc(rounded < size ? size : rounded);
}

extern "C" size_t malloc_usable_size(void* memory) {
  static const auto glibc =
      reinterpret_cast<size_t (*)(void*)>(dlsym(RTLD_NEXT, "malloc_usable_size"));
  const size_t size = glibc(memory);
  return size == 0 ? 0 : (size + kChunkHeader) / kStep * kStep - kChunkHeader;
}

#endif
