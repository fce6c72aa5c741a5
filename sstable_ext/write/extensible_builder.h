// RocksDB's table builder, with room for more in the file's tail.

#ifndef SHIFT_TABLE_SSTABLE_EXT_WRITE_EXTENSIBLE_BUILDER_H_
#define SHIFT_TABLE_SSTABLE_EXT_WRITE_EXTENSIBLE_BUILDER_H_

#include <optional>

#include "sstable_ext/base/compat.h"
#include "table/block_based/block_based_table_builder.h"

namespace shift_table {

class ExtensibleBuilder : public rocksdb::BlockBasedTableBuilder {
 public:
  using BlockBasedTableBuilder::BlockBasedTableBuilder;

#if SHIFT_TABLE_ROCKSDB_AT_LEAST(10, 9)
  uint64_t EstimatedTailSize() const override {
    return BlockBasedTableBuilder::EstimatedTailSize() + ExtraTailSize();
  }
#endif

#ifndef NDEBUG
  // After WriteExtraBlock, stock code goes on to write the properties, and asserts with one call to
  // each of these that all is well. Only then does it look for an error.
  rocksdb::Status status() const override {
    return hides_error_ ? rocksdb::Status::OK() : BlockBasedTableBuilder::status();
  }
  rocksdb::IOStatus io_status() const override {
    if (!hides_error_) return BlockBasedTableBuilder::io_status();
    hides_error_ = false;
    return rocksdb::IOStatus::OK();
  }
#endif

 protected:
  // Appends a block to which nothing of stock's refers, and returns its offset. If that is empty,
  // Finish will fail. REQUIRES: the caller is a properties collector's Finish, and calls only once.
  std::optional<uint64_t> WriteExtraBlock(const rocksdb::Slice& contents);

 private:
  // The most that the subclass would add, in blocks and properties, were the file to end now.
  virtual uint64_t ExtraTailSize() const = 0;

  mutable bool hides_error_ = false;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_WRITE_EXTENSIBLE_BUILDER_H_
