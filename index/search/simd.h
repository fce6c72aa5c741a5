// The linear search of a short window, with the widest vectors that the CPU has.

#ifndef SHIFT_TABLE_INDEX_SEARCH_SIMD_H_
#define SHIFT_TABLE_INDEX_SEARCH_SIMD_H_

#include <cstddef>
#include <cstdint>
#include <type_traits>

#ifdef __x86_64__
#include <immintrin.h>
#endif

namespace shift_table {

enum class InstructionSet { kPortable, kAvx2, kAvx512 };

InstructionSet BestInstructionSet();

// Counts the values less than `key` among the `count` at `values`, which may be unaligned.
template <typename T>
using CountLessFunction = size_t (*)(const void* values, size_t count, T key);

// T is a 32- or 64-bit integer, or double. REQUIRES: set <= BestInstructionSet().
template <typename T>
CountLessFunction<T> CountLessFor(InstructionSet set = BestInstructionSet());

#ifdef __x86_64__

#define SHIFT_TABLE_AVX2 __attribute__((target("avx2,bmi2,lzcnt,popcnt")))
#define SHIFT_TABLE_AVX512 __attribute__((target("avx512bw,avx512dq,bmi2,lzcnt,popcnt")))

// A bit for each lane of `values` that is less than `key`.
template <typename T>
SHIFT_TABLE_AVX512 auto LessMaskAvx512(__m512i values, T key) {
  if constexpr (std::is_same_v<T, uint32_t>) {
    return _mm512_cmpgt_epu32_mask(_mm512_set1_epi32(key), values);
  } else if constexpr (std::is_same_v<T, int32_t>) {
    return _mm512_cmpgt_epi32_mask(_mm512_set1_epi32(key), values);
  } else if constexpr (std::is_same_v<T, uint64_t>) {
    return _mm512_cmpgt_epu64_mask(_mm512_set1_epi64(key), values);
  } else if constexpr (std::is_same_v<T, int64_t>) {
    return _mm512_cmpgt_epi64_mask(_mm512_set1_epi64(key), values);
  } else {
    return _mm512_cmp_pd_mask(_mm512_set1_pd(key), _mm512_castsi512_pd(values), _CMP_GT_OQ);
  }
}

#endif  // __x86_64__

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_SEARCH_SIMD_H_
