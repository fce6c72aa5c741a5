// What advise found, and its two printed forms.

#ifndef SHIFT_TABLE_ENGINE_TOOL_ADVISE_ADVICE_H_
#define SHIFT_TABLE_ENGINE_TOOL_ADVISE_ADVICE_H_

#include <algorithm>
#include <map>
#include <string>
#include <vector>

#include "engine/tool/advise/survey.h"
#include "engine/tool/advise/trial.h"

namespace shift_table {

// The range filter that is tried, as an option string.
inline constexpr char kRangeFilterOption[] = "range_filter_bits_per_key=24";

inline bool Pays(const Gain& gain) { return gain.speed_up >= 1.15; }

// The plugin with something more, against the plugin alone.
struct Extra {
  std::vector<Gain> gains;  // The first decides. Empty if it was not tried.
  std::string why_not_tried;
  uint64_t cache_bytes = 0;
  int64_t added_reader_bytes = 0;

  bool pays() const { return !gains.empty() && Pays(gains.front()); }
};

// The plugin against stock, at one size of cache.
struct CacheGains {
  uint64_t cache_bytes = 0;
  std::vector<Gain> gains;
  uint64_t files_left_to_stock = 0;
};

struct FamilyAdvice {
  const Family* family = nullptr;
  double sampled_share = 0;
  size_t sampled_keys = 0;
  std::string why_not_copied;      // Empty if a copy was measured.
  std::vector<CacheGains> caches;  // The smallest is first.
  // These three are from the largest cache.
  uint64_t stock_reader_bytes = 0;
  uint64_t plugin_reader_bytes = 0;
  std::map<std::string, uint64_t> counters;
  Extra range_filter;
  Extra mmap;

  // Whether any read, at any size of cache, is quicker by more than the noise.
  bool gains() const {
    return std::any_of(caches.begin(), caches.end(), [](const CacheGains& cache) {
      return std::any_of(cache.gains.begin(), cache.gains.end(), Pays);
    });
  }
};

struct Advice {
  std::vector<FamilyAdvice> families;  // There is at least one.
  SkippedFamilies skipped;

  void PrintText() const;
  void PrintJson() const;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_ENGINE_TOOL_ADVISE_ADVICE_H_
