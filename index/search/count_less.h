// Counts the keys that are less than a query in a fixed number of cache lines, with the widest
// vectors that the CPU has.
// A scan has no loop and no mask, and is compiled into its caller by CompileFor.

#ifndef SHIFT_TABLE_INDEX_SEARCH_COUNT_LESS_H_
#define SHIFT_TABLE_INDEX_SEARCH_COUNT_LESS_H_

#include <limits>

#include "index/base/bytes.h"
#include "index/search/simd.h"

namespace shift_table {

// Scans are of 1, 2, 4 or this many cache lines' worth of keys, at any alignment.
inline constexpr size_t kMaxScanLines = 8;

// CountLessShorts counts among up to this many values, and may read that many in any case.
inline constexpr size_t kMaxShorts = 32;

// REQUIRES, of each count: what it counts among ascends.
struct PortableScan {
  static size_t CountLessShorts(const int16_t* values, size_t count, int16_t value) {
    size_t less = 0;
#pragma GCC unroll 8
    for (size_t step = kMaxShorts; step > 0; step /= 2) {
      const size_t last = less + step - 1;
      less += step & -static_cast<size_t>((last < count) & (values[last % kMaxShorts] < value));
    }
    return less;
  }

  template <size_t kLines, typename T>
  static size_t CountLess(const T* keys, T key) {
    size_t less = 0;
#pragma GCC unroll 8
    for (size_t half = kLines * kCacheLine / sizeof(T) / 2; half > 0; half /= 2) {
      less += half & -static_cast<size_t>(keys[less + half - 1] < key);
    }
    return less + (keys[less] < key ? 1 : 0);
  }

  template <typename Routine, typename... Arguments>
  __attribute__((flatten)) static size_t Run(Arguments... arguments) {
    return Routine::template Run<PortableScan>(arguments...);
  }
};

#ifdef __x86_64__

struct Avx2Scan {
  SHIFT_TABLE_AVX2 static size_t CountLessShorts(const int16_t* values, size_t count,
                                                 int16_t value) {
    const __m256i both = _mm256_packs_epi16(Less(values, value), Less(values + 16, value));
    const uint32_t less = _mm256_movemask_epi8(_mm256_permute4x64_epi64(both, 0xd8));
    return __builtin_popcount(_bzhi_u32(less, count));
  }

  template <size_t kLines, typename T>
  SHIFT_TABLE_AVX2 static size_t CountLess(const T* keys, T key) {
    constexpr size_t kKeysPerLine = kCacheLine / sizeof(T);
    if constexpr (kLines == 1) {
      return __builtin_popcount(_mm256_movemask_epi8(LessInLine(keys, key))) / (sizeof(T) / 2);
    }
    size_t bits = 0;
#pragma GCC unroll 4
    for (size_t line = 0; line < kLines; line += 2, keys += 2 * kKeysPerLine) {
      bits += __builtin_popcount(_mm256_movemask_epi8(
          _mm256_packs_epi16(LessInLine(keys, key), LessInLine(keys + kKeysPerLine, key))));
    }
    return bits / (sizeof(T) / 4);
  }

  template <typename Routine, typename... Arguments>
  SHIFT_TABLE_AVX2 __attribute__((flatten)) static size_t Run(Arguments... arguments) {
    return Routine::template Run<Avx2Scan>(arguments...);
  }

 private:
  // All ones in each lane whose key is less.
  template <typename T>
  SHIFT_TABLE_AVX2 static __m256i Less(const T* keys, T key) {
    if constexpr (std::is_unsigned_v<T>) {
      // Only signed integers can be compared. A compiler's own way round takes more instructions.
      using Signed = std::make_signed_t<T>;
      constexpr Signed kSign = std::numeric_limits<Signed>::min();
      return reinterpret_cast<__m256i>((VectorAt<Signed>(keys) ^ kSign) <
                                       (static_cast<Signed>(key) ^ kSign));
    } else {
      return reinterpret_cast<__m256i>(VectorAt<T>(keys) < key);
    }
  }

  template <typename T>
  SHIFT_TABLE_AVX2 static auto VectorAt(const void* values) {
    using Vector __attribute__((vector_size(32))) = T;
    Vector loaded;
    std::memcpy(&loaded, values, sizeof(loaded));
    return loaded;
  }

  // As Less, in lanes of half the width and in another order.
  template <typename T>
  SHIFT_TABLE_AVX2 static __m256i LessInLine(const T* keys, T key) {
    return _mm256_packs_epi32(Less(keys, key), Less(keys + 32 / sizeof(T), key));
  }
};

struct Avx512Scan {
  SHIFT_TABLE_AVX512 static size_t CountLessShorts(const int16_t* values, size_t count,
                                                   int16_t value) {
    const uint32_t less =
        _mm512_cmpgt_epi16_mask(_mm512_set1_epi16(value), _mm512_loadu_si512(values));
    return __builtin_popcount(_bzhi_u32(less, count));
  }

  template <size_t kLines, typename T>
  SHIFT_TABLE_AVX512 static size_t CountLess(const T* keys, T key) {
    constexpr size_t kKeys = kLines * kCacheLine / sizeof(T);
    if constexpr (kKeys <= 64) {
      return __builtin_popcountll(Less<kKeys>(keys, key));
    } else {
      return CountLess<kLines / 2>(keys, key) + CountLess<kLines / 2>(keys + kKeys / 2, key);
    }
  }

  template <typename Routine, typename... Arguments>
  SHIFT_TABLE_AVX512 __attribute__((flatten)) static size_t Run(Arguments... arguments) {
    return Routine::template Run<Avx512Scan>(arguments...);
  }

 private:
  // A bit for each key that is less.
  template <size_t kKeys, typename T>
  SHIFT_TABLE_AVX512 static auto Less(const T* keys, T key) {
    if constexpr (kKeys * sizeof(T) == kCacheLine) {
      return LessMaskAvx512(_mm512_loadu_si512(keys), key);
    } else {
      const auto low = Less<kKeys / 2>(keys, key);
      const auto high = Less<kKeys / 2>(keys + kKeys / 2, key);
      if constexpr (kKeys == 16) return _mm512_kunpackb(high, low);
      if constexpr (kKeys == 32) return _mm512_kunpackw(high, low);
      if constexpr (kKeys == 64) return _mm512_kunpackd(high, low);
    }
  }
};

#endif  // __x86_64__

// Points `function` at Routine::Run<Scan>, compiled for `set` with all that it calls.
// REQUIRES: set <= BestInstructionSet().
template <typename Routine, typename... Arguments>
void CompileFor([[maybe_unused]] InstructionSet set, size_t (**function)(Arguments...)) {
  *function = PortableScan::Run<Routine, Arguments...>;
#ifdef __x86_64__
  if (set == InstructionSet::kAvx2) *function = Avx2Scan::Run<Routine, Arguments...>;
  if (set == InstructionSet::kAvx512) *function = Avx512Scan::Run<Routine, Arguments...>;
#endif
}

template <typename T>
using ScanFunction = size_t (*)(const T* keys, T key);

template <size_t kLines>
struct ScanAlone {
  template <typename Scan, typename T>
  static size_t Run(const T* keys, T key) {
    return Scan::template CountLess<kLines>(keys, key);
  }
};

// A scan as a function of its own.
template <typename T, size_t kLines>
ScanFunction<T> ScanOf(InstructionSet set = BestInstructionSet()) {
  ScanFunction<T> function = nullptr;
  CompileFor<ScanAlone<kLines>>(set, &function);
  return function;
}

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_SEARCH_COUNT_LESS_H_
