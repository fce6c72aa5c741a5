// The table property that says where the parts of a file's range filter are. They lie outside the
// properties, which RocksDB keeps in memory. docs/format.md is the specification.

#ifndef SHIFT_TABLE_SSTABLE_EXT_MODEL_RANGE_FILTER_FORMAT_H_
#define SHIFT_TABLE_SSTABLE_EXT_MODEL_RANGE_FILTER_FORMAT_H_

#include "index/filter/range_filter_builder.h"
#include "sstable_ext/model/key_order.h"
#include "sstable_ext/model/model_format.h"

namespace shift_table {

inline constexpr char kRangeFilterProperty[] = "shift_table.range_filter";

// Views the bytes that it was decoded from.
class RangeFilterDirectory {
 public:
  static constexpr size_t kBytesPerPart = 16;

  // `filter` has been written at `offset` in the file that `header` describes.
  static std::string Encode(const ModelHeader& header, uint64_t offset,
                            const BuiltRangeFilter& filter);
  // Allocates nothing. Returns Unimplemented for a newer format, and DataLoss for damage.
  static absl::StatusOr<RangeFilterDirectory> Decode(std::string_view property);
  // Decodes a file's property and checks that it belongs to the file. NotFound if it has none.
  static absl::StatusOr<RangeFilterDirectory> Of(const rocksdb::TableProperties& properties);

  // Checks it against what only the open file can tell. `room` is what follows the index block.
  absl::Status CheckFits(const KeyOrder& order, size_t blocks, Window room) const;

  // Where the parts are in the file.
  uint64_t offset() const { return offset_; }
  uint64_t size() const { return BytesOf(part_count() - 1).end; }
  // There is at least one of each.
  size_t part_count() const { return parts_.size(); }
  size_t block_count() const { return BlocksOf(part_count() - 1).end; }

  // Counted from offset().
  Window BytesOf(size_t part) const {
    return {part == 0 ? 0 : parts_[part - 1].end_byte, parts_[part].end_byte};
  }
  Window BlocksOf(size_t part) const {
    return {part == 0 ? 0 : parts_[part - 1].end_block, parts_[part].end_block};
  }
  // REQUIRES: `block` < block_count().
  size_t PartOf(size_t block) const;

  // Whether `bytes` are that part's, and RangeFilterPart::Parse accepts them.
  bool IsIntact(size_t part, std::string_view bytes) const;

 private:
  struct Part {
    uint64_t end_byte;
    uint32_t end_block;
    uint32_t checksum;
  };
  static_assert(sizeof(Part) == kBytesPerPart);

  ModelHeader header_;
  uint64_t offset_ = 0;
  RecordArray<Part> parts_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_MODEL_RANGE_FILTER_FORMAT_H_
