// Writes the trie of a run of keys.

#ifndef SHIFT_TABLE_INDEX_FILTER_TRIE_WRITER_H_
#define SHIFT_TABLE_INDEX_FILTER_TRIE_WRITER_H_

#include <vector>

#include "absl/types/span.h"
#include "index/filter/trie_layout.h"

namespace shift_table {

struct TrieKey {
  KeyBits bits;
  // The first bit at which it differs from the key before it in its part.
  uint32_t branch = 0;
};

// Keeps its scratch memory from one trie to the next.
class TrieWriter {
 public:
  // Writes exactly `size` bits. REQUIRES: there are keys, and they ascend strictly.
  void Write(absl::Span<const TrieKey> keys, const KeyShape& shape, uint64_t size, BitWriter* out);

 private:
  // Branch i lies between keys i - 1 and i. These are the branches below it.
  struct Links {
    uint32_t left;
    uint32_t right;
  };
  struct Pending {
    Subtree tree;
    uint32_t first_key;
    uint32_t root;
  };

  // Returns the root.
  uint32_t LinkBranches(absl::Span<const TrieKey> keys);

  std::vector<Links> links_;
  std::vector<uint32_t> spine_;
  std::vector<Pending> pending_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_FILTER_TRIE_WRITER_H_
