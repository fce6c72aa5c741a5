// What Get and MultiGet do alike, as a key is looked for from one file to the next.

#ifndef SHIFT_TABLE_ENGINE_TREE_KEY_SEARCH_H_
#define SHIFT_TABLE_ENGINE_TREE_KEY_SEARCH_H_

#include "engine/tree/tree.h"
#include "table/get_context.h"

namespace shift_table {

// Whether a lookup with these options is ours. docs/compatibility.md has the reasons.
bool SupportsLookups(const Tree& tree, const rocksdb::ReadOptions& options,
                     rocksdb::Env::IOActivity activity);

// Finishes the search that StartSeek began, and returns whether it found a version of the key.
inline bool FindsVersion(EntryTree::Cursor* cursor, const rocksdb::Slice& key) {
  cursor->FinishFind(key);
  return cursor->Valid() && KeyOrder::UserKey(rocksdb::GetLengthPrefixedSlice(cursor->entry())) ==
                                KeyOrder::UserKey(key);
}

// Where one key's result goes, and what the memtables have left of it.
struct KeyResult {
  rocksdb::Slice user_key;
  rocksdb::PinnableSlice* value;
  rocksdb::Status* status;  // MergeInProgress if they had operands.
  rocksdb::MergeContext* operands;
  rocksdb::SequenceNumber* tombstone;  // Of the newest range tombstone that covers it, or 0.
};

// One key's way through the files.
class KeySearch {
 public:
  // Operands are copied as they are met, so no block is kept for them.
  KeySearch(const Tree& tree, const KeyResult& result, compat::BlobFetcher* blobs);

  rocksdb::GetContext* context() { return &context_; }
  // Whether all that older files have of the key is deleted.
  bool is_covered() const { return *result_.tombstone > 0; }

  // For a file that is asked without the table cache.
  void ApplyTombstones(const rocksdb::ReadOptions& options, const IndexedFile& table) const;
  // After a file has been asked, with its status in the result. Returns whether that is final.
  bool IsSettledBy(const rocksdb::FdWithKeyRange& file, int level) {
    if (context_.sample()) Sample(file);
    const rocksdb::GetContext::GetState state = context_.State();
    const bool goes_on = result_.status->ok() && (state == rocksdb::GetContext::kNotFound ||
                                                  state == rocksdb::GetContext::kMerge);
    if (!goes_on) Settle(level);
    return !goes_on;
  }
  // If no file has settled it.
  void Finish();

 private:
  static void Sample(const rocksdb::FdWithKeyRange& file);
  void Settle(int level);

  const Tree& tree_;
  const KeyResult result_;
  compat::BlobFetcher& blobs_;
  bool is_blob_index_ = false;
  rocksdb::GetContext context_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_ENGINE_TREE_KEY_SEARCH_H_
