#include "index/search/simd.h"

#include <cstdint>
#include <limits>
#include <type_traits>

#include "index/base/bytes.h"

namespace shift_table {
namespace {

template <typename T>
size_t CountLessPortable(const void* values, size_t count, T key) {
  size_t less = 0;
  for (size_t i = 0; i < count; ++i) {
    less += Load<T>(static_cast<const char*>(values) + i * sizeof(T)) < key;
  }
  return less;
}

#ifdef __x86_64__

// The vector versions mask their loads, so they read nothing past the window, and take two cache
// lines' worth a round. A usual window then costs no branch that depends on its size, which
// lets the CPU start the next lookup while this one waits for memory.
template <typename T>
SHIFT_TABLE_AVX2 int LessMaskAvx2(const char* values, int64_t left, T key) {
  // AVX2 compares only signed integers; flipping the top bit orders unsigned ones the same way.
  if constexpr (sizeof(T) == 4) {
    const __m256i wanted = _mm256_cmpgt_epi32(_mm256_set1_epi32(std::min<int64_t>(left, 8)),
                                              _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
    const __m256i flip = _mm256_set1_epi32(std::is_signed_v<T> ? 0 : INT32_MIN);
    const __m256i loaded = _mm256_maskload_epi32(reinterpret_cast<const int*>(values), wanted);
    const __m256i less = _mm256_cmpgt_epi32(_mm256_set1_epi32(key) ^ flip, loaded ^ flip);
    return _mm256_movemask_ps(_mm256_castsi256_ps(less & wanted));
  } else {
    const __m256i wanted =
        _mm256_cmpgt_epi64(_mm256_set1_epi64x(left), _mm256_setr_epi64x(0, 1, 2, 3));
    const __m256d loaded = _mm256_maskload_pd(reinterpret_cast<const double*>(values), wanted);
    __m256i less;
    if constexpr (std::is_floating_point_v<T>) {
      less = _mm256_castpd_si256(_mm256_cmp_pd(loaded, _mm256_set1_pd(key), _CMP_LT_OQ));
    } else {
      const __m256i flip = _mm256_set1_epi64x(std::is_signed_v<T> ? 0 : INT64_MIN);
      less = _mm256_cmpgt_epi64(_mm256_set1_epi64x(key) ^ flip, _mm256_castpd_si256(loaded) ^ flip);
    }
    return _mm256_movemask_pd(_mm256_castsi256_pd(less & wanted));
  }
}

template <typename T>
SHIFT_TABLE_AVX2 size_t CountLessAvx2(const void* values, size_t count, T key) {
  const char* next = static_cast<const char*>(values);
  auto left = static_cast<int64_t>(count);
  size_t less = 0;
  do {
#pragma GCC unroll 4
    for (int i = 0; i < 4; ++i, next += 32, left -= 32 / sizeof(T)) {
      less += __builtin_popcount(LessMaskAvx2(next, left, key));
    }
  } while (left > 0);
  return less;
}

template <typename T>
SHIFT_TABLE_AVX512 uint32_t WantedLessAvx512(const char* values, uint32_t wanted, T key) {
  const __m512i loaded = sizeof(T) == 4 ? _mm512_maskz_loadu_epi32(wanted, values)
                                        : _mm512_maskz_loadu_epi64(wanted, values);
  return LessMaskAvx512(loaded, key) & wanted;
}

template <typename T>
SHIFT_TABLE_AVX512 size_t CountLessAvx512(const void* values, size_t count, T key) {
  constexpr size_t kLanes = 64 / sizeof(T);
  const char* next = static_cast<const char*>(values);
  for (size_t less = 0;; next += 128, count -= 2 * kLanes) {
    const uint32_t wanted = _bzhi_u32(~0U, std::min(count, 2 * kLanes));
    // Even a load with nothing in its mask waits for its cache line.
    const char* const second = next + (count > kLanes ? 64 : 0);
    less += __builtin_popcount(WantedLessAvx512(next, wanted, key)) +
            __builtin_popcount(WantedLessAvx512(second, wanted >> kLanes, key));
    if (count <= 2 * kLanes) return less;
  }
}

#endif  // __x86_64__

}  // namespace

InstructionSet BestInstructionSet() {
#ifdef __x86_64__
  __builtin_cpu_init();
  // Every CPU that has BMI2 has LZCNT, which not every compiler can ask about.
  if (!__builtin_cpu_supports("bmi2")) return InstructionSet::kPortable;
  if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq")) {
    return InstructionSet::kAvx512;
  }
  if (__builtin_cpu_supports("avx2")) return InstructionSet::kAvx2;
#endif
  return InstructionSet::kPortable;
}

template <typename T>
CountLessFunction<T> CountLessFor([[maybe_unused]] InstructionSet set) {
#ifdef __x86_64__
  if (set == InstructionSet::kAvx512) return CountLessAvx512<T>;
  if (set == InstructionSet::kAvx2) return CountLessAvx2<T>;
#endif
  return CountLessPortable<T>;
}

template CountLessFunction<uint32_t> CountLessFor(InstructionSet);
template CountLessFunction<int32_t> CountLessFor(InstructionSet);
template CountLessFunction<uint64_t> CountLessFor(InstructionSet);
template CountLessFunction<int64_t> CountLessFor(InstructionSet);
template CountLessFunction<double> CountLessFor(InstructionSet);

}  // namespace shift_table
