// A learned index over a sorted array: a model of the keys' distribution, corrected by a
// Shift-Table (Hadian and Heinis, EDBT 2021). It needs no RocksDB.
//
//   absl::StatusOr<Index<uint64_t>> index = Index<uint64_t>::Build(sorted_keys);
//   size_t position = index->LowerBound(771);
//
// Every lookup returns exactly what the standard algorithm of the same name does, for keys that
// are present, absent or repeated, whatever the model predicts.

#ifndef SHIFT_TABLE_INDEX_H_
#define SHIFT_TABLE_INDEX_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

#include "absl/status/statusor.h"
#include "absl/types/span.h"
#include "shift_table/index_options.h"

namespace shift_table {

// Key is int32_t, uint32_t, int64_t, uint64_t, double or std::string_view, which orders as
// unsigned bytes. The index refers to the caller's array, which must outlive it and not change.
// Const methods are thread-safe. One that was moved from may only be assigned to or destroyed.
template <typename Key>
class Index {
  static_assert(std::is_same_v<Key, int32_t> || std::is_same_v<Key, uint32_t> ||
                    std::is_same_v<Key, int64_t> || std::is_same_v<Key, uint64_t> ||
                    std::is_same_v<Key, double> || std::is_same_v<Key, std::string_view>,
                "Key must be int32_t, uint32_t, int64_t, uint64_t, double or std::string_view");

 public:
  static constexpr size_t kMaxKeys = (size_t{1} << 31) - 1;

  // A model of your own: the share of the keys, from 0 to 1, that are less than its argument.
  // It need not be accurate or monotone, only thread-safe.
  using Cdf = std::function<double(Key)>;

  // InvalidArgument names the first key that is out of order or NaN, the limit that is exceeded,
  // or the bad option. `sorted` may be empty.
  static absl::StatusOr<Index> Build(absl::Span<const Key> sorted, const IndexOptions& options = {},
                                     Cdf model = nullptr);

  // Takes the output of Save, with the same keys and custom model. Returns DataLoss for damaged
  // bytes, Unimplemented for a newer format, and InvalidArgument for other keys. Bytes that were
  // forged, checksum and all, can give wrong positions, but no read outside the keys.
  static absl::StatusOr<Index> Load(std::string_view saved, absl::Span<const Key> sorted,
                                    Cdf model = nullptr);
  std::string Save() const;

  Index(Index&&) noexcept;
  Index& operator=(Index&&) noexcept;
  ~Index();

  // No key is less or greater than NaN, so its range is the whole array.
  size_t LowerBound(Key key) const;
  size_t UpperBound(Key key) const;
  std::pair<size_t, size_t> EqualRange(Key key) const { return {LowerBound(key), UpperBound(key)}; }

  // LowerBound for each of `keys`, with their cache misses overlapped. `positions` must have room
  // for as many, and may be the same array.
  void LowerBounds(absl::Span<const Key> keys, size_t* positions) const;

  // Frees the Shift-Table, or the trie that strings have in its place. Lookups go on with the model
  // alone.
  void DropTable();

  size_t MemoryUsage() const;
  // The mean distance between where a local search is centred and the key, over a sample.
  double MeanError() const;
  // What the index consists of, and what the tuner chose it over. Both the text and the choice
  // may change between releases.
  std::string Explain() const;

 private:
  class Impl;
  explicit Index(std::unique_ptr<Impl> impl);

  std::unique_ptr<Impl> impl_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_H_
