// Get and MultiGet across the tree.

#ifndef SHIFT_TABLE_ENGINE_TREE_LOOKUPS_H_
#define SHIFT_TABLE_ENGINE_TREE_LOOKUPS_H_

#include "engine/tree/tree.h"

namespace shift_table {

// The arguments are those of rocksdb::DB. REQUIRES, for both: SupportsLookups.
rocksdb::Status GetFromTree(const Tree& tree, const rocksdb::ReadOptions& options,
                            const rocksdb::Slice& key, rocksdb::PinnableSlice* value);

struct KeyBatch {
  rocksdb::ColumnFamilyHandle* family;
  size_t size;
  const rocksdb::Slice* keys;
  rocksdb::PinnableSlice* values;
  rocksdb::Status* statuses;
  bool sorted;
};
// REQUIRES too: there is no value_size_soft_limit.
void MultiGetFromTree(const Tree& tree, const rocksdb::ReadOptions& options, const KeyBatch& batch);

}  // namespace shift_table

#endif  // SHIFT_TABLE_ENGINE_TREE_LOOKUPS_H_
