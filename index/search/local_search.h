// The last mile: from a window or a predicted position to the exact lower bound.

#ifndef SHIFT_TABLE_INDEX_SEARCH_LOCAL_SEARCH_H_
#define SHIFT_TABLE_INDEX_SEARCH_LOCAL_SEARCH_H_

#include <array>
#include <type_traits>
#include <utility>

#include "index/base/bytes.h"
#include "index/base/window.h"
#include "index/search/simd.h"

namespace shift_table {

// Searches a sorted array, which may be unaligned and must outlive this object. Every method
// returns the position of the first key that is not less than `key`.
template <typename Key>
class LocalSearch {
 public:
  // Windows up to this size are searched linearly: two cache lines of numbers.
  static constexpr size_t kLinearLimit = std::is_arithmetic_v<Key> ? 128 / sizeof(Key) : 2;

  LocalSearch(const void* keys, size_t count)
      : keys_(static_cast<const char*>(keys)), count_(count) {
    if constexpr (std::is_arithmetic_v<Key>) count_less_ = CountLessFor<Key>();
  }

  Key at(size_t i) const { return Load<Key>(address(i)); }
  const char* address(size_t i) const { return keys_ + i * sizeof(Key); }

  // REQUIRES: `window` is guaranteed for `key`.
  size_t Linear(Window window, Key key) const {
    if constexpr (std::is_arithmetic_v<Key>) {
      return window.begin + count_less_(address(window.begin), window.size(), key);
    } else {
      while (!window.empty() && at(window.begin) < key) ++window.begin;
      return window.begin;
    }
  }

  // Branch-free halving, then a linear search. REQUIRES: `window` is guaranteed for `key`.
  size_t Binary(Window window, Key key) const {
    size_t begin = window.begin;
    size_t size = window.size();
    while (size > kLinearLimit) {
      const size_t half = size / 2;
      // Both possible next probes start loading while this one is awaited.
      Prefetch(address(begin + half / 2));
      Prefetch(address(begin + half + half / 2));
      begin += half & -static_cast<size_t>(at(begin + half - 1) < key);
      size -= half;
    }
    return Linear({begin, begin + size}, key);
  }

  // Doubles its step outward from `guess`, which may be any position up to the count.
  // It is kept out of line, as the shorter a lookup is, the more of them the CPU overlaps.
  __attribute__((noinline)) size_t Exponential(size_t guess, Key key) const {
    Window window{guess, guess};
    for (size_t step = 1; window.begin > 0 && !(at(window.begin - 1) < key); step *= 2) {
      window.end = window.begin - 1;
      window.begin = window.end - std::min(step, window.end);
    }
    if (window.end == guess) {
      for (size_t step = 1; window.end < count_ && at(window.end) < key; step *= 2) {
        window.begin = window.end + 1;
        window.end = std::min(window.begin + step, count_);
      }
    }
    return Binary(window, key);
  }

  // `position` is the result within a window that was only likely. One on its edge may be wrong.
  size_t Confirm(size_t position, Window window, Key key) const {
    if (position != window.begin && position != window.end) return position;
    return Exponential(position, key);
  }

  // Halves each window until it is short enough for Linear, and starts loading what is left. The
  // searches advance in step, so that their cache misses overlap. REQUIRES: `count` is below 256.
  void NarrowAll(const Key* keys, size_t count, Window* windows) const {
    std::array<uint8_t, 256> wide;
    size_t left = 0;
    const auto look_ahead = [&](size_t i) {
      const Window window = windows[i];
      const bool is_wide = window.size() > kLinearLimit;
      const size_t middle = window.begin + window.size() / 2;
      Prefetch(address(is_wide ? middle : window.begin));
      Prefetch(address(middle));
      Prefetch(address(is_wide || window.empty() ? middle : window.end - 1));
      wide[left] = i;
      left += is_wide ? 1 : 0;
    };
    for (size_t i = 0; i < count; ++i) look_ahead(i);
    while (left > 0) {
      const size_t before = std::exchange(left, 0);
      for (size_t j = 0; j < before; ++j) {
        const size_t i = wide[j];
        Window& window = windows[i];
        const size_t middle = window.begin + window.size() / 2;
        const size_t less = -static_cast<size_t>(at(middle) < keys[i]);
        window.begin += (middle + 1 - window.begin) & less;
        window.end -= (window.end - middle) & ~less;
        look_ahead(i);
      }
    }
  }

 private:
  const char* keys_;
  size_t count_;
  CountLessFunction<Key> count_less_ = nullptr;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_SEARCH_LOCAL_SEARCH_H_
