// How much memory the process has taken, by glibc's and the kernel's own counts.

#ifndef SHIFT_TABLE_TESTS_SUPPORT_HEAP_H_
#define SHIFT_TABLE_TESTS_SUPPORT_HEAP_H_

#include <malloc.h>

#include <fstream>
#include <functional>
#include <string>
#include <thread>

namespace shift_table {

// Always 0 under another allocator, such as a sanitizer's.
inline int64_t HeapInUse() {
  const struct mallinfo2 info = mallinfo2();
  return static_cast<int64_t>(info.uordblks + info.hblkhd);
}

// How far `work` raises that. It has a thread of its own, so what a thread keeps is not counted.
inline int64_t HeapGrowthOf(const std::function<void()>& work) {
  const int64_t before = HeapInUse();
  std::thread(work).join();
  return HeapInUse() - before;
}

// How far `work` raises the resident memory at any moment, or -1 if the kernel does not say.
inline int64_t PeakGrowthOf(const std::function<void()>& work) {
  const auto peak = [] {
    std::ifstream status("/proc/self/status");
    int64_t kilobytes = 0;
    for (std::string word; status >> word && word != "VmHWM:";) {
    }
    status >> kilobytes;
    return kilobytes << 10;
  };
  malloc_trim(0);
  const bool reset = static_cast<bool>(std::ofstream("/proc/self/clear_refs") << "5" << std::flush);
  const int64_t before = peak();
  work();
  return reset ? peak() - before : -1;
}

}  // namespace shift_table

#endif  // SHIFT_TABLE_TESTS_SUPPORT_HEAP_H_
