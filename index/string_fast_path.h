// The short way to a string's lower bound: a walk of a BlindTrie, and one comparison.
//
// After the nodes, which mostly stay in cache, a lookup needs a leaf, the key's view and the key's
// bytes. Each says where the next is, but the leaf's position is near enough to start loading all
// three at once.

#ifndef SHIFT_TABLE_INDEX_STRING_FAST_PATH_H_
#define SHIFT_TABLE_INDEX_STRING_FAST_PATH_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/types/span.h"
#include "index/tables/blind_trie.h"

namespace shift_table {

class StringFastPath {
 public:
  using Keys = absl::Span<const std::string_view>;

  // Empty where BlindTrie::Build is. `sorted` must outlive the result.
  static std::optional<StringFastPath> Build(Keys sorted,
                                             InstructionSet set = BestInstructionSet());

  size_t LowerBound(std::string_view key) const { return lower_bound_(this, key); }
  void LowerBounds(Keys keys, size_t* positions) const { lower_bounds_(this, keys, positions); }
  Window EqualRange(std::string_view key) const;

  size_t MemoryUsage() const {
    return trie_.MemoryUsage() + addresses_.capacity() * sizeof(addresses_[0]);
  }
  std::string Describe() const;

 private:
  struct One;
  struct Many;

  static constexpr size_t kAddressStride = 32;

  StringFastPath(Keys keys, BlindTrie trie) : keys_(keys), trie_(std::move(trie)) {}

  void SampleAddresses();
  // Guesses where the key at `position` is, and loads what is `offset` bytes on from there.
  // REQUIRES: there are addresses.
  void PrefetchKey(size_t position, size_t offset) const;
  size_t Finish(const BlindTrie::Place& leaf, size_t candidate, std::string_view key) const;

  Keys keys_;
  BlindTrie trie_;
  // Where every kAddressStride-th key is, if the keys lie in memory in their order.
  std::vector<uintptr_t> addresses_;
  size_t (*lower_bound_)(const StringFastPath*, std::string_view) = nullptr;
  size_t (*lower_bounds_)(const StringFastPath*, Keys, size_t*) = nullptr;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_STRING_FAST_PATH_H_
