#include "sstable_ext/open_file/filter_probe.h"

#include "index/base/bytes.h"
#include "table/block_based/filter_policy_internal.h"
#include "util/bloom_impl.h"

namespace shift_table {

// A Bloom filter of one cache line a key ends thus, and any other ending is left to its reader:
//
//   255 | 0 | number of probes, from 1 to 30 | 0 | 0
FilterProbe FilterProbe::For(const rocksdb::ParsedFullFilterBlock& block,
                             const rocksdb::FilterPolicy& policy) {
  constexpr size_t kTrailer = 5;
  constexpr uint16_t kMostProbes = 30;
  const std::string_view bytes = block.ContentSlice().ToStringView();
  if (policy.IsInstanceOf(rocksdb::BuiltinFilterPolicy::kClassName()) &&
      bytes.size() >= kCacheLine + kTrailer && bytes.size() <= UINT32_MAX) {
    const size_t size = bytes.size() - kTrailer;
    const auto probes = Load<uint16_t>(&bytes[size + 2]);
    if (Load<uint16_t>(&bytes[size]) == UINT8_MAX && probes >= 1 && probes <= kMostProbes &&
        bytes.back() == 0) {
      return {bytes.data(), static_cast<uint32_t>(size), probes};
    }
  }
  return {reinterpret_cast<const char*>(block.filter_bits_reader())};
}

bool FilterProbe::MayMatch(const FilterEntry& entry) const {
  using namespace rocksdb;  // NOLINT(google-build-using-namespace): for the PERF macros.
  if (address == nullptr) return true;
  bool may_match = true;
  if (probes > 0) {
    may_match = FastLocalBloomImpl::HashMayMatch(Lower32of64(entry.hash), Upper32of64(entry.hash),
                                                 size, probes, address);
  } else {
    may_match =
        reinterpret_cast<FilterBitsReader*>(const_cast<char*>(address))->MayMatch(entry.bytes);
  }
  if (may_match) {
    PERF_COUNTER_ADD(bloom_sst_hit_count, 1);
  } else {
    PERF_COUNTER_ADD(bloom_sst_miss_count, 1);
  }
  return may_match;
}

}  // namespace shift_table
