// The linear search of a short window, with the widest vectors that the CPU has.

#ifndef SHIFT_TABLE_INDEX_SIMD_H_
#define SHIFT_TABLE_INDEX_SIMD_H_

#include <cstddef>

namespace shift_table {

enum class InstructionSet { kPortable, kAvx2, kAvx512 };

InstructionSet BestInstructionSet();

// Counts the values less than `key` among the `count` at `values`, which may be unaligned.
template <typename T>
using CountLessFunction = size_t (*)(const void* values, size_t count, T key);

// T is a 32- or 64-bit integer, or double. REQUIRES: set <= BestInstructionSet().
template <typename T>
CountLessFunction<T> CountLessFor(InstructionSet set = BestInstructionSet());

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_SIMD_H_
