// Turns the keys of an SST file, as they are written, into its model and its range filter.

#ifndef SHIFT_TABLE_SSTABLE_EXT_WRITE_MODEL_BUILDER_H_
#define SHIFT_TABLE_SSTABLE_EXT_WRITE_MODEL_BUILDER_H_

#include <string>
#include <vector>

#include "sstable_ext/base/key_list.h"
#include "sstable_ext/model/key_order.h"
#include "sstable_ext/model/range_filter_format.h"

namespace shift_table {

// Holds the keys of one block, and for each block before it one key and two bytes an entry.
class ModelBuilder {
 public:
  // `block_size` is that of the table options, and limits the width of the block tables.
  ModelBuilder(KeyOrder order, const Settings& settings, size_t block_size);

  // Never fails: a problem is kept for Finish to report.
  void Add(const rocksdb::Slice& internal_key, bool starts_block) noexcept;

  // The most bytes that both would take, were the file to end now.
  uint64_t SizeBound() const;

  // Returns the model's property, and fills in the header's entry count and order.
  // FailedPrecondition means that the comparator is at fault.
  absl::StatusOr<std::string> Finish(ModelHeader* header) noexcept;
  // It has no parts if none was asked for. REQUIRES: Finish has succeeded.
  const BuiltRangeFilter& range_filter() const { return range_filter_; }

 private:
  void AddKey(const rocksdb::Slice& internal_key, bool starts_block);
  void FinishBlock();
  uint64_t FileTableBound(uint64_t blocks) const;
  std::string BuildFileTable() const;
  size_t BlockTableWidth() const;
  bool BlockTablesPay(const CompactTables& tables) const;

  const KeyOrder order_;
  const bool block_tables_on_;
  const size_t max_width_;
  // Made beforehand, as that takes memory.
  const absl::Status out_of_memory_ =
      absl::ResourceExhaustedError("there is not enough memory for it");
  absl::Status problem_;
  uint64_t entries_ = 0;
  size_t longest_key_ = 0;
  KeyList block_keys_;
  KeyList last_keys_;
  std::vector<std::string_view> scratch_;
  CompactTableBuilder block_tables_;
  std::optional<RangeFilterBuilder> range_filter_builder_;
  BuiltRangeFilter range_filter_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_WRITE_MODEL_BUILDER_H_
