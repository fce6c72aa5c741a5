// Builds a range filter from blocks of keys, a part at a time.

#ifndef SHIFT_TABLE_INDEX_FILTER_RANGE_FILTER_BUILDER_H_
#define SHIFT_TABLE_INDEX_FILTER_RANGE_FILTER_BUILDER_H_

#include <string>
#include <string_view>
#include <vector>

#include "index/filter/range_filter.h"
#include "index/filter/trie_writer.h"

namespace shift_table {

struct BuiltRangeFilter {
  struct Part {
    uint64_t end_byte;
    uint64_t end_block;
  };

  std::string bytes;  // The parts, end to end.
  std::vector<Part> parts;
};

// Holds the finished parts, and the keys of one more.
class RangeFilterBuilder {
 public:
  // With fewer, the tries could not even branch.
  static constexpr double kMinBitsPerKey = 4;
  static constexpr double kMaxBitsPerKey = 64;

  // Keys that are equal count once. REQUIRES: `bits_per_key` is within those limits.
  RangeFilterBuilder(double bits_per_key, bool descending);

  // REQUIRES: there are keys, and they are in the builder's order and follow the last block's.
  void AddBlock(absl::Span<const std::string_view> keys);

  // The most bytes that the parts would take if a block of `more_keys` were the last.
  uint64_t SizeBound(size_t more_keys) const;
  size_t finished_parts() const { return filter_.parts.size(); }

  BuiltRangeFilter Finish() &&;

 private:
  void FinishPart();
  // Fills keys_ and run_starts_, both in ascending order of keys.
  void CollectRuns(size_t blocks_per_run);
  void WritePart(const RangeFilterPart::Header& header);

  const double bits_per_key_;
  const bool descending_;
  const size_t keys_per_part_;
  BuiltRangeFilter filter_;
  uint64_t blocks_ = 0;

  // The keys of the next part, each with its padding.
  std::vector<char> bytes_;
  std::vector<size_t> key_starts_{0};
  std::vector<size_t> block_starts_{0};
  size_t shortest_ = kMaxFilterKeyBytes;
  size_t longest_ = 0;

  std::vector<TrieKey> keys_;
  std::vector<size_t> run_starts_;
  TrieWriter trie_writer_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_FILTER_RANGE_FILTER_BUILDER_H_
