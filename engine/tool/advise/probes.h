// The keys and ranges that advise reads, drawn evenly from a sample's own keys.

#ifndef SHIFT_TABLE_ENGINE_TOOL_ADVISE_PROBES_H_
#define SHIFT_TABLE_ENGINE_TOOL_ADVISE_PROBES_H_

#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/types/span.h"
#include "engine/tool/advise/sample_copy.h"

namespace shift_table {

// From `lower`, and up to but not including `upper`.
struct ProbeRange {
  std::string lower;
  std::string upper;
};

// Each list is in random order. The ranges may be missing, where keys are few or leave no gaps.
struct Probes {
  static constexpr size_t kKeysInRange = 10;

  std::vector<std::string> keys;
  std::vector<ProbeRange> ranges;
  std::vector<ProbeRange> empty_ranges;
};

// Reads every entry of the sample from `opened`, which fills its cache. `visit` is told whether
// the key follows the one before it.
absl::Status WalkSample(const Family& family, const Sample& sample, const UserDatabase& opened,
                        absl::FunctionRef<void(const rocksdb::Slice& key, bool follows)> visit);

absl::StatusOr<Probes> DrawProbes(const Family& family, const Sample& sample,
                                  const UserDatabase& opened);

// Reads each range as services do, with a new iterator that has an upper bound. Returns the digest
// of the answers.
uint64_t ScanRanges(const UserDatabase& opened, absl::Span<const ProbeRange> ranges,
                    bool fill_cache);

}  // namespace shift_table

#endif  // SHIFT_TABLE_ENGINE_TOOL_ADVISE_PROBES_H_
