#include "index/string_fast_path.h"

#include <array>
#include <utility>

#include "absl/strings/str_format.h"

namespace shift_table {

inline void StringFastPath::PrefetchKey(size_t position, size_t offset) const {
  const uintptr_t* const around = &addresses_[position / kAddressStride];
  const uintptr_t address =
      around[0] + (around[1] - around[0]) * (position % kAddressStride) / kAddressStride + offset;
  Prefetch(reinterpret_cast<const char*>(address));  // NOLINT(performance-no-int-to-ptr)
}

inline size_t StringFastPath::Finish(const BlindTrie::Place& leaf, size_t candidate,
                                     std::string_view key) const {
  const std::string_view found = keys_[candidate];
  return key == found ? candidate : trie_.Settle({leaf, candidate}, found, key).begin;
}

struct StringFastPath::One {
  template <typename Scan>
  static size_t Run(const StringFastPath* self, std::string_view key) {
    constexpr size_t kViewsPerLine = kCacheLine / sizeof(std::string_view);
    constexpr size_t kUsualLeaf = 20;
    ForkSearch<Scan> search;
    search.Prepare(key);
    const BlindTrie::Place leaf = self->trie_.Descend(search);
    for (size_t i = 0; i < kUsualLeaf; i += kViewsPerLine) {
      Prefetch(self->keys_.data() + leaf.leaf_begin() + i);
    }
    const bool in_order = !self->addresses_.empty();
    if (in_order) {
      self->PrefetchKey(leaf.leaf_begin(), 0);
      self->PrefetchKey(leaf.leaf_begin(), kCacheLine);
    }
    const size_t candidate = self->trie_.Candidate(leaf, search);
    if (in_order) {
      self->PrefetchKey(candidate, 0);
      self->PrefetchKey(candidate, key.size());
    }
    return self->Finish(leaf, candidate, key);
  }
};

// Takes a batch through each step together, so that one lookup's misses overlap the others' work.
struct StringFastPath::Many {
  static constexpr size_t kBatch = 64;

  template <typename Scan>
  static size_t Run(const StringFastPath* self, Keys keys, size_t* positions) {
    for (size_t i = 0; i < keys.size(); i += kBatch) {
      RunBatch<Scan>(self, keys.subspan(i, kBatch), positions + i);
    }
    return keys.size();
  }

  template <typename Scan>
  static void RunBatch(const StringFastPath* self, Keys keys, size_t* positions) {
    const BlindTrie& trie = self->trie_;
    std::array<ForkSearch<Scan>, kBatch> searches;
    std::array<BlindTrie::Place, kBatch> places;
    std::array<uint8_t, kBatch> descending;
    for (const std::string_view key : keys) PrefetchEnds(key);
    for (size_t i = 0; i < keys.size(); ++i) {
      searches[i].Prepare(keys[i]);
      places[i] = trie.Root();
      descending[i] = i;
    }
    for (size_t left = trie.Root().at_leaf() ? 0 : keys.size(); left > 0;) {
      const size_t before = std::exchange(left, 0);
      for (size_t j = 0; j < before; ++j) {
        const size_t i = descending[j];
        places[i] = trie.Step(places[i], searches[i]);
        descending[left] = i;
        left += places[i].at_leaf() ? 0 : 1;
      }
    }
    std::array<uint32_t, kBatch> candidates;
    for (size_t i = 0; i < keys.size(); ++i) {
      candidates[i] = trie.Candidate(places[i], searches[i]);
      Prefetch(&self->keys_[candidates[i]]);
    }
    for (size_t i = 0; i < keys.size(); ++i) PrefetchEnds(self->keys_[candidates[i]]);
    for (size_t i = 0; i < keys.size(); ++i) {
      positions[i] = self->Finish(places[i], candidates[i], keys[i]);
    }
  }

  static void PrefetchEnds(std::string_view key) {
    Prefetch(key.data());
    Prefetch(key.data() + key.size());
  }
};

std::optional<StringFastPath> StringFastPath::Build(Keys sorted, InstructionSet set) {
  std::optional<BlindTrie> trie =
      BlindTrie::Build({sorted.size(), [&](size_t i) { return sorted[i]; }});
  if (!trie) return std::nullopt;
  StringFastPath path(sorted, *std::move(trie));
  path.SampleAddresses();
  CompileFor<One>(set, &path.lower_bound_);
  CompileFor<Many>(set, &path.lower_bounds_);
  return path;
}

void StringFastPath::SampleAddresses() {
  addresses_.resize(keys_.size() / kAddressStride + 2);
  for (size_t i = 0; i < addresses_.size(); ++i) {
    const std::string_view key = keys_[std::min(i * kAddressStride, keys_.size() - 1)];
    addresses_[i] = reinterpret_cast<uintptr_t>(key.data());
  }
  if (!std::is_sorted(addresses_.begin(), addresses_.end())) {
    std::vector<uintptr_t>().swap(addresses_);
  }
}

Window StringFastPath::EqualRange(std::string_view key) const {
  const BlindTrie::Match match = trie_.Walk(key);
  return trie_.Settle(match, keys_[match.candidate], key);
}

std::string StringFastPath::Describe() const {
  return absl::StrFormat("blind trie of %d bytes, %.1f levels deep", MemoryUsage(),
                         trie_.mean_depth());
}

}  // namespace shift_table
