// Turns the keys of an SST file, as they are written, into its model.

#ifndef SHIFT_TABLE_SSTABLE_EXT_WRITE_MODEL_BUILDER_H_
#define SHIFT_TABLE_SSTABLE_EXT_WRITE_MODEL_BUILDER_H_

#include <string>
#include <vector>

#include "sstable_ext/base/key_list.h"
#include "sstable_ext/model/key_order.h"
#include "sstable_ext/model/model_format.h"

namespace shift_table {

// Holds the keys of one block, and one key for each block before it.
class ModelBuilder {
 public:
  ModelBuilder(KeyOrder order, bool block_tables) : order_(order), block_tables_on_(block_tables) {}

  // Never fails: a problem is kept for Finish to report.
  void Add(const rocksdb::Slice& internal_key, bool starts_block) noexcept;

  // Returns the property. The builder fills in the header's entry count and order.
  absl::StatusOr<std::string> Finish(ModelHeader header) noexcept;

 private:
  void AddKey(const rocksdb::Slice& internal_key, bool starts_block);
  void FinishBlock();
  bool BlockTablesPay() const;

  const KeyOrder order_;
  const bool block_tables_on_;
  const char* problem_ = nullptr;
  uint64_t entries_ = 0;
  KeyList block_keys_;
  KeyList last_keys_;
  std::vector<std::string_view> scratch_;
  std::vector<CompactTable> block_tables_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_WRITE_MODEL_BUILDER_H_
